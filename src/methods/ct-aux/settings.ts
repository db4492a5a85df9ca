import { z } from "zod";
import { automatic, choice, count, positive } from "../../input/fields.js";
import { type HubbardModel, INTERACTIONS_REFUSED } from "../../models/hubbard.js";
import { largestMagnitude } from "../fermions/limits.js";
import { siteFlipsOption } from "../fermions/site-flips.js";
import { gridOptions } from "../fermions/time-options.js";
import { cellsFor } from "./propagator.js";

/** The keys that `dca` shares with `ct-aux`. */
export const solverOptions = z.strictObject({
  update: choice(["submatrix", "delayed", "rank-1"])
    .default("submatrix")
    .describe("How accepted moves reach the matrix; all give the same chain, and only submatrix runs on the GPU"),
  K: automatic(positive.min(0.01), "a number of 0.01 or more").describe(
    "The constant that adds K weak vertices; no result depends on it. 1 + β Σ|U|/32 if left out",
  ),
  tile: automatic(count(4, 256).multipleOf(4), "a multiple of 4 from 4 to 256").describe(
    "Slots in one sub-matrix or delayed update (k_max); at most 64 on the GPU",
  ),
  siteFlips: siteFlipsOption,
  ...gridOptions,
});

export type SolverOptions = z.output<typeof solverOptions>;

export function constantFor({ K }: SolverOptions, action: number): number {
  return K === "auto" ? 1 + action / 32 : K;
}

/** Rows that the matrix needs for about so many vertices: their fluctuations, and the empty slots of a tile. */
export function capacityFor(order: number, tile: number): number {
  return 4 * Math.ceil((order + 4 * Math.sqrt(order) + tile) / 4);
}

/** Bytes of a CPU chain: N for both spins, as much again to invert it, the table and the measurements. */
export function solverMemory(
  model: HubbardModel,
  options: SolverOptions,
  beta: number,
  classes: number,
  energy: number,
): number {
  const sites = model.lattice.siteCount;
  const action = beta * sites * largestMagnitude(model.U.distinct);
  const capacity = capacityFor(constantFor(options, action) + action / 2, 128);
  const [times, frequencies] = [options.times, options.frequencies].map((value) => (value === "auto" ? 32 : value));
  const measuring =
    (times + 64) * sites * (capacity + 64) + 4 * frequencies * capacity + 256 * classes * (times + 2 * frequencies);
  return 8 * (4 * capacity ** 2 + measuring + 4 * classes * cellsFor(beta, energy) + 16 * sites ** 2);
}

export function refusesSolver(
  model: HubbardModel,
  options: SolverOptions,
  beta: number,
  backend: string,
): string | undefined {
  const { U, V } = model;
  if (model.interactions.length > 0) return INTERACTIONS_REFUSED;
  if (beta === Infinity) return "it samples at finite temperature. Give a finite beta.";
  if (V.uniform !== 0) return "it has no vertex for model.V. Remove that.";
  if (options.update === "rank-1" && options.tile !== "auto")
    return 'method.tile does not apply to update = "rank-1". Remove it.';
  if (options.K !== "auto" && U.uniform === 0) return "method.K does not apply at U = 0. Remove it.";
  if (backend !== "gpu") return undefined;
  if (options.update !== "submatrix")
    return `method.update = "${options.update}" runs on the CPU only. Set run.backend = "cpu".`;
  return suitsGpuKernels(options) ? undefined : "method.tile is at most 64 on the GPU. Lower it.";
}

export function suitsGpuKernels({ update, tile }: SolverOptions): boolean {
  return update === "submatrix" && (tile === "auto" || tile <= 64);
}

/** The model is the same in every cell of a torus. */
export function isHomogeneous({ lattice, t, U, mu }: HubbardModel): boolean {
  return lattice.supercell.periodic.every(Boolean) && [t, U, mu].every(({ inCell }) => inCell !== undefined);
}

/** Then Dyson's equation is one of matrices, which every sample of the jackknife has to solve. */
export function mixesMomenta(model: HubbardModel): boolean {
  return !isHomogeneous(model) || model.lattice.cell.sites.length > 1;
}

export const MOST_MIXING_SITES = 36;
