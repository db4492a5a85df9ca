// Both kernels read `corrections`, which is G − 𝒢 from every site at each origin (columns) to every site at each time (rows).
import { TICK_BITS } from "../../src/methods/ct-aux/propagator.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { rowOf, viewParameters } from "../view.js";
import { propagatorFunction } from "./common.js";

const PARAMETERS = {
  ...viewParameters("corrections"),
  count: "u32",
  spins: "u32",
  sites: "u32",
  times: "u32",
  origins: "u32",
} as const;

const correctionFunction = wgsl`
fn correction(matrix: u32, step: u32, x: u32, origin: u32, y: u32) -> f32 {
  let later = step + origin * (given.times / given.origins);
  let entry = corrections[4u * ${rowOf("corrections", "matrix", "(later % given.times) * given.sites + x")} + origin * given.sites + y];
  return select(entry, -entry, later >= given.times);
}`;

/** The record's sums over the origins and the pairs of each class. One invocation for each time of each class. */
export const greenSumsKernel = kernel({
  name: "measure times",
  buffers: { corrections: reads("f32"), members: reads("u32"), records: writes("f32") },
  parameters: { ...PARAMETERS, classes: "u32", recordLength: "u32" },
  workgroupSize: 64,
  declarations: correctionFunction,
  body: wgsl`  let place = index % (given.times * given.classes);
  let kind = place / given.times;
  let chain = index / (given.times * given.classes);
  if (chain >= given.count) { return; }
  var sum = 0.0;
  for (var entry = members[kind]; entry < members[kind + 1u]; entry++) {
    let row = members[entry] / given.sites;
    for (var origin = 0u; origin < given.origins; origin++) {
      let matrix = chain * given.spins + row / given.sites;
      sum += correction(matrix, place % given.times, row % given.sites, origin, members[entry] % given.sites);
    }
  }
  records[chain * given.recordLength + place] = sum / f32(given.origins);`,
});

/** The equal-time G for Wick's theorem, by chain, then origin, then spin. One invocation an entry. */
export const equalTimeKernel = kernel({
  name: "measure times",
  buffers: { corrections: reads("f32"), table: reads("vec4f"), classes: reads("u32"), green: writes("f32") },
  parameters: { ...PARAMETERS, ...viewParameters("green"), cellBits: "u32" },
  workgroupSize: 64,
  declarations: `${correctionFunction}\n${propagatorFunction(TICK_BITS)}`,
  body: wgsl`  let y = index % given.sites;
  let x = (index / given.sites) % given.sites;
  let place = index / (given.sites * given.sites);
  let spin = place % given.spins;
  let origin = (place / given.spins) % given.origins;
  let chain = place / (given.spins * given.origins);
  if (chain >= given.count) { return; }
  let dressed = propagator(spin, x, y, 0) + correction(chain * given.spins + spin, 0u, x, origin, y);
  green[4u * ${rowOf("green", "place", "x")} + y] = dressed;`,
});
