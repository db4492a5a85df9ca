// The configuration that a chain starts from.
import type { RandomStream } from "../../random/stream.js";
import { atomicLabels, atomicVertices } from "../fermions/atomic-start.js";
import { FIELDS, MINUS, PLUS, termOf } from "../fermions/vertex.js";
import type { LctSetup } from "./setup.js";
import { type Slots, slotsFrom, type Vertex, verticesOf } from "./slots.js";

/** The same chain at the end of the stage before, where β or the couplings were different. */
export interface Predecessor {
  vertices: Slots;
  tuning: { beta: number };
}

/** A field for each term in the middle of each time slice, or the predecessor's fields if it had as many. */
function firstFields(
  { system, beta }: LctSetup,
  timeStep: number,
  earlier: Vertex[],
  labelOf: (term: number) => number,
): Vertex[] {
  const slices = Math.round(beta / timeStep);
  const terms = [...system.terms.keys()].filter((term) => system.terms[term].strength !== 0);
  if (earlier.length === slices * terms.length && terms.every((term, place) => termOf(earlier[place].label) === term))
    return earlier;
  return Array.from({ length: slices }, (_, slice) =>
    terms.map((term) => ({ time: (slice + 0.5) / slices, label: labelOf(term) })),
  ).flat();
}

/**
 * The mean number of lct-int's vertices on a site, β |U (n↑ − ½)(n↓ − ½)|, and the time between the two of a pair.
 * This interpolates between perturbation theory and the atomic limit.
 */
export function reflectionsOn({ system, beta }: LctSetup, site: number): { count: number; pairTime: number } {
  const U = Math.abs(system.interaction[site]);
  const scale = Math.hypot(U, 1.7 * system.energyBound);
  return { count: (beta * U * (U / scale) * Math.tanh((beta * scale) / 4)) / 4, pairTime: 1 / scale };
}

/** About as many reflections as in equilibrium. They come in close pairs on one site, which nearly cancel and so are sure to have a weight. */
function pairedReflections(setup: LctSetup, random: RandomStream): Vertex[] {
  const vertices: Vertex[] = [];
  for (const site of setup.system.interactingSites) {
    const { count, pairTime } = reflectionsOn(setup, site);
    const meanGap = 2 / count;
    const label = FIELDS * site + PLUS;
    for (let time = meanGap * random.exponential(); time < 1; time += meanGap * random.exponential())
      vertices.push({ time, label }, { time: (time + (random.exponential() * pairTime) / setup.beta) % 1, label });
  }
  return vertices;
}

/** The predecessor's vertices at the same imaginary times, repeated or cut off to fill the new β. */
function continued({ system, beta }: LctSetup, earlier: Vertex[], earlierBeta: number): Vertex[] {
  const valid = earlier.filter(({ label }) => system.terms[termOf(label)]?.strength);
  return Array.from({ length: Math.ceil(beta / earlierBeta) }, (_, lap) =>
    valid.map(({ time, label }) => ({ time: ((lap + time) * earlierBeta) / beta, label })),
  )
    .flat()
    .filter(({ time }) => time < 1);
}

/** In no order. lct-int never continues a predecessor, whose vertices may have no weight at all at another μ or β. */
function firstVertices(setup: LctSetup, random: RandomStream, chain: number, previous?: Predecessor): Vertex[] {
  const { decoupling, system, table, beta } = setup;
  if (decoupling.scheme === "int") return chain % 2 === 0 ? [] : pairedReflections(setup, random);
  const earlier = previous ? verticesOf(previous.vertices) : [];
  const atomic = atomicLabels(system, table, beta, chain, random);
  if (decoupling.scheme === "bss") {
    const labelOf = (term: number): number =>
      atomic && term < system.sites ? atomic(term) : FIELDS * term + (random.below(2) ? PLUS : MINUS);
    return firstFields(setup, decoupling.timeStep, earlier, labelOf);
  }
  if (previous) return continued(setup, earlier, previous.tuning.beta);
  return atomic ? atomicVertices(system, decoupling.kappa, beta, atomic, random) : [];
}

/** `chain` is the chain's index in its task. */
export function firstSlots(
  setup: LctSetup,
  intervals: number,
  random: RandomStream,
  chain: number,
  previous?: Predecessor,
): Slots {
  const vertices = firstVertices(setup, random, chain, previous).sort((first, second) => first.time - second.time);
  return slotsFrom(vertices, intervals);
}
