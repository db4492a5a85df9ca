// Chains start in turn from free fermions and from the atomic limit, where each site keeps one moment, or a pair or none,
// through all of imaginary time. If either start is a trap, the chains then disagree.
import type { RandomStream } from "../../random/stream.js";
import type { HubbardSystem } from "./system.js";
import { FIELDS, MINUS, PLUS, type VertexTable } from "./vertex.js";

/** The share of the sites by which an attractive start is fuller or emptier than the free fermions. It is at least one pair. */
const SHIFT_OF_FILLING = 0.1;

/** The sites that start with the field +1, which stands for a pair or for ↑. */
function raisedSites(system: HubbardSystem, beta: number, ordered: boolean, random: RandomStream): Set<number> {
  const { sites, interaction, onSite, staggering } = system;
  const attractive = interaction.every((U) => U <= 0);
  let count = sites / 2;
  if (attractive && !system.isParticleHoleSymmetric) {
    const free = system.basis.energies.reduce((sum, energy) => sum + 1 / (1 + Math.exp(beta * energy)), 0);
    // Attraction drives the filling away from a half. The ordered start follows that, and the other goes against it.
    const direction = onSite.reduce((sum, energy) => sum + energy) < 0 === ordered ? 1 : -1;
    count = free + direction * Math.max(1, SHIFT_OF_FILLING * sites);
  }
  const ranks = Array.from(
    { length: sites },
    (_, site) => random.uniform() - (ordered ? (staggering?.[site] ?? 0) : 0),
  );
  const byRank = [...ranks.keys()].sort((first, second) => ranks[first] - ranks[second]);
  return new Set(byRank.slice(0, Math.max(0, Math.round(count))));
}

/**
 * For a chain that starts in the atomic limit, a function that draws the label of a vertex on a site; otherwise undefined.
 * Of each four chains the second is ordered, as a Néel state or a density wave, and the fourth is disordered.
 */
export function atomicLabels(
  system: HubbardSystem,
  { growth }: VertexTable,
  beta: number,
  chain: number,
  random: RandomStream,
): ((site: number) => number) | undefined {
  if (chain % 2 === 0) return undefined;
  const raised = raisedSites(system, beta, chain % 4 === 1, random);
  return (site) => {
    // A field follows its site with the odds e^(2γ).
    const follows = random.uniform() * (1 + growth[0][FIELDS * site + PLUS] ** -2) < 1;
    return FIELDS * site + (follows === raised.has(site) ? PLUS : MINUS);
  };
}

/** A Poisson process of the vertices that U has in the atomic limit, in no order. Times are fractions of β. */
export function atomicVertices(
  { interaction }: HubbardSystem,
  kappa: number,
  beta: number,
  labelOn: (site: number) => number,
  random: RandomStream,
): { time: number; label: number }[] {
  const vertices: { time: number; label: number }[] = [];
  interaction.forEach((U, site) => {
    const meanGap = 1 / (beta * Math.abs(U) * (kappa + 0.5));
    for (let time = meanGap * random.exponential(); time < 1; time += meanGap * random.exponential())
      vertices.push({ time, label: labelOn(site) });
  });
  return vertices;
}
