// From the means of the record to the observables of each model.
import { momentumAxis } from "../../lattice/pairs.js";
import { type Observable, simpleAxis } from "../../stats/observable.js";
import type { Sampling } from "../method.js";
import type { Estimators } from "./estimators.js";
import { gapEvidence } from "./gap-evidence.js";
import { decayRate, showsGap } from "./gaps.js";
import { unseenOf } from "./grains.js";
import { timeAxis } from "./green.js";
import { freeStiffness } from "./stiffness.js";
import type { WormModel } from "./system.js";

type Observables = Record<string, Observable>;
type Scalar = (mean: Float64Array) => number;
type Vector = (mean: Float64Array) => Float64Array;

function scalars(values: Record<string, Scalar | false | undefined>): Observables {
  return Object.fromEntries(Object.entries(values).flatMap(([name, value]) => (value ? [[name, { value }]] : [])));
}

/** The formulas that bosons and spins share, all per site. */
function common({ system, layout: { at }, beta, winding }: Estimators): Record<string, Scalar> {
  const sites = system.siteCount;
  const energy: Scalar = (mean) => mean[at.interaction] - mean[at.chemical] - mean[at.kinks] / beta;
  return {
    totalEnergy: (mean) => (energy(mean) + system.constant) / sites,
    specificHeat: (mean) => (beta ** 2 * (mean[at.energySquared] - energy(mean) ** 2) - mean[at.kinks]) / sites,
    excess: (mean) => mean[at.particles] / sites,
    response: (mean) => (beta * (mean[at.particlesSquared] - mean[at.particles] ** 2)) / sites,
    ...(winding.turns.length > 0 && {
      windingSquared: (mean) => mean[at.turnsSquared],
      stiffness: (mean) => mean[at.lengthsSquared] / (beta * sites),
    }),
  };
}

/** A correlation by displacement, and its structure factor if that has a name and the lattice has momenta. */
function correlation({ pairs, system }: Estimators, value: Vector, name: string, factorName?: string): Observables {
  if (!pairs) return {};
  const momenta = factorName === undefined ? undefined : momentumAxis(system.lattice);
  const transform = momenta && pairs.structureFactor(momenta);
  return {
    [name]: { value, axis: pairs.axis },
    ...(transform && { [factorName as string]: { value: (mean) => transform(value(mean)), axis: momenta } }),
  };
}

/** ⟨a†ᵢ aⱼ⟩ by class, where `onSite` gives the mean of the entry i = j over the sites at one place of the unit cell. */
function densityMatrix(estimators: Estimators, onSite: (mean: Float64Array, place: number) => number): Vector {
  const { layout, pairs, system } = estimators;
  return (mean) => {
    if (!pairs) return new Float64Array(0);
    const scale = system.siteCount / mean[layout.at.attempts];
    const values = layout.view(mean, "offDiagonal").map((sum, index) => (scale * sum) / pairs.sizes[index]);
    for (const place of system.lattice.cell.sites.keys()) values[pairs.classOf(place, place)] = onSite(mean, place);
    return values;
  };
}

function timeDependent({ layout, recording: { grid } }: Estimators): Observables {
  if (!grid) return {};
  const green: Vector = (mean) => {
    const marks = layout.view(mean, "green").map((sum) => sum / mean[layout.at.attempts]);
    if (grid.periodic) marks[0] = marks[marks.length - 1] = (marks[0] + marks[marks.length - 1]) / 2;
    return marks.filter((_, mark) => mark !== grid.points);
  };
  const gap = (side: 1 | -1): Observable => ({
    value: (mean) => decayRate(green(mean), grid, side),
    applies: (mean) => showsGap(green(mean), grid, side),
  });
  return { greenFunction: { value: green, axis: timeAxis(grid) }, particleGap: gap(1), holeGap: gap(-1) };
}

function bosonObservables(estimators: Estimators): Observables {
  const { system, layout, beta, winding } = estimators;
  const { at } = layout;
  const { lattice, siteCount: sites } = system;
  const { totalEnergy, specificHeat, excess: density, response, windingSquared, stiffness } = common(estimators);
  const kinetic: Scalar = (mean) => -mean[at.kinks] / (beta * sites);
  const free = system.hopping ? freeStiffness(lattice, system.hopping, winding) : 0;
  const perBoson = (amount: Scalar): Observable => ({
    value: (mean) => amount(mean) / density(mean),
    applies: (mean) => density(mean) > 0,
  });
  const perCell = lattice.cell.sites.length;
  const densityAt = (mean: Float64Array, place: number): number =>
    layout.view(mean, "profile").reduce((sum, n, site) => (site % perCell === place ? sum + n : sum), 0) /
    lattice.supercell.cellCount;
  return {
    ...scalars({
      energy: (mean) => kinetic(mean) + mean[at.interaction] / sites,
      kinetic,
      density,
      potential: (mean) => mean[at.interaction] / sites,
      totalEnergy,
      specificHeat,
      densitySquared: (mean) => mean[at.squares] / sites,
      compressibility: system.particles === undefined && response,
      windingSquared,
      stiffness,
    }),
    ...(free > 0 && { superfluidFraction: perBoson((mean) => stiffness(mean) / free) }),
    condensateFraction: perBoson((mean) => (density(mean) + mean[at.coherence] / mean[at.attempts]) / sites),
    densityProfile: layout.array("profile", simpleAxis("site", [...system.mu.keys()])),
    ...correlation(
      estimators,
      (mean) => layout.view(mean, "densities"),
      "densityCorrelation",
      "densityStructureFactor",
    ),
    ...correlation(estimators, densityMatrix(estimators, densityAt), "densityMatrix", "momentumDistribution"),
    ...timeDependent(estimators),
  };
}

function spinObservables(estimators: Estimators, spin: number): Observables {
  const { system, layout, beta, staggering, pairs } = estimators;
  const { at } = layout;
  const sites = system.siteCount;
  const { totalEnergy, specificHeat, excess, response, stiffness } = common(estimators);
  // ⟨Sˣᵢ Sˣⱼ⟩ is half of ⟨S⁺ᵢ S⁻ⱼ⟩, and on one site (S(S + 1) − ⟨Sᶻ²⟩)/2.
  const doubled = densityMatrix(
    estimators,
    (mean, place) => spin * (spin + 1) - mean[at.densities + (pairs?.classOf(place, place) ?? 0)],
  );
  return {
    ...scalars({
      energy: totalEnergy,
      magnetization: excess,
      susceptibility: response,
      specificHeat,
      magnetizationSquared: (mean) => mean[at.particlesSquared] / sites ** 2,
      staggeredStructureFactor: staggering && ((mean) => mean[at.staggeredSquared] / sites),
      staggeredSusceptibility: staggering && ((mean) => (beta * mean[at.staggeredMeanSquared]) / sites),
      stiffness,
    }),
    binderRatio: {
      value: (mean) => mean[at.particlesFourth] / mean[at.particlesSquared] ** 2,
      applies: (mean) => mean[at.particlesSquared] > 0,
    },
    magnetizationProfile: {
      value: (mean) => layout.view(mean, "profile").map((n) => n - spin),
      axis: simpleAxis("site", [...system.mu.keys()]),
    },
    ...correlation(estimators, (mean) => layout.view(mean, "densities"), "spinCorrelation", "structureFactor"),
    ...correlation(estimators, (mean) => doubled(mean).map((value) => value / 2), "transverseCorrelation"),
    ...timeDependent(estimators),
  };
}

export function measuredBy(
  model: WormModel,
  estimators: Estimators,
): Required<Pick<Sampling, "measurements" | "review">> {
  const { spin, grid } = estimators.recording;
  const observables = spin === undefined ? bosonObservables(estimators) : spinObservables(estimators, spin);
  const { grain, evidence } = unseenOf(model, estimators, observables);
  return {
    measurements: {
      layout: estimators.layout,
      observables,
      grain,
      weight: { name: "closedConfigurations" },
      watched: ["lastKinks", "lastParticles"],
    },
    review: (outcome) => [...evidence(outcome.sweeps), ...(grid ? gapEvidence(estimators, grid, outcome) : [])],
  };
}
