// What the least unseen event adds to each observable: one hop that lasts through the stretch, or one worm of a kind.
import type { Observable } from "../../stats/observable.js";
import { SLIDES_PER_LINK } from "./chain.js";
import type { PathPlan } from "./estimators.js";
import type { HopSystem } from "./hop-system.js";
import type { Channel } from "./worm.js";

type Grain = (name: string, mean: Float64Array) => number | ArrayLike<number>;

const largestOf = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** About the most by which a hop changes the diagonal of H. */
function costOfHop({ lattice, sites, capacity, linear, square, coupling, potential }: HopSystem): number {
  const fields = linear.map((field, site) => field - potential[site]);
  const unevenness = Math.max(...fields) - Math.min(...fields);
  return unevenness + capacity * (2 * largestOf(square) + ((2 * lattice.bondCount) / sites) * largestOf(coupling));
}

export function pathGrain(plan: PathPlan, observables: Record<string, Observable>): Grain {
  const { system, classes, wormMatrix, links, linkTime, isEigenstate } = plan;
  const { sites, sea, offset, capacity, quanta } = system;
  if (quanta.every((count) => count === 0 || count === capacity * sites)) return () => 0;
  const spin = sea ? 0.5 : offset;
  // An end whose local energy is off by Δ: for one of a sweep's steps, or for the time 1/Δ if that is longer than a link.
  const energy = isEigenstate ? 0 : Math.max(costOfHop(system), 1 / linkTime) / (sites * SLIDES_PER_LINK * links);
  /** A worm of a channel counts 1/λ, against the half of all worms that are diagonal. */
  const worm = (channel: Channel): number =>
    2 / (wormMatrix?.strengths[wormMatrix.channels.indexOf(channel)] ?? Infinity);
  const onSite = new Set(Array.from({ length: sites }, (_, site) => classes?.classOf(site, site)));
  const byClass = (apart: number, together: number): number[] =>
    Array.from(classes?.sizes ?? [], (pairs, index) => (onSite.has(index) ? together : apart) / pairs);
  /** S(k) = |A|²/sites, and a hop changes the amplitude A by up to 2. At k = 0 it is conserved. */
  const byMomentum = (name: string, mean: Float64Array): number[] => {
    const { value, axis } = observables[name];
    const isUniform = (point: number[] = [1]): boolean =>
      point.every((entry, column) => entry === 0 || axis?.columns[column] === "tau");
    const entries = value(mean);
    return Array.from(typeof entries === "number" ? [entries] : entries, (entry, index) =>
      isUniform(axis?.points[index]) ? 0 : (4 * Math.sqrt(sites * Math.abs(entry)) + 4) / sites,
    );
  };
  const squareOfSpin = !sea && capacity === 1 ? 0 : 2 * spin;
  const grains: Record<string, () => number | number[]> = {
    energy: () => energy,
    mixedMomentEnergy: () => energy,
    pureEnergy: () => energy && energy + worm("first") / sites,
    pureMomentEnergy: () => energy && energy + worm("first") / sites,
    kinetic: () => energy + (2 * (largestOf(system.square) + largestOf(system.coupling))) / sites,
    doubleOccupancy: () => 1 / sites,
    localMoment: () => 2 / sites,
    densityProfile: () => 1,
    spinCorrelation: () => byClass(4 * spin * spin, squareOfSpin),
    chargeCorrelation: () => byClass(2, 2),
    transverseCorrelation: () => byClass(worm("pairs") / 2, squareOfSpin),
    densityMatrix: () => byClass(worm("pairs") / 2, 0.5),
    transverseStructureFactor: () => worm("pairs") / sites,
    momentumDistribution: () => worm("pairs") / sites,
  };
  return (name, mean) => grains[name]?.() ?? (/tructureFactor$|Time$/.test(name) ? byMomentum(name, mean) : 0);
}
