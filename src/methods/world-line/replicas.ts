// The hotter copies that free world lines from traps: how many there are, and how hot.
import type { Diagnostics } from "../../formats/results.js";
import type { Evidence } from "../../stats/evidence.js";
import { hasTraps, type Terrain } from "./terrain.js";

/** Beyond these sizes, the copies would cost more than tenfold, and "auto" makes none. */
export const MOST_AUTOMATIC_SITES = 64;
const MOST_AUTOMATIC_REPLICAS = 32;
/** The barrier of the hottest copy, in units of its temperature. */
const HOTTEST_BARRIER = 1;
/** The distance between neighbours, in standard deviations of the logarithm of the weight. Half of the swaps then succeed. */
const SPACING = 1;

/** λ of the measured system, which is 1, and of each hotter copy. */
export function replicaScales(terrain: Terrain, beta: number, wanted: number | "auto"): number[] {
  const { sites, barrier, kinkRate } = terrain;
  if (wanted === "auto" && (sites > MOST_AUTOMATIC_SITES || !hasTraps(terrain, beta))) return [1];
  const hottest = Math.min(1 / 2, HOTTEST_BARRIER / Math.max(beta * barrier, (beta * kinkRate) / sites));
  // ∂ ln(weight)/∂ ln λ has the variance kinks + heat capacity, and the second is about ½ for each site.
  const scalesAt = (spacing: number): number[] => {
    const scales = [1];
    for (let scale = 1; scale > hottest; scales.push(scale))
      scale *= Math.exp(-spacing / Math.sqrt(sites / 2 + scale * beta * kinkRate));
    return scales;
  };
  if (wanted === "auto") {
    const scales = beta * kinkRate < MOST_AUTOMATIC_REPLICAS ** 2 ? scalesAt(SPACING) : [1];
    return scales.length <= MOST_AUTOMATIC_REPLICAS ? scales : [1];
  }
  // Where kinks dominate the variance, even steps in √λ are the best.
  const lowestRoot = Math.sqrt(hottest);
  return Array.from({ length: wanted }, (_, rung) => (1 - ((1 - lowestRoot) * rung) / Math.max(1, wanted - 1)) ** 2);
}

export function replicaEvidence({ replicaRoundTrips }: Diagnostics): Evidence {
  return {
    kind: "roundTrips",
    what: "to its hottest replica and back",
    perChain: replicaRoundTrips,
    remedies: ["longer", { raise: "method.replicas" }],
  };
}
