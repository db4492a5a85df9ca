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
  buffers: { corrections: reads("f32"), members: reads("u32"), signs: reads("f32"), records: writes("f32") },
  parameters: { ...PARAMETERS, classes: "u32", recordLength: "u32", at: "u32" },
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
  records[chain * given.recordLength + given.at + place] = signs[chain] * sum / f32(given.origins);`,
});

/** The equal-time G at one origin, for Wick's theorem. One invocation an entry. */
export const equalTimeKernel = kernel({
  name: "measure times",
  buffers: { corrections: reads("f32"), table: reads("vec4f"), classes: reads("u32"), green: writes("f32") },
  parameters: { ...PARAMETERS, ...viewParameters("green"), origin: "u32", cellBits: "u32" },
  workgroupSize: 64,
  declarations: `${correctionFunction}\n${propagatorFunction(TICK_BITS)}`,
  body: wgsl`  let y = index % given.sites;
  let x = (index / given.sites) % given.sites;
  let matrix = index / (given.sites * given.sites);
  if (matrix >= given.count * given.spins) { return; }
  let bare = propagator(matrix % given.spins, x, y, 0);
  green[4u * ${rowOf("green", "matrix", "x")} + y] = bare + correction(matrix, 0u, x, given.origin, y);`,
});
