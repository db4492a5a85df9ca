// lct-aux for an impurity, with the bath as sites: linear in β, where ct-aux is cubic.

import type { AndersonModel } from "../../models/anderson.js";
import type { Evidence } from "../../stats/evidence.js";
import type { Observable } from "../../stats/observable.js";
import { fitBath } from "../fermions/bath-fit.js";
import { impurityObservables, starOf } from "../fermions/star.js";
import type { Problem, Sampler } from "../method.js";
import { samplerFor } from "./sampler.js";
import type { LctOptions } from "./settings.js";

/** A fit that is worse than this marks the results. */
const LARGEST_MISFIT = 3e-3;

export const impuritySampler: Sampler<Problem<AndersonModel, LctOptions>> = {
  prepare(problem, context) {
    const { model, beta } = problem;
    const bath = model.bath ? { ...model.bath, misfit: 0 } : fitBath(model.hybridization, beta);
    const star = starOf(problem, bath);
    const sampling = samplerFor("aux").prepare(star, context);
    const { observables, rounding, unit, grain } = sampling.measurements;
    const entries = Object.entries(impurityObservables(star, bath)).map(([name, { of, axis }]) => {
      const value = (mean: Float64Array): number | number[] =>
        of((source) => {
          const found = observables[source].value(mean);
          return typeof found === "number" ? [found] : found;
        });
      return [name, { value, axis } as Observable];
    });
    // A relative error of G reaches Σ multiplied by |1/G|.
    const inverseGreen = ((2 * star.options.frequencies - 1) * Math.PI) / beta + model.hybridization.energy;
    const floor = (name: string): number =>
      name.startsWith("selfEnergy")
        ? inverseGreen * (rounding?.("greenReal") ?? 0) * (unit?.("greenReal") ?? 1) + bath.misfit
        : (rounding?.(name) ?? 0) + (name === "sign" ? 0 : bath.misfit);
    // The star's scalars are means over its sites, and the impurity's belong to one.
    const onImpurity: typeof grain = (name, mean) =>
      grain?.(
        name === "density" ? "densityProfile" : /^(doubleOccupancy|localMoment)$/.test(name) ? "pairCorrelation" : name,
        mean,
      ) ?? 0;
    const misfit: Evidence = {
      kind: "deviation",
      what: `model.hybridization is noisy or that of no bath: the misfit of ${bath.energies.length} bath levels`,
      size: bath.misfit,
      tolerance: LARGEST_MISFIT,
      remedies: [{ methods: ["ct-aux"] }],
    };
    return {
      ...sampling,
      measurements: {
        ...sampling.measurements,
        observables: Object.fromEntries(entries),
        rounding: floor,
        grain: onImpurity,
      },
      review: (outcome) => [...(sampling.review?.(outcome) ?? []), misfit],
    };
  },
};
