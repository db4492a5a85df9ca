import { kernel, reads, wgsl, writes } from "../kernel.js";

/** Starts each chain's running sign from the one that the rebuild found. */
export const adoptSignKernel = kernel({
  name: "adopt sign",
  buffers: { signs: reads("f32"), progress: writes("f32") },
  parameters: { count: "u32", tallyAt: "u32" },
  workgroupSize: 64,
  body: wgsl`  if (index < given.count) { progress[given.tallyAt + 4u * index] = signs[index]; }`,
});
