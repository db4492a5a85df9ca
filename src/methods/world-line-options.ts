// What the entries of the world-line methods share.
import type { z } from "zod";
import { automatic, count, flag } from "../input/fields.js";
import { displacementCount } from "../lattice/correlations.js";
import type { Lattice } from "../lattice/lattice.js";

export const correlationsOption: z.ZodType<boolean | "auto"> = automatic(flag, "true or false").describe(
  'Measure correlations by displacement and momentum; "auto" does unless the unit cell or graph is large',
);

export const replicasOption: z.ZodType<number | "auto"> = automatic(
  count(1, 256),
  "a whole number from 1 to 256",
).describe(
  'Copies of the system in each chain, all but one of them hotter, which trade world lines; "auto" makes them for small systems with traps',
);

/** For estimates of memory: the copies of the system in a chain, where it is large enough to matter. */
export function replicaCount({ replicas }: { replicas?: number | "auto" }): number {
  return typeof replicas === "number" ? replicas : 1;
}

export function measuresCorrelations(lattice: Lattice, wanted: boolean | "auto"): boolean {
  return wanted === "auto" ? displacementCount(lattice) <= Math.max(2 ** 12, 16 * lattice.siteCount) : wanted;
}

export const NEEDS_TEMPERATURE = "it works at finite temperature. Give a beta well above the inverse gap.";
