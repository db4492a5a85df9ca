import { kernel, wgsl, writes } from "../kernel.js";

/** Starts each chain's running sign from `signs`, which the measurements read, or with `back` updates those from it. */
export const copySignKernel = kernel({
  name: "copy sign",
  buffers: { signs: writes("f32"), progress: writes("f32") },
  parameters: { count: "u32", tallyAt: "u32", back: "u32" },
  workgroupSize: 64,
  body: wgsl`  if (index >= given.count) { return; }
  let running = given.tallyAt + 4u * index;
  if (given.back != 0u) { signs[index] = progress[running]; } else { progress[running] = signs[index]; }`,
});
