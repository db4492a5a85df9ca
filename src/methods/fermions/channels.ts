// How functions of two sites and of imaginary time or frequency are reported.
import type { Lattice } from "../../lattice/lattice.js";
import { momentumAxis, type PairClasses } from "../../lattice/pairs.js";
import type { Axis } from "../../stats/observable.js";

/** The momenta of a lattice, or the pairs of sites of a graph. */
export interface Channels {
  axis: Axis;
  /** From the means over the classes of pairs. */
  of(byClass: Float64Array): Float64Array;
}

export function channelsOf(lattice: Lattice, pairs: PairClasses): Channels {
  const momenta = momentumAxis(lattice);
  if (momenta) return { axis: momenta, of: pairs.correlations.structureFactor(momenta) };
  return { axis: pairs.axis, of: (byClass) => byClass };
}

export function matsubaraFrequencies(beta: number, count: number): Float64Array {
  return Float64Array.from({ length: count }, (_, index) => ((2 * index + 1) * Math.PI) / beta);
}

export function timeGrid(beta: number, steps: number): Float64Array {
  return Float64Array.from({ length: steps + 1 }, (_, index) => (beta * index) / steps);
}

/** Every channel at every value of a last coordinate, which runs fastest. */
export function extendedAxis({ name, columns, points }: Axis, last: "tau" | "omega", values: Float64Array): Axis {
  return {
    name: columns.length > 0 ? `${name} and ${last}` : last,
    columns: [...columns, last],
    points: points.flatMap((point) => Array.from(values, (value) => [...point, value])),
  };
}

/** Values for an extended axis, from one array over the channels for each value of the last coordinate. */
export function interleaved(slices: readonly Float64Array[]): Float64Array {
  const result = new Float64Array(slices.length * slices[0].length);
  slices.forEach((slice, index) => {
    for (let channel = 0; channel < slice.length; channel++) result[channel * slices.length + index] = slice[channel];
  });
  return result;
}
