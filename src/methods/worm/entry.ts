import { z } from "zod";
import { automatic, count } from "../../input/fields.js";
import { displacementCount } from "../../lattice/correlations.js";
import { describeCycle } from "../../lattice/frustration.js";
import { BOSE_HUBBARD_OBSERVABLES, type BoseHubbardModel, largestOccupation } from "../../models/bose-hubbard.js";
import { frustrationOf, XXZ_OBSERVABLES } from "../../models/xxz.js";
import { type Method, type Problem, pickObservables } from "../method.js";
import {
  correlationsOption,
  measuresCorrelations,
  NEEDS_TEMPERATURE,
  replicaCount,
  replicasOption,
} from "../world-line-options.js";
import { energyScales, longestReach, type TimeGrid, timeGrid } from "./green.js";
import { hoppingGauge, isConnected, OCCUPATION_LIMIT, type WormModel } from "./system.js";

export const wormOptions = z.strictObject({
  correlations: correlationsOption,
  timePoints: automatic(count(2, 4096), "a whole number from 2 to 4096").describe(
    "Points of greenFunction on each side of τ = 0",
  ),
  window: automatic(z.number().positive().max(0.5), "a number above 0 and at most 0.5").describe(
    "With model.particles: the longest time between the worm's ends, as a fraction of β",
  ),
  replicas: replicasOption,
});

export type WormOptions = z.output<typeof wormOptions>;

export function gridFor({ model, beta, options }: Problem<WormModel, WormOptions>): TimeGrid {
  const given = (value: number | "auto"): number | undefined => (value === "auto" ? undefined : value);
  return timeGrid(model, beta, { points: given(options.timePoints), window: given(options.window) });
}

/** A rough upper figure for the bosons on a typical site. */
export function typicalOccupation(model: BoseHubbardModel): number {
  if (model.particles !== undefined) return model.particles / model.lattice.siteCount;
  const { hopping, neighbours } = energyScales(model);
  const drive = model.mu.distinct.reduce((most, mu) => Math.max(most, mu), -Infinity) + hopping;
  const attraction = model.V.distinct.some((V) => V < 0) ? neighbours : 0;
  const repulsion = model.U.distinct.reduce((least, U) => Math.min(least, U), Infinity) - attraction;
  const estimate = repulsion > 0 ? Math.max(0, drive) / repulsion : drive < 0 || !model.nMax ? 1 : Infinity;
  return Math.min(estimate + 0.5, largestOccupation(model));
}

/** Bytes for the world lines, the tables and the bins of one chain. */
export function worldLineMemory(model: WormModel, beta: number, correlations: boolean | "auto"): number {
  const { lattice } = model;
  const occupation = model.type === "xxz" ? model.spin : typicalOccupation(model);
  const kinks = beta < Infinity ? lattice.siteCount * beta * energyScales(model).hopping * occupation : 0;
  const classes = measuresCorrelations(lattice, correlations) ? displacementCount(lattice) : 0;
  const record = 8 * (lattice.siteCount + 2 * classes);
  const ranged = model.type === "xxz" ? [model.Jz] : [model.t, model.V];
  const entries = ranged.reduce((sum, { range }) => sum + (range?.entries ?? 0), 0);
  return 120 * entries + 160 * kinks + 400 * lattice.siteCount + 100 * lattice.bondCount + 256 * record + 300 * classes;
}

/** The reasons that both worms have to refuse bosons. */
export function refusalOfBosons(model: BoseHubbardModel): string | undefined {
  const { cycle } = hoppingGauge(model);
  if (cycle) {
    const remedy = model.t.range ? "Use t ≥ 0." : "Use t ≥ 0, or a bipartite lattice with even periodic sides.";
    return `the hopping is frustrated, which gives a sign problem: the cycle of sites ${describeCycle(cycle)} has an odd number of bonds with t < 0. ${remedy}`;
  }
  if (typicalOccupation(model) > OCCUPATION_LIMIT / 4) {
    return `a site would hold more than ${OCCUPATION_LIMIT / 4} bosons. Lower mu or particles, raise U, or set nMax.`;
  }
  const hops = model.t.distinct.some((t) => t !== 0) && model.lattice.bondCount > 0;
  if (model.particles !== undefined && model.particles > 0 && hops && !model.t.range && !isConnected(model)) {
    return "bonds with t ≠ 0 do not join all the sites, so at fixed N the parts could not exchange bosons. Set the filling with mu in place of particles.";
  }
  return undefined;
}

const SPIN_OBSERVABLES = {
  ...pickObservables(XXZ_OBSERVABLES, [
    "energy",
    "magnetization",
    "susceptibility",
    "specificHeat",
    "magnetizationSquared",
    "binderRatio",
    "staggeredStructureFactor",
    "staggeredSusceptibility",
    "stiffness",
    "spinCorrelation",
    "structureFactor",
    "transverseCorrelation",
  ]),
  magnetizationProfile: "⟨Sᶻᵢ⟩ by site",
  greenFunction: "(1/N) Σᵢⱼ ±⟨T S⁻ᵢ(τ) S⁺ⱼ(0)⟩ in the pattern that Jxy favours, by imaginary time",
  particleGap: "Decay rate of greenFunction towards τ > 0: the cost of raising M by 1 (gapped phases)",
  holeGap: "Decay rate of greenFunction towards τ < 0: the cost of lowering M by 1 (gapped phases)",
};

export const worm: Method<WormModel, WormOptions> = {
  name: "worm",
  revision: 2,
  summary: "Continuous-time worm algorithm for lattice bosons and unfrustrated spins",
  references: [
    "N. V. Prokof'ev, B. V. Svistunov and I. S. Tupitsyn, JETP 87, 310 (1998)",
    "N. Sadoune and L. Pollet, SciPost Phys. Codebases 9 (2022)",
    "O. F. Syljuåsen and A. W. Sandvik, Phys. Rev. E 66, 046701 (2002)",
  ],
  models: ["bose-hubbard", "xxz"],
  backends: ["cpu"],
  options: wormOptions,
  longRange: true,
  observables: (model) => (model === "xxz" ? SPIN_OBSERVABLES : BOSE_HUBBARD_OBSERVABLES),
  refuses({ model, beta, options }) {
    const { window } = options;
    if (beta === Infinity) return NEEDS_TEMPERATURE;
    if (model.longRange && replicaCount(options) > 1) return "method.replicas needs couplings on bonds. Remove it.";
    if (window !== "auto") {
      if (model.type === "xxz" || model.particles === undefined)
        return "method.window applies only with model.particles. Remove it.";
      const widest = longestReach(model, beta) / beta;
      if (window > widest)
        return `in so wide a window G(τ) could overflow. Keep method.window below ${(0.99 * widest).toPrecision(3)}.`;
    }
    return model.type === "xxz" ? frustrationOf(model) : refusalOfBosons(model);
  },
  memory: ({ model, beta, options }) => replicaCount(options) * worldLineMemory(model, beta, options.correlations),
  priority: ({ model }) => (model.type === "xxz" ? 1 : 3),
  load: async () => (await import("./sampler.js")).wormSampler,
};
