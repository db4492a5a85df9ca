import { z } from "zod";
import { automatic, choice, count, fileField, positive, real } from "../../input/fields.js";
import type { HubbardModel } from "../../models/hubbard.js";
import { solverOptions } from "../ct-aux/settings.js";
import type { Problem } from "../method.js";

export const dcaOptions = solverOptions.extend({
  order: choice(["paramagnetic", "antiferromagnetic"])
    .default("paramagnetic")
    .describe("Whether the bath may order on two sublattices"),
  mixing: positive
    .max(1, { error: "must be above 0 and at most 1" })
    .default(0.8)
    .describe("The share of the new self-energy in each iteration"),
  iterations: count(1, 1000).default(40).describe("The most iterations before the final run"),
  iterationSweeps: automatic(count(8), "a whole number, 8 or more").describe(
    "Measured sweeps for each chain in an iteration; from the run's limit if left out",
  ),
  start: z
    .union([choice(["auto", "metal", "insulator"]), fileField], {
      error: 'must be "auto", "metal", "insulator", or { file = "results.json" }',
    })
    .default("auto")
    .describe(
      'The first self-energy: "metal" (Hartree), "insulator" (atomic), or { file = "results.json" } of another dca run; auto tries the first two where they may coexist',
    ),
  path: z
    .array(z.array(real))
    .min(2, { error: "must list two or more corners" })
    .optional()
    .describe("Corners of the path for Σ(k, iω₀), in units of the reciprocal vectors"),
});

export type DcaProblem = Problem<HubbardModel, z.output<typeof dcaOptions>>;

/** U/2 in the plain form. It counts as part of the reported self-energy. */
export function formShift({ form, U }: HubbardModel): number {
  return form === "plain" ? U.distinct[0] / 2 : 0;
}

/** The largest energy of the interacting bands, about. */
export function energyScale(model: HubbardModel): number {
  const [U, mu] = [model.U.distinct[0], model.mu.distinct[0]];
  const band = bandHoppings(model).reduce((sum, { amplitude }) => sum + 2 * Math.abs(amplitude), 0);
  return band + Math.abs(formShift(model) - mu - model.muShift) + Math.abs(U) / 2;
}

/** Σ is measured up to four times the largest energy, beyond which its two-term tail changes the energy by about 10⁻⁵. */
export function fewestFrequencies({ model, beta }: DcaProblem): number {
  return Math.max(8, Math.ceil((4 * beta * energyScale(model)) / (2 * Math.PI)));
}

export function frequenciesOf(problem: DcaProblem): number {
  const { frequencies } = problem.options;
  return frequencies === "auto" ? 4 * Math.ceil(fewestFrequencies(problem) / 4) : frequencies;
}

/** The hoppings of the infinite lattice, each direction once. */
export function bandHoppings({ lattice, t, second }: HubbardModel): { offset: number[]; amplitude: number }[] {
  return [
    ...lattice.cell.bonds.map(({ offset }, bond) => ({ offset, amplitude: t.inCell?.[bond] ?? 0 })),
    ...(second?.lattice.cell.bonds ?? []).map(({ offset }) => ({ offset, amplitude: second?.t ?? 0 })),
  ].filter(({ amplitude }) => amplitude !== 0);
}

/** At half filling a band with particle-hole symmetry needs no search for μ. */
export function pinsDensity(model: HubbardModel): boolean {
  return model.density === 1 && nestingVector(model) !== undefined;
}

/** Q with ε(k + Q) = −ε(k), in units of the reciprocal vectors, if there is one that the cluster has too. One site has any. */
export function nestingVector(model: HubbardModel): number[] | undefined {
  const { dimension, vectors, cellCount } = model.lattice.supercell;
  const isOdd = (vector: number[], halves: number[]): boolean =>
    vector.reduce((sum, entry, axis) => sum + entry * halves[axis], 0) % 2 !== 0;
  for (let code = 2 ** dimension - 1; code > 0; code--) {
    const halves = Array.from({ length: dimension }, (_, axis) => (code >> axis) & 1);
    const fits = cellCount === 1 || !vectors.some((vector) => isOdd(vector, halves));
    if (fits && bandHoppings(model).every(({ offset }) => isOdd(offset, halves))) return halves.map((half) => half / 2);
  }
  return undefined;
}
