// Local moves cannot turn over a pair or a moment that lasts through all of imaginary time: the barrier grows with β|U|.
// Reversing every field on one site does, and reversing those on all sites exchanges particles with holes, or ↑ with ↓.
import type { z } from "zod";
import { automatic, count } from "../../input/fields.js";
import type { HubbardModel } from "../../models/hubbard.js";
import type { RandomStream } from "../../random/stream.js";
import { largestMagnitude } from "./limits.js";
import type { HubbardSystem } from "./system.js";
import { EMPTY, fieldOf, MINUS, PLUS, termOf, type VertexTable } from "./vertex.js";

export const siteFlipsOption: z.ZodType<number | "auto"> = automatic(
  count(0, 1000),
  "a whole number up to 1000",
).describe("Attempts in each sweep to reverse all fields of a site; on by default at strong coupling");

/** Each attempt costs about half a sweep, so they are made only where pairs or moments would otherwise freeze. */
export function siteFlipsFor(option: number | "auto", { U, t, lattice }: HubbardModel, beta: number): number {
  if (option !== "auto") return option;
  const hopping = lattice.bondCount > 0 ? largestMagnitude(t.distinct) : 0;
  const attraction = largestMagnitude(U.distinct.filter((value) => value < 0));
  const repulsion = largestMagnitude(U.distinct.filter((value) => value > 0));
  const pairsFreeze = beta * attraction >= 12 && attraction >= (lattice.siteCount <= 16 ? 3 : 6) * hopping;
  const momentsFreeze = beta * repulsion >= 12 && repulsion >= (lattice.siteCount <= 16 ? 6 : 10) * hopping;
  return Number(pairsFreeze || momentsFreeze);
}

const SHARE_OF_GLOBAL_FLIPS = 1 / 8;

/** The labels after a flip, and the logarithm of the ratio of their scalar weights. The move is its own inverse. */
export function proposeFlip(
  labels: Int32Array,
  { interactingSites }: HubbardSystem,
  { weight }: VertexTable,
  random: RandomStream,
): { labels: Int32Array; logRatio: number } {
  const everywhere = random.uniform32() < SHARE_OF_GLOBAL_FLIPS;
  const site = interactingSites[random.below(interactingSites.length)];
  let logRatio = 0;
  const flipped = labels.map((label) => {
    if (fieldOf(label) === EMPTY || !(everywhere || termOf(label) === site)) return label;
    const other = label + PLUS + MINUS - 2 * fieldOf(label);
    logRatio += Math.log(weight[other] / weight[label]);
    return other;
  });
  return { labels: flipped, logRatio };
}
