// The kernels of the bridge. The formulas are those of src/methods/fermions/bridge.ts.
import { BLOCK_SHARES } from "../../src/methods/fermions/bridge.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { random } from "../random.js";
import { rowOf, type ViewParameter, viewParameters } from "../view.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

export interface BridgeSizes extends FermionSizes {
  /** 𝒢 has the columns of X and Y, and not those of X alone. */
  spansTime: boolean;
}

/** The words of a chain's `Source`, and the boundary of one that does not exist. */
export const SOURCE_WORDS = 8;
export const NOWHERE = 0xffffffff;
/** The numbers in a chain's `Tally`. */
export const BRIDGE_TALLY = ["plain", "sourced", "plainSigns", "plainIntervals", "lifts"] as const;
/** The last word of the counters of the bridge's random numbers. */
export const BRIDGE_PURPOSE = 3;

const sourceType = wgsl`
struct Factor { row: u32, column: u32, amplitude: f32 }
// The source lies behind the sweep or ahead of it, at a boundary that is counted in the direction of the sweep that laid it.
struct Source { behind: u32, ahead: u32, factors: array<Factor, 2> }
const NOWHERE = ${NOWHERE}u;`;

function declarations(sizes: BridgeSizes): string {
  return wgsl`${sizeConstants(sizes)}
${sourceType}
const BLOCKS = ${sizes.spansTime ? 2 : 1}u;
const ORDER = BLOCKS * SITES;
// The columns of X are padded to SIDE before those of Y begin.
fn padded(place: u32) -> u32 { return place + (place / SITES) * (SIDE - SITES); }`;
}

/** For a kernel that binds 𝒢 as `projectors`, in f32, and has the parameter `amplitude`. */
function weightFunctions(sizes: BridgeSizes): string {
  return wgsl`${declarations(sizes)}
fn change(matrix: u32, row: u32, column: u32) -> f32 {
  return given.amplitude * projectors[(matrix * BLOCKS * SIDE + padded(row)) * BLOCKS * SIDE + padded(column)];
}
// The prior weight of a place times the mean over ±.
fn entryWeight(matrix: u32, row: u32, column: u32) -> f32 {
  let size = abs(change(matrix, row, column));
  let share = select(${BLOCK_SHARES.across}, ${BLOCK_SHARES.within}, (row < SITES) == (column < SITES));
  return select(1.0, share, BLOCKS == 2u) * ${sizes.spins === 1 ? "(1.0 + size * size)" : "max(1.0, size)"};
}`;
}

export type WeighKernel = Kernel<"projectors" | "rowWeights", "count" | "amplitude">;

/** The weight of all sources in a row of 𝒢. One invocation for each row of each problem. */
export function weighKernel(sizes: BridgeSizes): WeighKernel {
  return kernel({
    name: "bridge",
    buffers: { projectors: reads("f32"), rowWeights: writes("f32") },
    parameters: { count: "u32", amplitude: "f32" },
    workgroupSize: 64,
    declarations: weightFunctions(sizes),
    body: wgsl`  if (index >= given.count * ORDER) { return; }
  var sum = 0.0;
  for (var column = 0u; column < ORDER; column++) { sum += entryWeight(index / ORDER, index % ORDER, column); }
  rowWeights[index] = sum;`,
  });
}

export type OfferKernel = Kernel<
  "projectors" | "rowWeights" | "keys" | "signs" | "sources" | "weights" | "plainSigns" | "tallies",
  "count" | "amplitude" | "strength" | "sweep" | "boundary" | "intervals" | "measuring"
>;

/**
 * Lifts a source that lies at the boundary, and unless one lies elsewhere, draws among none and all sources there. It sets
 * the `weights` of the measurements at the boundary, and the `plainSigns` of the next interval, which are 0 with a source.
 * `measuring` is 1 if that interval is measured, and `strength` is 0 where no source may lie. One invocation a chain.
 */
export function offerKernel(sizes: BridgeSizes): OfferKernel {
  return kernel({
    name: "bridge",
    buffers: {
      projectors: reads("f32"),
      rowWeights: reads("f32"),
      keys: reads("vec4u"),
      signs: reads("f32"),
      sources: writes("Source"),
      weights: writes("f32"),
      plainSigns: writes("f32"),
      tallies: writes("Tally"),
    },
    parameters: {
      count: "u32",
      amplitude: "f32",
      strength: "f32",
      sweep: "u32",
      boundary: "u32",
      intervals: "u32",
      measuring: "f32",
    },
    workgroupSize: 64,
    declarations: wgsl`${weightFunctions(sizes)}
${random}
struct Tally { ${BRIDGE_TALLY.map((name) => `${name}: f32`).join(", ")} }

fn drawsFor(chain: u32, spin: u32) -> vec4f {
  return uniforms(threefry(keys[chain], vec4u(given.sweep, given.boundary, spin, ${BRIDGE_PURPOSE}u)));
}

fn drawFactor(matrix: u32, total: f32, draws: vec3f) -> Factor {
  var row = 0u;
  for (var rest = draws.x * total; row < ORDER - 1u && rest >= rowWeights[matrix * ORDER + row]; row++) {
    rest -= rowWeights[matrix * ORDER + row];
  }
  var column = 0u;
  for (var rest = draws.y * rowWeights[matrix * ORDER + row]; column < ORDER - 1u; column++) {
    rest -= entryWeight(matrix, row, column);
    if (rest < 0.0) { break; }
  }
  let ratios = abs(1.0 + vec2f(1.0, -1.0) * change(matrix, row, column));
  let bySign = ${sizes.spins === 1 ? "ratios * ratios" : "ratios"};
  return Factor(row, column, select(-given.amplitude, given.amplitude, draws.z * (bySign.x + bySign.y) < bySign.x));
}`,
    body: wgsl`  if (index >= given.count) { return; }
  var source = sources[index];
  var tally = tallies[index];
  if (given.boundary == 0u) {
    source.ahead = source.behind;
    source.behind = NOWHERE;
    tally = Tally();
  }
  if (source.ahead == given.intervals - given.boundary) {
    source.ahead = NOWHERE;
    tally.lifts += f32(given.boundary > 0u);
  }
  var plain = f32(source.ahead == NOWHERE && source.behind == NOWHERE);
  if (plain > 0.0 && given.strength > 0.0) {
    var totals = vec2f();
    var sourceWeight = 1.0;
    for (var spin = 0u; spin < SPINS; spin++) {
      var total = 0.0;
      for (var row = 0u; row < ORDER; row++) { total += rowWeights[(index * SPINS + spin) * ORDER + row]; }
      totals = vec2f(totals.y, total);
      sourceWeight *= total / (f32(ORDER) * f32(ORDER));
    }
    plain = 1.0 / (1.0 + given.strength * sourceWeight);
    tally.plain += plain;
    tally.sourced += plain * sourceWeight;
    let draws = drawsFor(index, 0u);
    if (draws.x >= plain) {
      source.behind = given.boundary;
      source.factors[0] = drawFactor(index * SPINS, totals[2u - SPINS], draws.yzw);
      if (SPINS == 2u) { source.factors[1] = drawFactor(index * SPINS + 1u, totals.y, drawsFor(index, 1u).xyz); }
    }
  }
  let isPlain = f32(source.ahead == NOWHERE && source.behind == NOWHERE);
  tally.plainSigns += given.measuring * isPlain * signs[index];
  tally.plainIntervals += given.measuring * isPlain;
  weights[index] = plain * signs[index];
  plainSigns[index] = isPlain * signs[index];
  sources[index] = source;
  tallies[index] = tally;`,
  });
}

export type PassKernel = Kernel<"projectors" | "sources" | "green" | "excused", "count" | "boundary" | "intervals">;

/**
 * Takes G past a source that has just been laid. It also marks as `excused` the chains whose source will be lifted at the
 * next boundary, where G then changes for that reason. One invocation for each four columns of each problem.
 */
export function passKernel(sizes: BridgeSizes): PassKernel {
  return kernel({
    name: "bridge",
    buffers: { projectors: reads("vec4f"), sources: reads("Source"), green: writes("vec4f"), excused: writes("u32") },
    parameters: { count: "u32", boundary: "u32", intervals: "u32" },
    workgroupSize: 64,
    declarations: wgsl`${declarations(sizes)}
fn entries(matrix: u32, row: u32, quad: u32) -> vec4f { return projectors[(matrix * BLOCKS * SIDE + row) * BLOCKS * QUADS + quad]; }`,
    body: wgsl`  let quad = index % QUADS;
  let matrix = index / QUADS;
  let chain = matrix / SPINS;
  if (matrix >= given.count) { return; }
  if (index % (SPINS * QUADS) == 0u) { excused[chain] = u32(sources[chain].ahead == given.intervals - given.boundary - 1u); }
  if (sources[chain].behind != given.boundary) { return; }
  let factor = sources[chain].factors[matrix % SPINS];
  let row = padded(factor.row);
  let column = padded(factor.column);
  let ratio = 1.0 + factor.amplitude * entries(matrix, row, column / 4u)[column % 4u];
  let scaledRow = entries(matrix, row, quad) * (factor.amplitude / ratio);
  for (var state = 0u; state < SITES; state++) {
    let complement = f32(state == column) - entries(matrix, state, column / 4u)[column % 4u];
    green[(matrix * SIDE + state) * QUADS + quad] -= complement * scaledRow;
  }`,
  });
}

export type ApplyKernel = Kernel<
  "sources" | "pencils",
  ViewParameter<"pencils"> | "count" | "rows" | "boundary" | "ahead"
>;

/** Multiplies the pencils by the source that lies at a boundary, behind the sweep or `ahead`. One invocation a row. */
export function applyKernel(sizes: BridgeSizes): ApplyKernel {
  return kernel({
    name: "bridge",
    buffers: { sources: reads("Source"), pencils: writes("f32") },
    parameters: { ...viewParameters("pencils"), count: "u32", rows: "u32", boundary: "u32", ahead: "u32" },
    workgroupSize: 64,
    declarations: declarations(sizes),
    body: wgsl`  let matrix = index / given.rows;
  let chain = matrix / SPINS;
  if (matrix >= given.count) { return; }
  if (select(sources[chain].behind, sources[chain].ahead, given.ahead != 0u) != given.boundary) { return; }
  let factor = sources[chain].factors[matrix % SPINS];
  let start = 4u * ${rowOf("pencils", "matrix", "index % given.rows")};
  pencils[start + padded(factor.column)] += factor.amplitude * pencils[start + padded(factor.row)];`,
  });
}
