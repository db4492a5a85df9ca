// The distribution of the lifetime τ, from one record for each escape.
import { type Estimate, type Measurements, RecordLayout, simpleAxis } from "../../stats/observable.js";
import { isContinuous, type KineticProblem, sizeOf } from "./options.js";
import { attemptsBy } from "./process.js";
import { shortestStep, timeGrid } from "./time-scale.js";

export const MOMENT_AXIS = simpleAxis("power", [2, 3, 4]);
const GRID_DECADES = 18;

export class Lifetimes {
  readonly measurements: Measurements;
  private readonly size: number;
  /** Records hold τ in units of so many sweeps. */
  private readonly unit: number;
  /** The attempts by each time of the survival curve. */
  private readonly marks: Float64Array;

  constructor(problem: KineticProblem) {
    const unit = shortestStep(problem);
    const times = problem.options.sampleTimes ?? timeGrid(unit / 1000, GRID_DECADES);
    const layout = new RecordLayout<string>(["first", "second", "third", "fourth", "busy", "rounds"], {
      survival: times.length,
    });
    const { at } = layout;
    const deviation = (mean: Float64Array): number => Math.sqrt(Math.max(0, mean[at.second] - mean[at.first] ** 2));
    this.size = sizeOf(problem.model);
    this.unit = unit;
    this.marks = Float64Array.from(times, (time) => attemptsBy(time, this.size, isContinuous(problem)));
    this.measurements = {
      layout,
      trials: "escapes",
      // One escape may lie on the other side of a time than all that were seen.
      grain: (name) => Number(name === "survival"),
      observables: {
        lifetime: { value: (mean) => unit * mean[at.first] },
        lifetimeDeviation: { value: (mean) => unit * deviation(mean) },
        relativeDeviation: { value: (mean) => deviation(mean) / mean[at.first] },
        lifetimeMoments: {
          value: (mean) => [2, 3, 4].map((power) => mean[at.first + power - 1] / mean[at.first] ** power),
          axis: MOMENT_AXIS,
        },
        survival: layout.array("survival", simpleAxis("time", times)),
        ...(problem.options.block && {
          utilisation: { value: (mean: Float64Array) => mean[at.busy] / mean[at.rounds] },
        }),
      },
    };
  }

  /** `usage` holds the steps that blocks made and those that they could have made. */
  write(record: Float64Array, attempts: number, usage?: ArrayLike<number>): void {
    const { marks } = this;
    const { at } = this.measurements.layout;
    const time = attempts / this.size / this.unit;
    for (let index = 0, power = time; index < 4; index++, power *= time) record[at.first + index] = power;
    if (usage) record.set(usage, at.busy);
    for (let index = 0; index < marks.length && attempts > marks[index]; index++) record[at.survival + index] = 1;
  }
}

/** Cuts the survival curve down to where it falls, with one point of 1 before and one of 0 after. */
export function withShortSurvival(observables: Record<string, Estimate>): Record<string, Estimate> {
  const { survival } = observables;
  if (!survival?.axis) return observables;
  const { mean, error, axis } = survival;
  const first = Math.max(
    0,
    mean.findLastIndex((share) => share > 1 - 1e-12),
  );
  const cut = <Entry>(entries: Entry[]): Entry[] =>
    entries.slice(first, mean.findLastIndex((share) => share > 1e-12) + 2);
  const shortened = { ...survival, mean: cut(mean), error: cut(error), axis: { ...axis, points: cut(axis.points) } };
  return { ...observables, survival: shortened };
}
