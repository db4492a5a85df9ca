import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { GRAPH_BUFFERS, type SpinKind, spinDeclarations } from "./graph.js";
import { addToSum, CHUNK } from "./sums.js";

/** A site's terms are scaled to at most 1 and rounded to this many steps, so that a chunk's sum fits an i32. */
export const FIXED_POINT = 2 ** 24;

export type MeasureKernel = Kernel<
  "sites" | "links" | "spins" | "moments" | "sums",
  "count" | "size" | "firstSum" | "bondUnit" | "fieldUnit" | "clusters"
>;

/** For each chain: Σ J φ / bondUnit with each bond twice, Σ h φ / fieldUnit, Σ (cluster moment)², and the components on each sublattice. */
export function measureKernel(kind: SpinKind, components: number): MeasureKernel {
  const component = {
    ising: "overlap(spin, FAVOURED)",
    potts: "f32(spin == part)",
    clock: "HALF_TURNS[2u * spin][part]",
    xy: "spin[part]",
    heisenberg: "spin[part]",
  };
  return kernel({
    name: "measure",
    buffers: { ...GRAPH_BUFFERS, spins: reads("Spin"), moments: reads("i32"), sums: writes("atomic<u32>") },
    parameters: { count: "u32", size: "u32", firstSum: "u32", bondUnit: "f32", fieldUnit: "f32", clusters: "u32" },
    workgroupSize: 64,
    declarations: wgsl`${spinDeclarations(kind)}
${addToSum}
const COMPONENTS = ${components}u;
fn fixedPoint(value: f32) -> i32 { return i32(round(${FIXED_POINT}.0 * value)); }
// Division is not exact in WGSL, but a coupling that equals its unit must count as exactly 1.
fn inUnits(value: f32, unit: f32) -> f32 { return select(value / unit, sign(value), abs(value) == unit); }`,
    body: wgsl`  let parts = (given.size + ${CHUNK - 1}u) / ${CHUNK}u;
  let chain = index / parts;
  if (chain >= given.count) { return; }
  let start = chain * given.size;
  let firstSum = given.firstSum + chain * (3u + 2u * COMPONENTS);
  var bonds = vec2i();
  var fields = 0;
  var squares = 0.0;
  var totals = array<i32, 2u * COMPONENTS>();
  for (var site = index % parts; site < given.size; site += parts) {
    let spin = spins[start + site];
    for (var entry = sites[site].start; entry < sites[site + 1u].start; entry++) {
      // Kept in two halves, since a site may have any number of links.
      let term = fixedPoint(inUnits(links[entry].coupling, given.bondUnit) * overlap(spin, spins[start + links[entry].site]));
      bonds += vec2i(term & 0xffff, term >> 16u);
    }
    // Carries from the low half, which a chunk of sites with more than 512 links each would overflow.
    bonds = vec2i(bonds.x & 0xffff, bonds.y + (bonds.x >> 16u));
    fields += fixedPoint(inUnits(sites[site].field, given.fieldUnit) * overlap(spin, FAVOURED));
    if (given.clusters != 0u) { squares += f32(moments[start + site]) * f32(moments[start + site]); }
    for (var part = 0u; part < COMPONENTS; part++) {
      totals[sites[site].sublattice * COMPONENTS + part] += fixedPoint(${component[kind.type]});
    }
  }
  addToSum(firstSum, bonds.x);
  addWide(firstSum, u32(bonds.y) << 16u, u32(bonds.y >> 16u));
  addToSum(firstSum + 1u, fields);
  let high = floor(squares * ${2 ** -32});
  addWide(firstSum + 2u, u32(squares - high * ${2 ** 32}.0), u32(high));
  for (var part = 0u; part < 2u * COMPONENTS; part++) { addToSum(firstSum + 3u + part, totals[part]); }`,
  });
}
