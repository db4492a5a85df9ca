import { kernel, reads, wgsl, writes } from "../kernel.js";

/** Trades the configurations of the marked chains between two batches. One invocation a word. */
export const exchangeKernel = kernel({
  name: "exchange",
  buffers: { first: writes("u32"), second: writes("u32"), swaps: reads("u32") },
  parameters: { count: "u32", words: "u32" },
  workgroupSize: 64,
  body: wgsl`  if (index / given.words >= given.count || swaps[index / given.words] == 0u) { return; }
  let kept = first[index];
  first[index] = second[index];
  second[index] = kept;`,
});
