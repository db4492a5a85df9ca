import { decisionFunctions, vertexFunctions } from "../fermions/decisions.js";
import { tileFunctions } from "../fermions/tile.js";
import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { random } from "../random.js";
import type { Team } from "../team.js";
import { pairFunctions } from "./pair-step.js";
import { type LctShape, LIST_PARAMETERS, type ListParameter, slotDeclarations, tileStart } from "./slots.js";

export type VisitKernel = Kernel<
  "tiles" | "overlaps" | "tileCounts" | "constants" | "slots" | "terms" | "factors" | "progress",
  ListParameter | "count" | "sweep" | "candidateRate" | "keysAt" | "measuring"
>;

/**
 * The words of `progress`, which is one buffer because a kernel may bind only eight: the term count of each problem
 * (where the product kernel looks for it), then for each chain the sign, the balance, the changes and the vertices.
 */
export function tallyAt(chains: number, spins: number): number {
  return chains * spins;
}

/** Defines `choice` from the `determinants` of the slot when empty and with s = ±1, and the new `labels`. */
function chooseField({ scheme }: LctShape): string {
  return wgsl`    let weights = determinants * vec3f(${scheme === "bss" ? "1.0" : "given.candidateRate"}, plus.weight, minus.weight);
#if ${scheme === "bss"}
    let choice = chooseOnSlice(label % 4u, weights, plus.gain, plus.eagerness, draws.x);
#else
    let choice = chooseAuxiliary(label % 4u, weights, draws.xy);
#endif
    let labels = vec2u(none + choice.state, 0u);
    let after = vertexOf(labels.x);`;
}

const FIELD_STATES = wgsl`    let none = label - label % 4u;
    let before = vertexOf(label);
    let plus = vertexOf(none + 1u);
    let minus = vertexOf(none + 2u);`;

function oneLeg(shape: LctShape): string {
  return wgsl`${FIELD_STATES}
    var diagonal = vec2f(tileEntries(problem * SPINS, termCounts.x, place, place).x);
#if ${shape.spins === 2}
    diagonal.y = tileEntries(problem * SPINS + 1u, termCounts.y, place, place).x;
#endif
    // For both spins, (1 + λ) × the ratio of determinants when λ becomes λ′.
    let ratios = mat3x2f(
      1.0 + before.lambda.xy * diagonal,
      plus.growth + (before.lambda.xy - plus.lambda.xy) * diagonal,
      minus.growth + (before.lambda.xy - minus.lambda.xy) * diagonal);
    let determinants = transpose(ratios)[0] * transpose(ratios)[1];
${chooseField(shape)}
    let inverses = 1.0 / ratios[choice.state];
    let added = u32(!isEmpty(label)) + u32(choice.state != 0u);
    for (var spin = 0u; spin < SPINS; spin++) {
      let old = before.lambda[spin];
      let next = after.lambda[spin];
      let inverse = inverses[spin];
      let joining = vec4f(-old * diagonal[spin] * inverse, -inverse, next, old - next);
      pending[0][0] = select(vec4f(old * inverse, -old * inverse, 0.0, 1.0), joining, choice.state != 0u);
      pending[1][0] = vec4f(old, 0.0, 0.0, 1.0);
      addTerms(problem * SPINS + spin, termCounts[spin], place, used, member, added);
    }
    termCounts += added;`;
}

function twoLegs(shape: LctShape): string {
  return wgsl`${FIELD_STATES}
    var pairs: array<Pair, 2>;
    var determinants = vec3f(1.0);
    for (var spin = 0u; spin < 2u; spin++) {
      pairs[spin] = visitPair(2u * problem + spin, termCounts[spin], place, ofSpin(before, spin));
      let pair = pairs[spin];
      determinants *= vec3f(pairRatio(pair, vec2f()), pairRatio(pair, ofSpin(plus, spin)), pairRatio(pair, ofSpin(minus, spin)));
    }
${chooseField(shape)}
    for (var spin = 0u; spin < 2u; spin++) {
      let added = passPair(pairs[spin], ofSpin(after, spin));
      addTerms(2u * problem + spin, termCounts[spin], place, used, member, added);
      termCounts[spin] += added;
    }`;
}

/** A reflection has λ = −2. The vectors of a last odd slot's partner are zero. */
const TWO_SLOTS = wgsl`    let whole = place + 1u < used;
    let other = select(0u, slots[start + place + u32(whole)].label, whole);
    let pair = visitPair(problem, termCounts.x, place, -2.0 * vec2f(vec2u(label, other) % 4u));
    let ratios = vec4f(
      pairRatio(pair, vec2f()), pairRatio(pair, vec2f(-2.0, 0.0)),
      pairRatio(pair, vec2f(0.0, -2.0)), pairRatio(pair, vec2f(-2.0)));
    let scalars = vec3f(given.candidateRate, vertexOf(label | 1u).weight, f32(whole) * vertexOf(other | 1u).weight);
    let choice = choosePair(label % 4u + 2u * (other % 4u), scalars.xyxy * scalars.xxzz * ratios * ratios, draws.x);
    let fields = vec2u(choice.state % 2u, choice.state / 2u);
    let labels = (vec2u(label, other) & vec2u(~3u)) + fields;
    let added = passPair(pair, -2.0 * vec2f(fields));
    addTerms(problem, termCounts.x, place, used + used % 2u, member, added);
    termCounts += added;
    let changed = any(labels != vec2u(label, other));`;

/**
 * Visits the slots of a tile in order, with a team for each chain, as src/methods/lct/visitor.ts does.
 * `constants` holds the vertex table, and from `keysAt` on the chains' keys.
 */
export function visitKernel(shape: LctShape, team: Team): VisitKernel {
  const slotPairs = shape.scheme === "int";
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
    parameters: {
      ...LIST_PARAMETERS,
      count: "u32",
      sweep: "u32",
      candidateRate: "f32",
      keysAt: "u32",
      measuring: "f32",
    },
    workgroupSize: team.workgroupSize,
    lanes: team.lanes,
    declarations: wgsl`${slotDeclarations(shape)}
${team.declarations}
${random}
${vertexFunctions}
${decisionFunctions}
${tileFunctions(shape)}
${shape.moves === "paired" ? pairFunctions : ""}
fn ofSpin(vertex: Vertex, spin: u32) -> vec2f { return select(vertex.lambda.xz, vertex.lambda.yw, spin == 1u); }`,
    body: wgsl`${team.opening}
  let used = tileCounts[problem];
  let start = ${tileStart("problem")};
  let tallyAt = given.count * SPINS + 4u * problem;
  var running = bitcast<f32>(progress[tallyAt]);
  var tally = vec3f();
  var termCounts = vec2u();
  for (var place = 0u; place < used; place += ${shape.moves === "paired" ? 2 : 1}u) {
    let label = slots[start + place / LEGS].label;
    let moveIndex = (given.first + place / LEGS) / ${slotPairs ? 2 : 1}u;
    let draws = uniforms(threefry(constants[given.keysAt + problem], vec4u(given.sweep, given.interval, moveIndex, 1u)));
${slotPairs ? TWO_SLOTS : shape.legs === 2 ? twoLegs(shape) : oneLeg(shape)}
    let vertices = u32(!isEmpty(labels.x)) + u32(!isEmpty(labels.y));
    tally += vec3f(given.measuring * running * choice.balance, f32(${slotPairs ? "changed" : "labels.x != label"}), f32(vertices));
    if (choice.weight < 0.0) { running = -running; }
    teamBarrier();
    if (member == 0u) { slots[start + place / LEGS].label = labels.x; }
#if ${slotPairs}
    if (member == 0u && whole) { slots[start + place + 1u].label = labels.y; }
#endif
  }
  teamBarrier();
  if (member != 0u) { return; }
  for (var spin = 0u; spin < SPINS; spin++) { progress[problem * SPINS + spin] = termCounts[spin]; }
  progress[tallyAt] = bitcast<u32>(running);
  for (var part = 0u; part < 3u; part++) {
    let at = tallyAt + 1u + part;
    progress[at] = bitcast<u32>(bitcast<f32>(progress[at]) + tally[part]);
  }`,
  });
}
