// The factor exp(−½ Σᵢⱼ v(rᵢⱼ) xᵢxⱼ), with one v for each shell of distances.
import { type Adjacency, adjacency } from "../../lattice/graph.js";
import type { Lattice } from "../../lattice/lattice.js";
import { pairClasses } from "../../lattice/pairs.js";

/** The nearest distances have a shell each, and the others share the remaining shells. */
const OWN_SHELLS = 24;
export const MOST_SHELLS = 32;

export interface Shells {
  count: number;
  /** At i × sites + j. Shell 0 is a site with itself. */
  shellOf: Uint8Array;
}

/** The fewest bonds that lead from one site to each. */
export function stepsFrom({ start, site }: Adjacency, origin: number): Float64Array {
  const sites = start.length - 1;
  const steps = new Float64Array(sites).fill(sites);
  const queue = [origin];
  steps[origin] = 0;
  for (const here of queue) {
    for (const next of site.subarray(start[here], start[here + 1])) {
      if (steps[next] < sites) continue;
      steps[next] = steps[here] + 1;
      queue.push(next);
    }
  }
  return steps;
}

/** For a graph whose sites have no positions. */
function stepsBetween({ siteCount, bonds }: Lattice): Float64Array {
  const links = adjacency(siteCount, bonds);
  const steps = new Float64Array(siteCount ** 2);
  for (let origin = 0; origin < siteCount; origin++) steps.set(stepsFrom(links, origin), origin * siteCount);
  return steps;
}

function distancesBetween(lattice: Lattice): Float64Array {
  const { siteCount } = lattice;
  const { classOf, displacements } = pairClasses(lattice);
  const lengths = displacements.map((vector) => Number(Math.hypot(...vector).toFixed(8)));
  // Across half of a periodic lattice, the vectors from i to j and from j to i may be different images.
  const distances = Float64Array.from(classOf, (index, pair) =>
    Math.min(lengths[index], lengths[classOf[(pair % siteCount) * siteCount + Math.floor(pair / siteCount)]]),
  );
  return distances.every((distance, pair) => distance > 0 || pair % (siteCount + 1) === 0)
    ? distances
    : stepsBetween(lattice);
}

export function shellsOf(lattice: Lattice): Shells {
  const distances = distancesBetween(lattice);
  const sorted = [...new Set(distances)].sort((first, second) => first - second);
  const sharing = Math.max(1, (sorted.length - OWN_SHELLS) / (MOST_SHELLS - OWN_SHELLS));
  const shells = new Map(
    sorted.map((distance, rank) => [
      distance,
      rank < OWN_SHELLS ? rank : OWN_SHELLS + Math.floor((rank - OWN_SHELLS) / sharing),
    ]),
  );
  return {
    count: Math.min(sorted.length, MOST_SHELLS),
    shellOf: Uint8Array.from(distances, (distance) => shells.get(distance) ?? 0),
  };
}

/** With pullᵢ = exp(Σⱼ vᵢⱼ xⱼ), a hop from i to j multiplies the factor by pullᵢ/pullⱼ × exp(vᵢⱼ − v₀). */
export class Jastrow {
  private readonly exponent: Float64Array;
  private readonly growth: Float64Array;
  private readonly contact: number;

  /** Shells beyond the list have v = 0. */
  constructor(
    private readonly sites: number,
    { shellOf }: Shells,
    values: ArrayLike<number>,
  ) {
    this.exponent = Float64Array.from(shellOf, (shell) => values[shell] ?? 0);
    this.growth = this.exponent.map(Math.exp);
    this.contact = 1 / this.growth[0];
  }

  writePull(x: Float64Array, pull: Float64Array): void {
    const { sites, exponent } = this;
    for (let site = 0; site < sites; site++) {
      let field = 0;
      for (let other = 0; other < sites; other++) field += exponent[site * sites + other] * x[other];
      pull[site] = Math.exp(field);
    }
  }

  ratio(pull: Float64Array, from: number, to: number): number {
    return (pull[from] / pull[to]) * this.growth[from * this.sites + to] * this.contact;
  }

  /** Writes the pull after a hop to `after`, which may be `pull` itself. */
  hop(pull: Float64Array, from: number, to: number, after: Float64Array): void {
    const { sites, growth } = this;
    for (let site = 0; site < sites; site++)
      after[site] = (pull[site] * growth[to * sites + site]) / growth[from * sites + site];
  }
}
