import type { Observable } from "../../stats/observable.js";
import { channelsOf, extendedAxis, interleaved, matsubaraFrequencies, timeGrid } from "./channels.js";
import { densityProducts, type FermionLayout } from "./observables.js";
import { transformWeights } from "./quadrature.js";
import type { HubbardSystem } from "./system.js";

/** The record holds, for each time and then for each of these, the sums over the classes of pairs. */
export const DISPLACED = ["spin", "charge", "pair", "green"] as const;

export interface TimeGrid {
  /** Steps at which functions are measured: enough to integrate them, and a multiple of `times`. */
  steps: number;
  times: number;
  frequencies: number;
}

export function displacedArrays(
  { pairs }: HubbardSystem,
  { steps }: TimeGrid,
): { displacedSign: number; displaced: number } {
  return { displacedSign: steps + 1, displaced: (steps + 1) * DISPLACED.length * pairs.sizes.length };
}

export function displacedObservables(
  system: HubbardSystem,
  layout: FermionLayout,
  beta: number,
  { steps, times, frequencies }: TimeGrid,
  twoParticle: boolean,
): Record<string, Observable> {
  const { sizes } = system.pairs;
  const channels = channelsOf(system.model.lattice, system.pairs);
  /** The function summed over the times with each set of weights. */
  const combined =
    (name: (typeof DISPLACED)[number], weights: Float64Array[]) =>
    (mean: Float64Array): Float64Array => {
      const disconnected = name === "charge" ? densityProducts(system, layout, mean) : undefined;
      const slices = weights.map((row) => {
        const sums = new Float64Array(sizes.length);
        let totalWeight = 0;
        for (const [step, weight] of row.entries()) {
          if (weight === 0) continue;
          const start = layout.at.displaced + (DISPLACED.length * step + DISPLACED.indexOf(name)) * sizes.length;
          const factor = weight / mean[layout.at.displacedSign + step];
          for (let index = 0; index < sums.length; index++) sums[index] += factor * mean[start + index];
          totalWeight += weight;
        }
        for (let index = 0; index < sums.length; index++)
          sums[index] = sums[index] / sizes[index] - (disconnected ? totalWeight * disconnected[index] : 0);
        return channels.of(sums);
      });
      return interleaved(slices);
    };

  const picks = Array.from({ length: times + 1 }, (_, time) =>
    Float64Array.from({ length: steps + 1 }, (_, step) => Number(step * times === time * steps)),
  );
  const omegas = matsubaraFrequencies(beta, frequencies);
  const transforms = Array.from(omegas, (omega) => transformWeights(beta, steps, omega));
  const inTime = extendedAxis(channels.axis, "tau", timeGrid(beta, times));
  const inFrequency = extendedAxis(channels.axis, "omega", omegas);
  const observables: Record<string, Observable> = {
    greenTime: { value: combined("green", picks), axis: inTime },
    greenReal: {
      value: combined(
        "green",
        transforms.map(({ real }) => real),
      ),
      axis: inFrequency,
    },
    greenImaginary: {
      value: combined(
        "green",
        transforms.map(({ imaginary }) => imaginary),
      ),
      axis: inFrequency,
    },
  };
  const integral = [transformWeights(beta, steps, 0).real];
  for (const name of twoParticle ? (["spin", "charge", "pair"] as const) : []) {
    observables[`${name}Time`] = { value: combined(name, picks), axis: inTime };
    observables[`${name}Susceptibility`] = { value: combined(name, integral), axis: channels.axis };
  }
  return observables;
}
