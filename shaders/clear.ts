import { kernel, wgsl, writes } from "./kernel.js";

/** Zeroes a buffer between dispatches, without ending the pass as a copy would. */
export const clearKernel = kernel({
  name: "clear",
  buffers: { words: writes("vec4u") },
  parameters: { quads: "u32" },
  workgroupSize: 64,
  body: wgsl`  if (index < given.quads) { words[index] = vec4u(); }`,
});
