import { z } from "zod";
import { automatic, count, positive } from "../../job/fields.js";
import type { Backend } from "../../job/schema.js";
import type { HubbardModel } from "../../models/hubbard.js";
import type { IntervalRange } from "../fermions/drift.js";
import type { Problem } from "../method.js";

export const lctOptions = z.strictObject({
  kappa: automatic(positive.min(0.01).max(100), "a number from 0.01 to 100").describe(
    "κ/|U|. More means more and weaker vertices; no result depends on it",
  ),
  stabilization: automatic(positive, "a length of imaginary time above 0").describe(
    "Imaginary time between rebuilds of G; tuned in the warm-up if left out",
  ),
  tile: automatic(count(4, 64).multipleOf(4), "a multiple of 4 from 4 to 64").describe(
    "Slots in one sub-matrix update",
  ),
});

export type LctProblem = Problem<HubbardModel, z.output<typeof lctOptions>>;

export interface LctSettings {
  kappa: number;
  tile: number;
  intervals: IntervalRange;
}

export function largestMagnitude(values: readonly number[]): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

/** `energyBound` bounds the eigenvalues of h. */
export function lctSettings({ model, options, beta }: LctProblem, backend: Backend, energyBound: number): LctSettings {
  const sites = model.lattice.siteCount;
  const U = largestMagnitude(model.U.distinct);
  // f32 needs weak vertices and short intervals: about 1/8 at U = 4t, against 1/2 in f64.
  const scale = backend === "gpu" ? Math.max(2 * U, energyBound) : Math.max(U / 2, energyBound / 3);
  const first = Math.max(1, Math.ceil(beta * scale));
  // At the fewest, e^(τE) must stay far inside the range of the numbers.
  const fewest = Math.max(1, Math.ceil((beta * energyBound) / (backend === "gpu" ? 3 : 10)), Math.ceil(first / 4));
  const fixed =
    options.stabilization === "auto" ? undefined : Math.max(1, Math.ceil(beta / options.stabilization - 1e-9));
  const byDefault =
    backend === "gpu" ? { kappa: 1, tile: sites >= 256 ? 64 : 32 } : { kappa: 0.25, tile: sites >= 200 ? 32 : 16 };
  return {
    kappa: options.kappa === "auto" ? byDefault.kappa : options.kappa,
    tile: options.tile === "auto" ? Math.min(byDefault.tile, Math.max(8, 4 * Math.ceil(sites / 8))) : options.tile,
    intervals: fixed
      ? { first: fixed, fewest: fixed, most: fixed }
      : { first, fewest, most: (backend === "gpu" ? 2 : 4) * first },
  };
}
