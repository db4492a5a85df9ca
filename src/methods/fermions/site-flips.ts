// Moves for strong coupling, where the fields of a site follow its moment, or its pair, through imaginary time.
//
// Local moves cannot turn over a moment that lasts through all of β: the barrier grows with β|U|. Reversing every field on
// one site does, and reversing those on all sites exchanges particles with holes, or ↑ with ↓.
//
// Two opposite neighbours exchange their moments at *walls* in time. Local moves make walls only in close pairs, which then
// need some (βU)² sweeps to drift apart or together. Reversing both sites' fields between two times makes, moves or removes
// them in one step.
import type { z } from "zod";
import { automatic, count } from "../../input/fields.js";
import type { HubbardModel } from "../../models/hubbard.js";
import { drawIndex } from "../../random/draw-index.js";
import type { RandomStream } from "../../random/stream.js";
import { largestMagnitude } from "./limits.js";
import type { HubbardSystem } from "./system.js";
import { EMPTY, fieldOf, MINUS, PLUS, termOf, type VertexTable } from "./vertex.js";

export const siteFlipsOption: z.ZodType<number | "auto"> = automatic(
  count(0, 1000),
  "a whole number up to 1000",
).describe("Attempts in each sweep to reverse the fields of a site or a bond; on by default at strong coupling");

/** On so few sites a sweep is cheap, and one frozen site or one wall is a large part of every average. */
export const SMALL_CLUSTER = 16;

/**
 * Each attempt costs up to half a sweep, so they are made only where pairs or moments would otherwise be slow. For up to so
 * many sites, that is from this β|U| on, and from this |U|/t on.
 */
const SLOW_FIELDS = [
  { sites: 8, action: 6, attraction: 2, repulsion: 3 },
  { sites: SMALL_CLUSTER, action: 12, attraction: 3, repulsion: 6 },
  { sites: Infinity, action: 12, attraction: 6, repulsion: 10 },
];
/** A small cluster makes one attempt for each such amount of β|U|, up to the most. */
const ACTION_PER_ATTEMPT = 8;
const MOST_ATTEMPTS = 6;

export function siteFlipsFor(option: number | "auto", { U, t, lattice }: HubbardModel, beta: number): number {
  if (option !== "auto") return option;
  const isSmall = lattice.siteCount <= SMALL_CLUSTER;
  const [least] = SLOW_FIELDS.filter(({ sites }) => lattice.siteCount <= sites);
  // On a small cluster, one loosely bound site is enough.
  const hoppings = lattice.bondCount > 0 ? t.distinct.map(Math.abs) : [0];
  const hopping = isSmall ? Math.min(...hoppings) : largestMagnitude(hoppings);
  const slow = U.distinct.filter(
    (value) =>
      beta * Math.abs(value) >= least.action &&
      Math.abs(value) >= hopping * (value < 0 ? least.attraction : least.repulsion),
  );
  if (slow.length === 0) return 0;
  const wanted =
    isSmall && lattice.bondCount > 0 ? Math.floor((beta * largestMagnitude(slow)) / ACTION_PER_ATTEMPT) : 1;
  return Math.min(MOST_ATTEMPTS, Math.max(1, wanted));
}

/**
 * The shares of the attempts that reverse fields at all times: on all sites, on one site, and on both sites of a bond.
 * The remaining attempts make or remove walls in time.
 */
const SHARES = { everywhere: 1 / 24, site: 3 / 8, bond: 1 / 24 };

/** Slots in any order. Their times are fractions of β. */
export interface Fields {
  time: ArrayLike<number>;
  label: Int32Array;
}

/** The labels after a move, and the logarithm of all factors in its acceptance but the determinants. */
export interface Flip {
  labels: Int32Array;
  logRatio: number;
}

function flipped(label: Int32Array, slots: readonly number[], { weight }: VertexTable): Flip {
  const labels = label.slice();
  let logRatio = 0;
  for (const slot of slots) {
    labels[slot] += PLUS + MINUS - 2 * fieldOf(label[slot]);
    logRatio += Math.log(weight[labels[slot]] / weight[label[slot]]);
  }
  return { labels, logRatio };
}

/**
 * How often a cut is proposed just before each of a bond's vertices, which `slots` lists in time order. The two sites'
 * moments must be opposite on either side of a cut. Such a gap weighs its length, but a wall as much as all of β, since a
 * cut has to hit it to remove it.
 */
function cutWeights(
  { time, label }: Fields,
  slots: readonly number[],
  sites: [number, number],
  { growth }: VertexTable,
): Float64Array {
  /** For each place, the difference of the two sites' moments, as the vertices up to there tell it when read in one direction. */
  const differences = (step: 1 | -1): Int8Array => {
    const found = new Int8Array(slots.length);
    const votes = [0, 0];
    // The first lap only finds the fields that reach round β.
    for (let visit = 0; visit < 2 * slots.length; visit++) {
      const place = (step > 0 ? visit : 2 * slots.length - 1 - visit) % slots.length;
      const vertex = label[slots[place]];
      const end = sites.indexOf(termOf(vertex));
      // One strong field tells the moment, but it takes some 1/γ² weak ones.
      const exponent = Math.log(growth[0][vertex]);
      votes[end] = votes[end] * Math.exp(-(exponent ** 2)) + exponent;
      found[place] = votes[0] * votes[1] < 0 ? Math.sign(votes[0]) : 0;
    }
    return found;
  };
  const [before, after] = [differences(1), differences(-1)];
  return Float64Array.from(slots, (slot, place) => {
    const earlier = (place + slots.length - 1) % slots.length;
    const agreement = before[earlier] * after[place];
    return agreement < 0 ? 1 : agreement * (time[slot] - time[slots[earlier]] + Number(place === 0));
  });
}

/** Reverses a bond's fields from one cut to another. The same two cuts undo that, and Hastings's factor is the ratio of their chances. */
function flipBetweenCuts(
  fields: Fields,
  slots: number[],
  sites: [number, number],
  table: VertexTable,
  random: RandomStream,
): Flip | undefined {
  slots.sort((first, second) => fields.time[first] - fields.time[second]);
  const weights = cutWeights(fields, slots, sites, table);
  if (!weights.some((weight) => weight > 0)) return undefined;
  const [from, to] = [0, 1].map(() => drawIndex(weights, random.uniform()));
  if (from === to) return undefined;
  const between = from < to ? slots.slice(from, to) : [...slots.slice(from), ...slots.slice(0, to)];
  const { labels, logRatio } = flipped(fields.label, between, table);
  const chance = (of: Float64Array): number => (of[from] * of[to]) / of.reduce((sum, weight) => sum + weight) ** 2;
  const back = chance(cutWeights({ ...fields, label: labels }, slots, sites, table));
  return back > 0 ? { labels, logRatio: logRatio + Math.log(back / chance(weights)) } : undefined;
}

/** Undefined if the attempt has already failed. */
export function proposeFlip(
  fields: Fields,
  { interactingSites, sparseOneBody }: HubbardSystem,
  table: VertexTable,
  random: RandomStream,
): Flip | undefined {
  const { label } = fields;
  const verticesOn = (isChosen: (site: number) => boolean): number[] =>
    Array.from(label.keys()).filter((slot) => fieldOf(label[slot]) !== EMPTY && isChosen(termOf(label[slot])));
  const kind = random.uniform32();
  if (kind < SHARES.everywhere)
    return flipped(
      label,
      verticesOn(() => true),
      table,
    );

  const site = interactingSites[random.below(interactingSites.length)];
  const { starts, columns } = sparseOneBody;
  const neighbours = columns.subarray(starts[site], starts[site + 1]).filter((other) => other !== site);
  if (kind < SHARES.everywhere + SHARES.site || neighbours.length === 0)
    return flipped(
      label,
      verticesOn((other) => other === site),
      table,
    );

  const bond: [number, number] = [site, neighbours[random.below(neighbours.length)]];
  const onBond = verticesOn((other) => bond.includes(other));
  if (kind < SHARES.everywhere + SHARES.site + SHARES.bond) return flipped(label, onBond, table);
  return flipBetweenCuts(fields, onBond, bond, table, random);
}
