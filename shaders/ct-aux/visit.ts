import { decisionFunctions, vertexFunctions } from "../fermions/decisions.js";
import { type TileShape, tileConstants, tileFunctions } from "../fermions/tile.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import type { Team } from "../team.js";
import { slotType, TALLY_WORDS, TILE_PARAMETERS } from "./common.js";

export type VisitKernel = Kernel<
  "tiles" | "constants" | "slots" | "vertices" | "terms" | "factors" | "progress",
  keyof typeof TILE_PARAMETERS | "candidateRate"
>;

/** The moves of src/methods/ct-aux/updates.ts on a tile of G − 1, with a team for each chain. */
export function visitKernel(shape: TileShape, team: Team): VisitKernel {
  return kernel({
    name: "tile",
    buffers: {
      tiles: reads("f32"),
      constants: reads("vec4u"),
      slots: reads("Slot"),
      vertices: writes("vec2u"),
      terms: writes("Term"),
      factors: writes("vec2f"),
      progress: writes("u32"),
    },
    parameters: { ...TILE_PARAMETERS, candidateRate: "f32" },
    workgroupSize: team.workgroupSize,
    lanes: team.lanes,
    declarations: wgsl`${slotType}
${tileConstants(shape)}
${team.declarations}
${vertexFunctions}
${decisionFunctions}
${tileFunctions(shape)}`,
    body: wgsl`${team.opening}
  let spins = given.spins;
  let tallyAt = given.count * spins + ${TALLY_WORDS}u * problem;
  var tally = bitcast<vec3f>(vec3u(progress[tallyAt], progress[tallyAt + 1u], progress[tallyAt + 2u]));
  var moved = 0u;
  for (var p = 0u; p < TILE; p++) {
    let slot = slots[slotAt(problem, p)];
    if (slot.label == UNUSED) { break; }
    let none = slot.label - slot.label % 4u;
    let before = vertexOf(slot.label);
    let plus = vertexOf(none + 1u);
    let minus = vertexOf(none + 2u);
    var occupation = vec2f(-tileEntries(problem * spins, moved, p, p).x);
    if (spins == 2u) { occupation.y = -tileEntries(problem * spins + 1u, moved, p, p).x; }
    // δ and r for both spins, if the slot ends empty or with s = ±1.
    let changes = mat3x2f(
      -before.lambda.xy / before.growth,
      (plus.growth - before.growth) / before.growth,
      (minus.growth - before.growth) / before.growth);
    let ratios = mat3x2f(1.0 + changes[0] * occupation, 1.0 + changes[1] * occupation, 1.0 + changes[2] * occupation);
    let weights = transpose(ratios)[0] * transpose(ratios)[1] * vec3f(given.candidateRate, plus.weight, minus.weight);
    let choice = chooseAuxiliary(slot.label % 4u, weights, slot.draws);
    let added = u32(choice.state != slot.label % 4u);
    tally = vec3f(select(tally.x, -tally.x, choice.weight < 0.0), tally.y + tally.x * choice.balance, tally.z + f32(added));
    let strengths = changes[choice.state] / ratios[choice.state];
    for (var spin = 0u; spin < spins; spin++) {
      pending[0][0] = vec4f(0.0, strengths[spin], 0.0, 1.0);
      addTerms(problem * spins + spin, moved, p, TILE, member, added);
    }
    moved += added;
    if (member == 0u) { vertices[4u * given.quads * problem + slot.row].y = none + choice.state; }
    teamBarrier();
  }
  teamBarrier();
  if (member != 0u) { return; }
  for (var spin = 0u; spin < spins; spin++) { progress[problem * spins + spin] = moved; }
  for (var part = 0u; part < 3u; part++) { progress[tallyAt + part] = bitcast<u32>(tally[part]); }`,
  });
}
