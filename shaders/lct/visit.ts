import { tileFunctions } from "../fermions/tile.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { random } from "../random.js";
import type { Team } from "../team.js";
import { type LctShape, LIST_PARAMETERS, type ListParameter, slotDeclarations, tileStart } from "./slots.js";

export type VisitKernel = Kernel<
  "tiles" | "overlaps" | "tileCounts" | "constants" | "slots" | "terms" | "factors" | "progress",
  ListParameter | "count" | "sweep" | "candidateRate"
>;

/**
 * The words of `progress`, which is one buffer because a kernel may bind only eight: the term count of each problem
 * (where the product kernel looks for it), then for each chain the sign, the balance, the changes and the vertices.
 */
export function tallyAt(chains: number, spins: number): number {
  return chains * spins;
}

/**
 * Visits the slots of a tile in order, with a team for each chain: `choose` and `pass` of src/methods/lct/chain.ts.
 * `constants` holds the vertex table in two vec4s a kind, and then the chains' keys.
 */
export function visitKernel(shape: LctShape, team: Team): VisitKernel {
  return kernel({
    name: "tile",
    buffers: {
      tiles: reads("f32"),
      overlaps: reads("f32"),
      tileCounts: reads("u32"),
      constants: reads("vec4u"),
      slots: writes("Slot"),
      terms: writes("Term"),
      factors: writes("vec2f"),
      progress: writes("u32"),
    },
    parameters: { ...LIST_PARAMETERS, count: "u32", sweep: "u32", candidateRate: "f32" },
    workgroupSize: team.workgroupSize,
    lanes: team.lanes,
    declarations: wgsl`${slotDeclarations(shape)}
${team.declarations}
${random}
${tileFunctions}
fn vertexOf(kind: u32) -> Vertex {
  let factors = bitcast<vec4f>(constants[2u * kind]);
  return Vertex(factors.xy, factors.zw, bitcast<f32>(constants[2u * kind + 1u].x));
}

// For both spins, (1 + λ) × the ratio of determinants when λ becomes λ′.
fn ratios(before: Vertex, after: Vertex, diagonal: vec2f) -> vec2f { return after.growth + (before.lambda - after.lambda) * diagonal; }
fn both(ratio: vec2f) -> f32 { return ratio.x * ratio.y; }`,
    body: wgsl`${team.opening}
  let used = tileCounts[problem];
  let start = ${tileStart("problem")};
  let tallyAt = given.count * SPINS + 4u * problem;
  var sign = bitcast<f32>(progress[tallyAt]);
  var tally = vec3f();
  var termCounts = vec2u();
  for (var place = 0u; place < used; place++) {
    let label = slots[start + place].label;
    let none = label & 4u;
    let before = vertexOf(label % 8u);
    var diagonal = vec2f(tileDiagonal(problem * SPINS, termCounts.x, place));
#if ${shape.spins === 2}
    diagonal.y = tileDiagonal(problem * SPINS + 1u, termCounts.y, place);
#endif
    let empty = given.candidateRate * both(ratios(before, vertexOf(none), diagonal));
    let plus = vertexOf(none + 1u).weight * both(ratios(before, vertexOf(none + 1u), diagonal));
    let minus = vertexOf(none + 2u).weight * both(ratios(before, vertexOf(none + 2u), diagonal));
    let filled = abs(plus) + abs(minus);
    let draws = uniforms(threefry(constants[16u + problem], vec4u(given.sweep, given.interval, given.first + place, 1u)));
    let isFilled = select(draws.x * filled >= abs(empty), draws.x * abs(empty) < filled, isEmpty(label));
    let isPlus = draws.y * filled < abs(plus);
    let kind = none + select(0u, select(2u, 1u, isPlus), isFilled);
    tally += vec3f(sign * (plus + minus - empty) / (filled + abs(empty)), f32(kind != label % 8u), f32(isFilled));
    if (select(empty, select(minus, plus, isPlus), isFilled) < 0.0) { sign = -sign; }

    let after = vertexOf(kind);
    let inverses = 1.0 / ratios(before, after, diagonal);
    let added = u32(!isEmpty(label)) + u32(isFilled);
    for (var spin = 0u; spin < SPINS; spin++) {
      let old = before.lambda[spin];
      let next = after.lambda[spin];
      let inverse = inverses[spin];
      let joining = vec4f(-old * diagonal[spin] * inverse, -inverse, next, old - next);
      let leaving = vec4f(old * inverse, -old * inverse, 0.0, 1.0);
      addTerms(problem * SPINS + spin, termCounts[spin], place, used, member, added, select(leaving, joining, isFilled), vec4f(old, 0.0, 0.0, 1.0));
    }
    termCounts += added;
    teamBarrier();
    if (member == 0u) { slots[start + place].label = label - label % 8u + kind; }
  }
  teamBarrier();
  if (member != 0u) { return; }
  for (var spin = 0u; spin < SPINS; spin++) { progress[problem * SPINS + spin] = termCounts[spin]; }
  progress[tallyAt] = bitcast<u32>(sign);
  for (var part = 0u; part < 3u; part++) { progress[tallyAt + 1u + part] = bitcast<u32>(bitcast<f32>(progress[tallyAt + 1u + part]) + tally[part]); }`,
  });
}
