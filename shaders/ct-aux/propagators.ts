import { TICK_BITS } from "../../src/methods/ct-aux/propagator.js";
import { vertexFunctions } from "../fermions/decisions.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { rowOf, viewParameters } from "../view.js";
import { propagatorFunction, UNUSED } from "./common.js";

/** What `propagatorQuad` reads. Probes and vertices are (time, label). */
export const PROPAGATOR_BUFFERS = {
  vertices: reads("vec2u"),
  extents: reads("u32"),
  constants: reads("vec4u"),
  table: reads("vec4f"),
  classes: reads("u32"),
};

/** For a kernel with those buffers and the parameters `spins`, `quads`, `sites` and `cellBits`. */
export const propagatorQuadFunction: string = wgsl`${vertexFunctions}
${propagatorFunction(TICK_BITS)}
// 𝒢(probe, j) λⱼ for four vertices j, or if reversed 𝒢(j, probe). Zero beyond the extent, and for a probe that is padding.
fn propagatorQuad(matrix: u32, probe: vec2u, quad: u32, reversed: bool) -> vec4f {
  let chain = matrix / given.spins;
  let spin = matrix % given.spins;
  var entries = vec4f();
  for (var part = 0u; part < select(min(4u, extents[chain] - 4u * quad), 0u, probe.y == ${UNUSED}u); part++) {
    let vertex = vertices[4u * (chain * given.quads + quad) + part];
    let sites = vec2u(probe.y, vertex.y) / 4u;
    let ticks = i32(probe.x) - i32(vertex.x);
    let ordered = select(sites, sites.yx, reversed);
    let factor = select(vertexOf(vertex.y).lambda[spin], 1.0, reversed);
    let value = factor * propagator(spin, ordered.x, ordered.y, select(ticks, -ticks, reversed));
    entries = select(entries, vec4f(value), vec4u(0u, 1u, 2u, 3u) == vec4u(part));
  }
  return entries;
}`;

/**
 * Row i of `out` gets 𝒢(probe i, vertex j) λⱼ, or with `reversed` 𝒢(vertex j, probe i). `probeStep` leads from one
 * chain's probes to the next one's. One invocation a vec4.
 */
export const propagatorsKernel = kernel({
  name: "propagators",
  buffers: { probes: reads("vec2u"), ...PROPAGATOR_BUFFERS, out: writes("vec4f") },
  parameters: {
    ...viewParameters("out"),
    count: "u32",
    spins: "u32",
    quads: "u32",
    rows: "u32",
    probeStep: "u32",
    reversed: "u32",
    sites: "u32",
    cellBits: "u32",
  },
  workgroupSize: 64,
  declarations: propagatorQuadFunction,
  body: wgsl`  let quad = index % given.quads;
  let row = (index / given.quads) % given.rows;
  let matrix = index / (given.quads * given.rows);
  let chain = matrix / given.spins;
  if (chain >= given.count || 4u * quad >= extents[chain]) { return; }
  let probe = probes[chain * given.probeStep + row];
  out[${rowOf("out", "matrix", "row")} + quad] = propagatorQuad(matrix, probe, quad, given.reversed != 0u);`,
});
