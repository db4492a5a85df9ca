import type { Remedy } from "./evidence.js";
/** Labels the entries of an array observable: `points[i]` holds the coordinates of entry i, named by `columns`. */
export interface Axis {
  name: string;
  columns: string[];
  points: number[][];
}

/** An axis with one coordinate, such as imaginary time. */
export function simpleAxis(name: string, values: ArrayLike<number>): Axis {
  return { name, columns: [name], points: Array.from(values, (value) => [value]) };
}

/** A function of the record's means, which arrive already divided by the mean weight. */
export type Observable = (
  | { value(mean: Float64Array): number; axis?: undefined }
  | { value(mean: Float64Array): ArrayLike<number>; axis: Axis }
) & {
  /** False if the data give it no meaning, as for the gap of a gapless phase. It is then left out without a warning. */
  applies?(mean: Float64Array): boolean;
  /** A positive root of a ratio, such as a gap. Its error means nothing until it is well away from 0. */
  isRoot?: boolean;
};

/** A layout as plain data, which is stored with the bins: the scalars in order, then the arrays with their lengths. */
export type LayoutNames = { scalars: readonly string[]; arrays: Record<string, number> };

/** Where each quantity stands in the record of a sweep: the scalars, then the arrays. */
export class RecordLayout<Name extends string = string> {
  readonly at = {} as Record<Name, number>;
  readonly scalarCount: number;
  readonly length: number;
  readonly names: LayoutNames;
  private readonly lengths = {} as Record<Name, number>;

  constructor(scalars: readonly Name[], arrays: Partial<Record<Name, number>> = {}) {
    let next = 0;
    for (const [name, length] of [...scalars.map((name) => [name, 1]), ...Object.entries(arrays)] as [Name, number][]) {
      this.at[name] = next;
      this.lengths[name] = length;
      next += length;
    }
    this.scalarCount = scalars.length;
    this.length = next;
    this.names = { scalars, arrays: arrays as Record<string, number> };
  }

  /** The part of a record, or of its means, that belongs to an array. */
  view(record: Float64Array, name: Name): Float64Array {
    return record.subarray(this.at[name], this.at[name] + this.lengths[name]);
  }

  /** The observable that is just the mean of a scalar. */
  scalar(name: Name): Observable {
    const index = this.at[name];
    return { value: (mean) => mean[index] };
  }

  array(name: Name, axis: Axis): Observable {
    return { value: (mean) => this.view(mean, name), axis };
  }
}

/** The observables that are just the means of these scalars. */
export function scalarObservables<Name extends string>(
  layout: RecordLayout<Name>,
  names: readonly Name[],
): Record<string, Observable> {
  return Object.fromEntries(names.map((name) => [name, layout.scalar(name)]));
}

export interface Measurements {
  /** The cost of a sweep's bookkeeping grows with the square of the number of scalars. */
  layout: RecordLayout;
  observables: Record<string, Observable>;
  /**
   * For reweighting: the scalar that holds the sign (or any weight), by which the sampler has multiplied all others.
   * `remedies` are advised when its mean is lost in noise. With `intermittent`, whole sweeps may have no weight.
   */
  weight?: { name: string; intermittent?: boolean; remedies?: readonly Remedy[] };
  /** The scalars whose settling ends the warm-up; all of them if left out. */
  watched?: readonly string[];
  /**
   * Set, to a plural such as "escapes", if each record is an independent trial of unknown length. The runner counts
   * those in place of sweeps, with no warm-up. A sampler's sweep is then a leg: bounded work that ends at most one trial.
   */
  trials?: string;
  /** Scalars that the bins of an earlier release lack because they would have been 0. */
  zeroInOlderBins?: readonly string[];
  /** Observables that only the method's own checks read. They raise no warnings and are not reported. */
  internal?: readonly string[];
  /** The trials have a fixed number of legs, so a run never gives up waiting for one. */
  fixedTrials?: boolean;
  /**
   * What the least event that a run may miss (one flip, kink, winding or excitation) adds to an observable in the one sweep
   * where it occurs, in the observable's own unit. Where few or none were seen, the error is then a bound from the number
   * of sweeps. It is 0 for a quantity that is exact or conserved. An array may have one for each entry.
   */
  grain?(name: string, mean: Float64Array): number | ArrayLike<number>;
  /** Rounding error of the arithmetic, relative to max(unit, |mean|), which is added to an observable's error bar. */
  rounding?(name: string): number;
  /** For `rounding`: the natural size of an observable, such as the largest coupling for an energy. 1 if left out. */
  unit?(name: string): number;
}

interface Quality {
  /** Integrated autocorrelation time in sweeps; ½ for independent sweeps. */
  tau: number;
  converged: boolean;
  /** It has a bias of unknown size that no length of run removes, and so never converges. */
  approximate?: true;
}

export interface ScalarEstimate extends Quality {
  mean: number;
  error: number;
  /** The part of the error, in quadrature, that stands for a bias and does not fall as the run goes on. */
  systematic?: number;
  axis?: undefined;
}

export interface ArrayEstimate extends Quality {
  mean: number[];
  error: number[];
  systematic?: number[];
  axis: Axis;
}

export type Estimate = ScalarEstimate | ArrayEstimate;

/** The estimates from those chains alone that stayed in one of two states, or from one of two solutions of a loop. */
export interface Phase {
  /** For a solution: the `method.start` that leads to it. */
  start?: string;
  chains: number;
  observables: Record<string, Estimate>;
}
