// The configuration that a chain starts from.
import type { RandomStream } from "../../random/stream.js";
import { FIELDS, MINUS, PLUS, termOf } from "../fermions/vertex.js";
import type { LctSetup } from "./setup.js";
import { type Slots, slotsFrom, type Vertex, verticesOf } from "./slots.js";

/** The same chain at the end of the stage before, where β or the couplings were different. */
export interface Predecessor {
  vertices: Slots;
  tuning: { beta: number };
}

/** A random field for each term in the middle of each time slice, or the predecessor's fields if it had as many. */
function firstFields({ system, beta }: LctSetup, timeStep: number, random: RandomStream, earlier: Vertex[]): Vertex[] {
  const slices = Math.round(beta / timeStep);
  const terms = [...system.terms.keys()].filter((term) => system.terms[term].strength !== 0);
  if (earlier.length === slices * terms.length && terms.every((term, place) => termOf(earlier[place].label) === term))
    return earlier;
  return Array.from({ length: slices }, (_, slice) =>
    terms.map((term) => ({ time: (slice + 0.5) / slices, label: FIELDS * term + (random.below(2) ? PLUS : MINUS) })),
  ).flat();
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

/** lct-int always starts without vertices, since those of another μ or β may have no weight at all. */
export function firstSlots(setup: LctSetup, intervals: number, random: RandomStream, previous?: Predecessor): Slots {
  const { decoupling } = setup;
  const earlier = previous ? verticesOf(previous.vertices) : [];
  if (decoupling.scheme === "bss")
    return slotsFrom(firstFields(setup, decoupling.timeStep, random, earlier), intervals);
  return slotsFrom(
    previous && decoupling.scheme === "aux" ? continued(setup, earlier, previous.tuning.beta) : [],
    intervals,
  );
}
