// What the entries of the world-line methods share.
import type { z } from "zod";
import { automatic, flag } from "../input/fields.js";
import { displacementCount } from "../lattice/correlations.js";
import type { Lattice } from "../lattice/lattice.js";

export const correlationsOption: z.ZodType<boolean | "auto"> = automatic(flag, "true or false").describe(
  'Measure correlations by displacement and momentum; "auto" does unless the unit cell or graph is large',
);

export function measuresCorrelations(lattice: Lattice, wanted: boolean | "auto"): boolean {
  return wanted === "auto" ? displacementCount(lattice) <= Math.max(2 ** 12, 16 * lattice.siteCount) : wanted;
}

export const NEEDS_TEMPERATURE = "it works at finite temperature. Give a beta well above the inverse gap.";
