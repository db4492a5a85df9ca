// What the events that a run may miss would add to the observables of spins and of bosons with vertices.
import { largest } from "../../lattice/couplings.js";
import { total } from "../../linalg/vectors.js";
import type { Observable } from "../../stats/observable.js";
import { type Events, type Grain, ratioGrain, type Unseen, unseenEvents } from "../world-line/grain.js";
import { eventsOf } from "../worm/grains.js";
import { freeStiffness } from "../worm/stiffness.js";
import type { MeasurementPlan } from "./plan.js";
import type { WorldLineModel } from "./site-model.js";

/** Those of the lattice and the couplings. */
export function spinEvents(model: WorldLineModel, beta: number): Events {
  if (model.type !== "tfim") return eventsOf(model, beta);
  const { siteCount: sites, bondCount } = model.lattice;
  const interaction = (4 * largest(model.J) * bondCount) / sites;
  return {
    sites,
    beta,
    jump: 2,
    height: () => 1,
    interaction,
    field: 0,
    squaredHopping: sites * largest(model.gamma) ** 2,
  };
}

/** Binder ratios, lengths and gaps move with the mean squares that they are made of. */
function ratioGrains(
  plan: MeasurementPlan,
  events: Events,
  observables: Record<string, Observable>,
): Record<string, Grain> {
  const { order, slices, layout } = plan;
  const { at } = layout;
  const square = (events.jump / events.sites) ** 2;
  const estimate = (name: string, mean: Float64Array): number => Number(observables[name].value(mean));
  const [orderAt, squareAt] = order.staggered ? [at.staggered, at.staggeredSquare] : [at.uniform, at.uniformSquare];
  return {
    binderRatio: (mean) => ratioGrain(4 * estimate("binderRatio", mean), mean[at.uniformSquare], square),
    staggeredBinderRatio: (mean) =>
      ratioGrain(4 * estimate("staggeredBinderRatio", mean), mean[at.staggeredSquare], square),
    correlationLength(mean) {
      // ξ² + 1/q² is the ratio of the two mean squares, over q².
      const length = estimate("correlationLength", mean);
      const ratio = length ** 2 + (order.wave?.momentum ?? 1) ** -2;
      const rarer = Math.min(mean[squareAt] - mean[orderAt] ** 2, mean[at.waveSquare]);
      return ratioGrain(ratio, rarer, square) / (2 * Math.max(length, 0.01 * Math.sqrt(ratio)));
    },
    // A brief excursion of the order parameter shows on a slice or two.
    gap: (mean) => ratioGrain(estimate("gap", mean) / 2, mean[at.oscillatingOrder], square * (4 / slices) ** 2),
  };
}

export function unseenOf(
  model: WorldLineModel,
  plan: MeasurementPlan,
  observables: Record<string, Observable>,
): Unseen {
  const { beta, layout, classes, winding, sites: siteModel } = plan;
  const { at } = layout;
  const sites = siteModel.lattice.siteCount;
  const bosons = model.type === "bose-hubbard";
  const events: Events = {
    ...spinEvents(model, beta),
    ...(bosons && {
      height: (mean) => mean[at.uniform],
      freeStiffness: freeStiffness(model.lattice, siteModel.hopping, winding),
    }),
    winding,
    pairs: classes,
  };
  // Clusters have no passages: for them, the least event joins two sites.
  const passage = (mean: Float64Array): number => (bosons ? 2 : 1) * (mean[at.passage] || 1 / (2 * sites));
  const ofPairs: Grain = (mean) => Float64Array.from(classes?.sizes ?? [], (size) => (sites * passage(mean)) / size);
  const own: Record<string, Grain> = {
    ...ratioGrains(plan, events, observables),
    ...(plan.symmetric && { magnetization: () => 0, density: () => 0 }),
    transverseSusceptibility: (mean) => beta * passage(mean),
    transverseCorrelation: ofPairs,
    densityMatrix: ofPairs,
    transverseGreen: (mean) => (sites * passage(mean)) / (classes?.sizes[0] ?? sites),
    transverseStructureFactor: passage,
    transverseTimeStructureFactor: passage,
    momentumDistribution: passage,
    condensateFraction: (mean) => passage(mean) / (sites * mean[at.uniform]),
    loopSizes: (mean) => 1 / Math.max(1, total(layout.view(mean, "scaledLoopSizes"))),
  };
  const field = model.type === "tfim" ? largest(model.gamma) : 0;
  return unseenEvents(
    events,
    observables,
    own,
    field > 0 ? { transverseMagnetization: 2 / (beta * sites * field) } : {},
  );
}
