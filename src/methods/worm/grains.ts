// What the events that a run may miss would add to the observables of the worms.
import { largest } from "../../lattice/couplings.js";
import { total } from "../../linalg/vectors.js";
import type { Observable } from "../../stats/observable.js";
import { type Events, type Grain, ratioGrain, type Unseen, unseenEvents } from "../world-line/grain.js";
import { typicalOccupation } from "./entry.js";
import type { Estimators } from "./estimators.js";
import { energyScales } from "./green.js";
import { freeStiffness } from "./stiffness.js";
import type { WormModel } from "./system.js";
import { LARGEST_WEIGHT } from "./time-weights.js";

/** A head that has once reached a far mark passes it about so many times. */
const VISITS_IN_A_ROW = 4;

/** A turn of the whole that costs less than this range of T is common, and one that costs more is too rare to matter. */
const RARE_TURN = { least: 3, most: 16 };

/** Attraction that outweighs the hopping leaves a lattice either empty or full. Whether a run could just miss the rarer. */
function turnsRarely(model: WormModel, beta: number, range: number): boolean {
  const spins = model.type === "xxz";
  const [coupling, hopping] = spins ? [model.Jz, model.Jxy] : [model.V, model.t];
  if (model.longRange || range === Infinity || (!spins && model.particles !== undefined)) return false;
  const interaction = total(coupling.values);
  const excess = -interaction - (spins ? 1 : 2 / range) * total(hopping.values.map(Math.abs));
  // E(full) − E(empty), over the range.
  const tilt = spins
    ? total(model.h.values)
    : (total(model.U.values) * (range - 1)) / 2 + range * interaction - total(model.mu.values);
  const cost = beta * range * Math.abs(tilt);
  return beta * excess * range ** 2 > model.lattice.siteCount && cost > RARE_TURN.least && cost < RARE_TURN.most;
}

/** From the couplings alone. With an easy axis, or U < 0, a site jumps from one end of its range to the other. */
export function eventsOf(model: WormModel, beta: number): Events {
  const sites = model.lattice.siteCount;
  const { hopping, onSite, neighbours, largestPotential } = energyScales(model);
  const spins = model.type === "xxz";
  const height = spins ? model.spin : Math.max(1, typicalOccupation(model));
  const range = spins ? 2 * model.spin : Math.min(model.nMax ?? Infinity, model.particles ?? Infinity);
  const binds = (spins ? model.D : model.U).distinct.some((value) => value < 0);
  const jump = binds && range < Infinity ? range : Math.min(1, range);
  // The strongest bond, times the squared matrix element of a site, bounds the amplitude of one kink.
  const amplitude = spins ? (largest(model.Jxy) * (model.spin + 0.5) ** 2) / 2 : largest(model.t) * (height + 1);
  const reach = hopping * (spins ? (model.spin + 0.5) ** 2 / (2 * model.spin) : height + 1);
  return {
    sites,
    beta,
    jump,
    turn: turnsRarely(model, beta, range) ? range : 0,
    height: () => height,
    interaction: jump * (spins ? onSite + neighbours : height * (onSite + neighbours)),
    // At fixed N, a uniform μ is a constant.
    field: !spins && model.particles !== undefined && model.mu.uniform !== undefined ? 0 : jump * largestPotential,
    squaredHopping: range > 0 ? (sites * reach * amplitude) / 2 : 0,
  };
}

export function unseenOf(model: WormModel, estimators: Estimators, observables: Record<string, Observable>): Unseen {
  const { system, beta, layout, pairs, winding, recording } = estimators;
  const { at } = layout;
  const { siteCount: sites, element } = system;
  const common = eventsOf(model, beta);
  const density = (mean: Float64Array): number => (mean[at.particles] + estimators.origin) / sites;
  const events: Events = {
    ...common,
    ...(recording.spin === undefined && { height: density }),
    winding,
    pairs,
    freeStiffness: system.hopping && freeStiffness(system.lattice, system.hopping, winding),
  };
  // One arrival of the head, among all the worms that a sweep tries to open.
  const arrival = (mean: Float64Array): number =>
    Math.max(1, element[Math.ceil(density(mean))] ?? 1) / (mean[at.attempts] * mean[at.closedConfigurations]);
  const ofPairs = (mean: Float64Array): Float64Array =>
    Float64Array.from(pairs?.sizes ?? [], (size, index) => {
      const onSite = pairs?.axis.points[index].every((coordinate) => coordinate === 0);
      return (onSite ? common.jump : sites * arrival(mean)) / size;
    });
  const fixed = system.particles !== undefined;
  const own: Record<string, Grain> = {
    ...(fixed && { density: () => 0 }),
    binderRatio: (mean) =>
      ratioGrain(4 * Number(observables.binderRatio.value(mean)), mean[at.particlesSquared], common.jump ** 2),
    densityMatrix: ofPairs,
    transverseCorrelation: ofPairs,
    momentumDistribution: (mean) => arrival(mean) + (fixed ? 0 : common.jump / sites),
    condensateFraction: (mean) => (arrival(mean) + (fixed ? 0 : 1 / sites)) / (sites * density(mean)),
    // The worm's weight lifts the tails, so that an arrival there counts for less.
    greenFunction: (mean) => (VISITS_IN_A_ROW * arrival(mean)) / LARGEST_WEIGHT,
  };
  return unseenEvents(events, observables, own);
}
