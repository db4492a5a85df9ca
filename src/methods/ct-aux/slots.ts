// The exact slot scheme. A sweep adds a Poisson number of empty slots to the vertices, and visits every slot once in a
// random order, filling it with the weight K/Λ or emptying it with Λ/K. No slot is touched twice, so all that a tile
// needs is known before its first move, and nothing is rejected for the algorithm's convenience.
import type { RandomStream } from "../../random/stream.js";
import { EMPTY, FIELDS, fieldOf, termOf } from "../fermions/vertex.js";
import { TICKS } from "./propagator.js";
import type { CtSetup } from "./setup.js";

/** Between sweeps they are sorted by site and time, and vertex p has row and column p of the matrix. */
export type Vertices = { time: Int32Array; label: Int32Array };

export const NO_VERTICES: Vertices = { time: new Int32Array(0), label: new Int32Array(0) };

/** The field of a row that an empty slot of the present tile has taken. Its λ is 0. */
export const RESERVED = 3;

export interface Slots extends Vertices {
  /** The vertex's row, or −1 for an empty slot. */
  row: Int32Array;
  /** Two uniform numbers for each slot's decision. */
  draws: Float64Array;
}

export function drawSlots(
  { sitesByStrength, action }: CtSetup,
  vertices: Vertices,
  candidateRate: number,
  random: RandomStream,
): Slots {
  const [time, label] = [Array.from(vertices.time), Array.from(vertices.label)];
  const taken = new Set(time);
  for (let rest = candidateRate * action - random.exponential(); rest > 0; rest -= random.exponential()) {
    let ticks = random.below(TICKS) | 1;
    while (taken.has(ticks)) ticks = random.below(TICKS) | 1;
    taken.add(ticks);
    time.push(ticks);
    label.push(FIELDS * sitesByStrength.draw(random));
  }
  const count = time.length;
  const order = new Int32Array(count);
  for (let slot = 0; slot < count; slot++) {
    const other = random.below(slot + 1);
    order[slot] = order[other];
    order[other] = slot;
  }
  const slots = {
    time: new Int32Array(count),
    label: new Int32Array(count),
    row: new Int32Array(count),
    draws: new Float64Array(2 * count),
  };
  for (let place = 0; place < count; place++) {
    const slot = order[place];
    slots.time[place] = time[slot];
    slots.label[place] = label[slot];
    slots.row[place] = slot < vertices.time.length ? slot : -1;
    slots.draws[2 * place] = random.uniform32();
    slots.draws[2 * place + 1] = random.uniform32();
  }
  return slots;
}

/** The vertices among the first `extent` rows, sorted, and the row that each came from. */
export function compacted({ time, label }: Vertices, extent: number): { vertices: Vertices; origins: Int32Array } {
  const origins = new Int32Array(extent)
    .map((_, row) => row)
    .filter((row) => fieldOf(label[row]) !== EMPTY)
    .sort((first, second) => termOf(label[first]) - termOf(label[second]) || time[first] - time[second]);
  return { vertices: { time: origins.map((row) => time[row]), label: origins.map((row) => label[row]) }, origins };
}

/** Site x has the sorted vertices from entry x of the result up to entry x + 1. */
export function siteStarts({ label }: Vertices, sites: number): Int32Array {
  const starts = new Int32Array(sites + 1);
  for (const entry of label) starts[termOf(entry) + 1]++;
  for (let site = 0; site < sites; site++) starts[site + 1] += starts[site];
  return starts;
}

/** Writes cos ωₙτ for the first frequencies from `start` on, and sin ωₙτ from `start + width` on. */
export function writePhases(
  target: Float64Array | Float32Array,
  start: number,
  width: number,
  frequencies: number,
  ticks: number,
): void {
  let cosine = Math.cos((Math.PI * ticks) / TICKS);
  let sine = Math.sin((Math.PI * ticks) / TICKS);
  const [stepCosine, stepSine] = [cosine * cosine - sine * sine, 2 * cosine * sine];
  for (let index = 0; index < frequencies; index++) {
    target[start + index] = cosine;
    target[start + width + index] = sine;
    const next = cosine * stepCosine - sine * stepSine;
    sine = sine * stepCosine + cosine * stepSine;
    cosine = next;
  }
}
