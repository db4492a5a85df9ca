import { z } from "zod";
import { count } from "../../../input/fields.js";
import { THERMODYNAMIC_OBSERVABLES } from "../../../models/model.js";
import { TFIM_OBSERVABLES, type TfimModel } from "../../../models/tfim.js";
import { XXZ_OBSERVABLES, type XxzModel } from "../../../models/xxz.js";
import type { Method } from "../../method.js";
import { expectedOperators, memoryOf, tooManyOperators } from "../fitness.js";
import { energyScale } from "../order.js";
import { signProblemOf } from "../site-model.js";
import type { Quantity } from "./thermodynamics.js";

const options = z.strictObject({
  temperatures: count(2, 1024).default(32).describe("Points of the curves, from the job's temperature upwards"),
});

export type WangLandauOptions = z.output<typeof options>;
export type WangLandauModel = XxzModel | TfimModel;

export function reportedBy(model: string): Quantity[] {
  const magnetic: Quantity[] = model === "xxz" ? ["magnetization", "susceptibility"] : [];
  return [
    "energy",
    "freeEnergy",
    "entropy",
    "specificHeat",
    ...magnetic,
    "magnetizationSquared",
    "staggeredStructureFactor",
  ];
}

const PLAIN = { correlations: "none", timeSlices: 4 } as const;

export const wangLandau: Method<WangLandauModel, WangLandauOptions> = {
  name: "wang-landau",
  summary: "Free energy and entropy of quantum spins at all temperatures above the job's, from one run",
  references: [
    "M. Troyer, S. Wessel and F. Alet, Phys. Rev. Lett. 90, 120201 (2003)",
    "N. Kawashima and K. Harada, J. Phys. Soc. Jpn. 73, 1379 (2004)",
  ],
  models: ["xxz", "tfim"],
  backends: ["cpu"],
  options,
  observables(model) {
    const all: Record<string, string> = {
      ...(model === "xxz" ? XXZ_OBSERVABLES : TFIM_OBSERVABLES),
      ...THERMODYNAMIC_OBSERVABLES,
    };
    const names = reportedBy(model);
    return Object.fromEntries([
      ...names.map((name) => [name, all[name]]),
      ...names.map((name) => [`${name}Curve`, `${name} by temperature`]),
    ]);
  },
  refuses(task) {
    const { model, beta, lattice } = task;
    if (beta === Infinity) return "its series ends at a finite temperature. Give the largest beta that is wanted.";
    if (energyScale(model) === 0 || (lattice.bondCount === 0 && model.type === "xxz"))
      return "without couplings there is no series to sample. Give the model some.";
    return tooManyOperators({ ...task, options: PLAIN }) ?? signProblemOf(model);
  },
  // The bins hold seven numbers for every order.
  memory: (task) =>
    memoryOf({ ...task, options: PLAIN }, "worms") + 16_000 * expectedOperators({ ...task, options: PLAIN }),
  load: async () => (await import("./sampler.js")).wangLandauSampler,
};
