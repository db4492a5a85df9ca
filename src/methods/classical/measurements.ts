// The observables of classical spins as functions of the record's means, and what a run may have missed of them.
import type { ClassicalModel } from "../../models/classical.js";
import type { Measurements } from "../../stats/observable.js";
import { layout } from "./observables.js";
import { NEGLIGIBLE_COST } from "./options.js";
import { flipCost } from "./scales.js";

const { at } = layout;

/** What rounding leaves of ⟨e²⟩ − ⟨e⟩², relative to ⟨e²⟩. */
export const ROUNDED_VARIANCE = 1e-13;
/** An excitation above this βΔE + ln N is so rare that its Boltzmann factor bounds it better than the count of sweeps. */
const RAREST_COST = 8;

/** ⟨x²⟩ − ⟨x⟩², and 0 if rounding could account for it. A large β would magnify that into a number. */
export function resolvedVariance(square: number, mean: number): number {
  const variance = square - mean * mean;
  return Math.abs(variance) < ROUNDED_VARIANCE * square ? 0 : variance;
}

/** What m² gains if |m| grows by `step`. */
export function changeOfSquare(square: number, step: number): number {
  return Math.min(1, step * (2 * Math.sqrt(square) + step));
}

/** The energy of one excitation that a run may miss. */
export function missedEnergy(flip: number, beta: number, sites: number): number {
  return Math.min(flip, (RAREST_COST + Math.log(sites)) / beta);
}

/**
 * Discrete spins change by single flips. But in a magnet that is nearly frozen, the rarest excitation that matters may turn
 * a whole domain; and a weak field lets the magnet turn over however lively it is. Continuous spins have no least step.
 */
function grainOf(model: ClassicalModel, beta: number): Measurements["grain"] {
  const { q, h, lattice } = model;
  const sites = lattice.siteCount;
  const energy = missedEnergy(flipCost(model), beta, sites);
  return (name, mean) => {
    if (q === 0 || energy === 0) return 0;
    const variance = Math.max(0, resolvedVariance(mean[at.energySquared], mean[at.energy])) * sites ** 2;
    // The energy of a frozen magnet varies by much less than a flip, and than T.
    const frozenness = Math.exp(-variance * (8 / energy ** 2 + 4 * beta ** 2));
    const step = 2 * Math.max(1 / sites, frozenness);
    const stepOfSquare = (square: number): number => changeOfSquare(square, step);
    const size = mean[at.absolute];
    const reversalCost = beta * sites * size * (h.uniform === undefined ? 0 : Math.abs(h.uniform));
    const stepAlong = h.uniform === 0 ? 0 : Math.max(step, reversalCost < NEGLIGIBLE_COST / 2 ? 2 * size : 0);
    const [square, staggered] = [mean[at.square], mean[at.staggeredSquare]];
    const grains: Record<string, number> = {
      energy: energy / sites,
      specificHeat: (beta * energy) ** 2 / sites,
      magnetization: stepAlong,
      absoluteMagnetization: Math.min(1, step),
      magnetizationSquared: stepOfSquare(square),
      clusterSize: sites * stepOfSquare(square),
      susceptibility: beta * sites * Math.max(stepAlong ** 2, stepOfSquare(Math.abs(square - mean[at.along] ** 2))),
      binderRatio: (stepOfSquare(square) / square) ** 2,
      staggeredMagnetizationSquared: stepOfSquare(staggered),
      staggeredBinderRatio: (stepOfSquare(staggered) / staggered) ** 2,
    };
    return grains[name] ?? 0;
  };
}

export function classicalMeasurements(model: ClassicalModel, beta: number, staggered: boolean): Measurements {
  const sites = model.lattice.siteCount;
  // The specific heat of discrete spins comes from excitations of a few T, however large the whole energy is.
  const largestCost = Math.min((beta * flipCost(model)) / 2, model.q > 0 ? NEGLIGIBLE_COST : Infinity);
  return {
    layout,
    grain: grainOf(model, beta),
    rounding: (name) => (name === "specificHeat" ? ROUNDED_VARIANCE * sites * largestCost ** 2 : 0),
    observables: {
      energy: layout.scalar("energy"),
      specificHeat: {
        value: (mean) => beta * beta * sites * resolvedVariance(mean[at.energySquared], mean[at.energy]),
      },
      magnetization: layout.scalar("along"),
      absoluteMagnetization: layout.scalar("absolute"),
      magnetizationSquared: layout.scalar("improvedSquare"),
      susceptibility: { value: (mean) => beta * sites * resolvedVariance(mean[at.improvedSquare], mean[at.along]) },
      binderRatio: { value: (mean) => mean[at.fourth] / mean[at.square] ** 2 },
      ...(staggered && {
        staggeredMagnetizationSquared: layout.scalar("staggeredSquare"),
        staggeredBinderRatio: {
          value: (mean: Float64Array) => mean[at.staggeredFourth] / mean[at.staggeredSquare] ** 2,
        },
      }),
    },
    watched: ["energy", "along", "square", "staggeredSquare"],
  };
}
