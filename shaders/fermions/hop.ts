import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

/** For a kernel that binds `hops` as u32. */
export const hopFunctions: string = wgsl`
// An entry of h. Those of row i are numbered from hops[i] to hops[i + 1] − 1.
struct Hop { column: u32, value: f32 }
fn hopAt(entry: u32) -> Hop {
  let at = SITES + 1u + 2u * entry;
  return Hop(hops[at], bitcast<f32>(hops[at + 1u]));
}`;

/** The content of `hops`, from the sparse rows of h. */
export function hopWords(rows: { starts: Int32Array; columns: Int32Array; values: Float64Array }): Uint32Array {
  const { starts, columns, values } = rows;
  const words = new Uint32Array(starts.length + 2 * columns.length);
  const numbers = new Float32Array(words.buffer);
  words.set(starts);
  columns.forEach((column, entry) => {
    words[starts.length + 2 * entry] = column;
    numbers[starts.length + 2 * entry + 1] = values[entry];
  });
  return words;
}

export type HopKernel = Kernel<"hops" | "stacked", "count">;

/** Writes hG below G, in the site basis, where h is sparse. One invocation for each vec4. */
export function hopKernel(sizes: FermionSizes): HopKernel {
  return kernel({
    name: "measure",
    buffers: { hops: reads("u32"), stacked: writes("vec4f") },
    parameters: { count: "u32" },
    workgroupSize: 64,
    declarations: `${sizeConstants(sizes)}\n${hopFunctions}`,
    body: wgsl`  let row = (index / QUADS) % SITES;
  let matrix = index / (QUADS * SITES);
  if (matrix >= given.count) { return; }
  let start = matrix * 2u * SIDE * QUADS + index % QUADS;
  var sum = vec4f();
  for (var entry = hops[row]; entry < hops[row + 1u]; entry++) {
    let hop = hopAt(entry);
    sum += hop.value * stacked[start + hop.column * QUADS];
  }
  stacked[start + (SIDE + row) * QUADS] = sum;`,
  });
}
