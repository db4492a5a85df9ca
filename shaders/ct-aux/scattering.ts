// Sₓᵧ(iω) of src/methods/ct-aux/estimator.ts: the product of the phases, M and the phases, block by block.
import { vertexFunctions } from "../fermions/decisions.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";

/** Frequencies come in `width` vec4s. `parts` invocations share the rows of a block, which keeps their loops short. */
const PARAMETERS = { count: "u32", spins: "u32", sites: "u32", width: "u32", parts: "u32" } as const;

/** One invocation for each four frequencies of each part of each pair of sites. `starts` tells where each site's vertices begin. */
export const scatteringBlocksKernel = kernel({
  name: "measure frequencies",
  buffers: {
    vertices: reads("vec2u"),
    starts: reads("u32"),
    constants: reads("vec4u"),
    inverse: reads("f32"),
    phases: reads("vec4f"),
    blocks: writes("mat2x4f"),
  },
  parameters: { ...PARAMETERS, quads: "u32" },
  workgroupSize: 64,
  declarations: vertexFunctions,
  body: wgsl`  let quad = index % given.width;
  let part = (index / given.width) % given.parts;
  let pair = index / (given.width * given.parts);
  let matrix = pair / (given.sites * given.sites);
  let chain = matrix / given.spins;
  if (chain >= given.count) { return; }
  let capacity = 4u * given.quads;
  let x = chain * (given.sites + 1u) + (pair / given.sites) % given.sites;
  let y = chain * (given.sites + 1u) + pair % given.sites;
  let columns = vec2u(starts[y], starts[y + 1u]);
  let start = 2u * chain * capacity * given.width + quad;
  var sums = mat2x4f();
  for (var p = starts[x] + part; p < starts[x + 1u]; p += given.parts) {
    var cosine = vec4f();
    var sine = vec4f();
    for (var q = columns.x; q < columns.y; q++) {
      let entry = inverse[(matrix * capacity + p) * capacity + q];
      cosine += entry * phases[start + 2u * q * given.width];
      sine += entry * phases[start + (2u * q + 1u) * given.width];
    }
    let own = mat2x4f(phases[start + 2u * p * given.width], phases[start + (2u * p + 1u) * given.width]);
    let lambda = vertexOf(vertices[chain * capacity + p].y).lambda[matrix % given.spins];
    sums += lambda * mat2x4f(own[0] * cosine + own[1] * sine, own[1] * cosine - own[0] * sine);
  }
  blocks[index] = sums;`,
});

/** Adds up the blocks of each class into the record. `members` lists the pairs of all simulated spins, as in wick-classes.ts. */
export const scatteringSumsKernel = kernel({
  name: "measure frequencies",
  buffers: { blocks: reads("mat2x4f"), members: reads("u32"), records: writes("f32") },
  parameters: { ...PARAMETERS, classes: "u32", frequencies: "u32", recordLength: "u32", at: "u32", factor: "f32" },
  workgroupSize: 64,
  body: wgsl`  let quad = index % given.width;
  let kind = (index / given.width) % given.classes;
  let chain = index / (given.width * given.classes);
  if (chain >= given.count) { return; }
  var sums = mat2x4f();
  for (var entry = members[kind]; entry < members[kind + 1u]; entry++) {
    let pair = chain * given.spins * given.sites * given.sites + members[entry];
    for (var part = 0u; part < given.parts; part++) { sums += blocks[(pair * given.parts + part) * given.width + quad]; }
  }
  sums *= given.factor;
  let start = chain * given.recordLength + given.at + 2u * kind * given.frequencies;
  for (var frequency = 4u * quad; frequency < min(4u * quad + 4u, given.frequencies); frequency++) {
    records[start + frequency] = sums[0][frequency % 4u];
    records[start + given.frequencies + frequency] = sums[1][frequency % 4u];
  }`,
});
