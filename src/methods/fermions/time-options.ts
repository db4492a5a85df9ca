import { automatic, count, flag } from "../../input/fields.js";

export const DEFAULT_TIMES = 16;
export const DEFAULT_FREQUENCIES = 16;

export const gridOptions = {
  times: automatic(count(1, 4096), "a whole number from 1 to 4096").describe(
    "Equal steps from τ = 0 to β at which functions of imaginary time are reported",
  ),
  frequencies: automatic(count(1, 4096), "a whole number from 1 to 4096").describe(
    "Positive Matsubara frequencies that are reported",
  ),
};

export const timeOptions = {
  timeDisplaced: flag
    .default(false)
    .describe("Measure G(k, τ), G(k, iω) and the spin, charge and pair susceptibilities"),
  ...gridOptions,
};

export interface TimeOptions {
  timeDisplaced: boolean;
  times: number | "auto";
  frequencies: number | "auto";
}

export function refusesTimeOptions(
  { timeDisplaced, times, frequencies }: TimeOptions,
  beta: number,
): string | undefined {
  if (timeDisplaced && beta === Infinity) return "method.timeDisplaced needs a finite beta. Remove it, or give one.";
  if (timeDisplaced || (times === "auto" && frequencies === "auto")) return undefined;
  return "method.times and method.frequencies apply with method.timeDisplaced = true. Set that, or remove them.";
}
