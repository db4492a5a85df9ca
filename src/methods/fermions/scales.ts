// The sizes that the analysis needs of the determinant methods' observables: their units, and what a rare event adds to them.
import type { Measurements } from "../../stats/observable.js";
import { interactionScale, largestMagnitude } from "./limits.js";
import type { FermionLayout } from "./observables.js";
import { SMALL_CLUSTER } from "./site-flips.js";
import type { HubbardSystem } from "./system.js";

const ENERGIES = /^(energy|kinetic)$/;
const SELF_ENERGIES = /^selfEnergy/;
export const INTEGRATED_OVER_TIME = /^green(Real|Imaginary)$|Susceptibility$/;

/** The hopping, unless other energies are so much larger that their rounding shows in every sum. */
export function energyUnit({ model, energyBound }: HubbardSystem, beta: number): number {
  return Math.max(largestMagnitude(model.t.distinct), energyBound / 8, interactionScale(model) / 8) || 1 / beta;
}

/** The natural size of each observable. */
export function unitsOf(system: HubbardSystem, beta: number): (name: string) => number {
  const energy = energyUnit(system, beta);
  return (name) => {
    if (ENERGIES.test(name)) return energy;
    if (SELF_ENERGIES.test(name)) return Math.max(energy, interactionScale(system.model));
    return INTEGRATED_OVER_TIME.test(name) ? Math.min(1 / energy, 4 * beta) : 1;
  };
}

/** What a method knows of the events that a run may miss. */
export interface RareEvents {
  /** The mean number of vertices, which is far below 1 when it is hot or the coupling is weak. */
  vertices: number;
  /** The vertices that come and go together, times the sweeps for which they stay. 1 if left out. */
  burst?: number;
  /** The interaction energy is estimated from the number of slots. */
  countsSlots: boolean;
  /** Some configurations may have a negative weight. */
  hasSign: boolean;
  /** There is no bath and the temperature is finite, so the number of particles is conserved but may differ between states. */
  hasSectors: boolean;
}

/** About what one vertex changes in a correlation on its own site. */
const EFFECT_OF_VERTEX = 0.25;
const MANY_VERTICES = 8;
/** From this |U|/t on, neighbours exchange their moments at distinct walls in time. */
const STRONG_COUPLING = 8;
/** About how long a pair of walls lasts. */
const SWEEPS_OF_WALLS = { onBond: 2, inShell: 10 };
/** Below this variance of the number of particles, a run has hardly left one sector. */
const FROZEN_VARIANCE = 0.05;

function vertexGrain(system: HubbardSystem, beta: number, name: string, countsSlots: boolean): number {
  const { sites, model, energyBound } = system;
  const [U, perSite] = [interactionScale(model), EFFECT_OF_VERTEX / sites];
  const hopping = largestMagnitude(model.t.distinct);
  const kinetic = perSite * hopping * Math.min(1, beta * hopping);
  const interaction = countsSlots ? 1 / (beta * sites) : perSite * U;
  if (name === "kinetic") return kinetic;
  if (name === "energy") return kinetic + interaction;
  if (name === "specificHeat") return perSite * Math.min(1, (beta * (U + energyBound)) ** 2);
  if (name === "density") return perSite;
  const ofPairs = system.legs === 1 ? interaction / U : perSite;
  if (name === "doubleOccupancy") return ofPairs;
  if (name === "localMoment") return 2 * ofPairs;
  return EFFECT_OF_VERTEX * unitsOf(system, beta)(name);
}

/** What pairs of walls add to the energies, where `size` counts them by site and sweep. */
function energyOfWalls(name: string, size: number, beta: number, U: number): number {
  // Two walls are four hops, each of which adds −1/β to the kinetic energy. The interaction takes half of that back.
  if (name === "kinetic" || name === "energy") return ((name === "kinetic" ? 4 : 2) * size) / beta;
  return name === "doubleOccupancy" || name === "localMoment" ? (4 * size) / (beta * U) : 0;
}

/** A level of the free fermions is partly filled, and the interaction is too weak to mix it with others, yet acts within β. */
function hasMomentsInShell({ sites, model, basis }: HubbardSystem, beta: number, U: number, hopping: number): boolean {
  if (2 * U > hopping || beta * U < STRONG_COUPLING) return false;
  const { energies } = basis;
  if (!model.particles) return energies.some((energy) => Math.abs(energy) < U);
  return model.particles.some((count) => count > 0 && count < sites && energies[count] - energies[count - 1] < U);
}

/**
 * What a pair of walls adds (site-flips.ts). They are rare where βJ is small, and matter less as it vanishes. At weak
 * coupling the orbitals of an open shell hold moments too, whose walls no flip of sites can move.
 */
function exchangeGrain(system: HubbardSystem, beta: number, name: string): number {
  const { sites, model } = system;
  const [U, hopping] = [largestMagnitude(model.U.distinct), largestMagnitude(model.t.distinct)];
  if (model.lattice.bondCount === 0) return 0;
  if (sites <= SMALL_CLUSTER && hasMomentsInShell(system, beta, U, hopping))
    return energyOfWalls(name, SWEEPS_OF_WALLS.inShell / sites, beta, U);
  if (U <= STRONG_COUPLING * hopping) return 0;
  const exchange = 4 * hopping * (hopping / U);
  const size = (SWEEPS_OF_WALLS.onBond / sites) * Math.min(1, 8 * beta * exchange);
  const isCorrelation = /^(spin|staggered|pair|specificHeat)/.test(name);
  return isCorrelation ? 4 * size * unitsOf(system, beta)(name) : energyOfWalls(name, size, beta, U);
}

/** What a visit to the next sector adds, over all the sweeps that it lasts. */
function sectorGrain(
  system: HubbardSystem,
  layout: FermionLayout,
  beta: number,
  name: string,
  mean: Float64Array,
): number {
  const { sites, model, relation, energyBound, onSite, formShift } = system;
  const weight = mean[layout.at.wickSign];
  const particles = (sites * mean[layout.at.wickDensity]) / weight;
  const variance = layout.view(mean, "charge").reduce((sum, entry) => sum + entry) / weight - particles ** 2;
  if (relation === "mirrored" || !(variance < FROZEN_VARIANCE)) return 0;
  // The fields must change all along β, which takes a random walk of about so many sweeps.
  const sweeps = Math.max(1, (beta * Math.min(interactionScale(model), energyBound)) / 2);
  const step = relation === "equal" ? 2 : 1;
  const density = (step * sweeps) / sites;
  // The energy leaves out −μN, so it changes even between sectors that are equally likely.
  if (name === "energy")
    return density * largestMagnitude(Array.from(onSite, (energy, site) => energy - formShift[site]));
  if (name === "chargeSusceptibility") return beta * step * density;
  if (name === "chargeStructureFactor" || name === "chargeTime") return step * density;
  if (name === "density" || name === "densityProfile" || name === "chargeCorrelation") return density;
  return /^(doubleOccupancy|densityMatrix|momentumDistribution|pairCorrelation)$/.test(name) ? density / 2 : 0;
}

export function grainsOf(
  system: HubbardSystem,
  layout: FermionLayout,
  beta: number,
  { vertices, burst = 1, countsSlots, hasSign, hasSectors }: RareEvents,
): NonNullable<Measurements["grain"]> {
  const interacts = system.terms.some(({ strength }) => strength !== 0);
  const isHalfFilledThroughout =
    system.relation === "mirrored" || (system.isParticleHoleSymmetric && system.spins === 1 && !hasSectors);
  return (name, mean) => {
    if (!interacts || (name === "density" && system.model.particles)) return 0;
    if (isHalfFilledThroughout && (name === "density" || name === "densityProfile")) return 0;
    if (name === "sign") return hasSign ? 2 : 0;
    // A vertex is an event only while most sweeps have none.
    const ofVertex =
      vertices < MANY_VERTICES ? burst * Math.exp(-vertices) * vertexGrain(system, beta, name, countsSlots) : 0;
    return Math.max(
      ofVertex,
      exchangeGrain(system, beta, name),
      hasSectors ? sectorGrain(system, layout, beta, name, mean) : 0,
    );
  };
}
