// Quenches and ramps. Each history starts afresh, so histories are independent trials, and a leg of one is a sweep.

import type { Diagnostics } from "../../../formats/results.js";
import { total } from "../../../linalg/vectors.js";
import { type Measurements, type Observable, RecordLayout, simpleAxis } from "../../../stats/observable.js";
import type { Chain } from "../../method.js";
import type { Snapshot } from "../../snapshot.js";
import { diagnosticsOf, emptyTally, type Motion, type SavedMotion } from "../motion.js";
import type { TreeOptions } from "../options.js";

const POINTS = 32;

export interface Schedule {
  /** Sweeps before t = 0. */
  preparation: number;
  /** The times of the measurements, from 0 to the duration. */
  times: number[];
  /** The temperature of the sweep that ends at t. */
  temperatureAt(time: number): number;
}

export function scheduleOf(options: TreeOptions, beta: number): Schedule {
  const { protocol, duration = 1, points = POINTS, preparation = 0, startTemperature = 1 / beta } = options;
  const isRamp = protocol === "ramp";
  const timeAt = (point: number): number =>
    isRamp ? (duration * (point + 1)) / points : duration ** (point / (points - 1));
  const times = [0, ...Array.from({ length: points }, (_, point) => Math.round(timeAt(point)))];
  return {
    preparation,
    times: [...new Set(times)],
    temperatureAt(time) {
      const done = time <= 0 ? 0 : isRamp ? time / duration : 1;
      return (1 - done) * startTemperature + done / beta;
    },
  };
}

/** Least squares of ln m = a − x u + c u² with u = ln t less its mean, over the last factor of 16 in time. */
function relaxationFit(times: number[]): ((logs: number[]) => { exponent: number; curvature: number }) | undefined {
  const late = [...times.keys()].filter((point) => times[point] >= times[times.length - 1] / 16);
  if (late.length < 4) return undefined;
  const without = (values: number[], basis: number[]): number[] => {
    const share = total(values.map((value, index) => value * basis[index])) / total(basis.map((entry) => entry ** 2));
    return values.map((value, index) => value - share * basis[index]);
  };
  const ones = late.map(() => 1);
  const logTimes = late.map((point) => Math.log(times[point]));
  // Gram and Schmidt's basis, in which each coefficient is a projection.
  const linear = without(logTimes, ones);
  const squares = linear.map((u) => u * u);
  const quadratic = without(without(squares, ones), linear);
  return (logs) => {
    const along = (basis: number[]): number =>
      total(basis.map((entry, index) => entry * logs[late[index]])) / total(basis.map((entry) => entry ** 2));
    return { exponent: -along(linear), curvature: along(quadratic) };
  };
}

/**
 * A record holds one of the equilibrium records for each time, with the last in front as its scalars. Each of `names`
 * is reported at the end, and against time. `relaxes` adds the fit to the decay of m.
 */
export function historyMeasurements(
  single: Measurements,
  names: readonly string[],
  { times }: Schedule,
  relaxes: boolean,
): Measurements {
  const { length, at } = single.layout;
  const layout = new RecordLayout<string>(Object.keys(at), { history: length * times.length });
  const against = (name: string, mean: Float64Array): number[] =>
    times.map((_, point) => single.observables[name].value(mean.subarray(length * (point + 1))) as number);
  const reported = names.filter((name) => name in single.observables);
  const observables: Record<string, Observable> = Object.fromEntries([
    ...reported.map((name) => [name, single.observables[name]]),
    ...reported.map((name) => [
      `${name}InTime`,
      { value: (mean: Float64Array) => against(name, mean), axis: simpleAxis("time", times) },
    ]),
  ]);
  const fitted = relaxes && relaxationFit(times);
  if (fitted) {
    const logs = (mean: Float64Array): number[] => against("magnetization", mean).map((m) => Math.log(Math.abs(m)));
    observables.relaxationExponent = { value: (mean) => fitted(logs(mean)).exponent };
    observables.relaxationCurvature = { value: (mean) => fitted(logs(mean)).curvature };
  }
  const grain = (name: string, mean: Float64Array): number | number[] => {
    const grainAt = (first: number): number =>
      Number(single.grain?.(name.replace(/InTime$/, ""), mean.subarray(first)) ?? 0);
    return name.endsWith("InTime") ? times.map((_, point) => grainAt(length * (point + 1))) : grainAt(0);
  };
  return { layout, observables, grain, trials: "histories", fixedTrials: true };
}

type SavedHistory = SavedMotion & { time: number; history: Float64Array };

export class HistoryChain implements Chain<SavedHistory> {
  private now: SavedHistory;

  /** `length` is that of the record of one time. */
  constructor(
    private readonly motion: Motion,
    private readonly schedule: Schedule,
    private readonly length: number,
  ) {
    const history = new Float64Array(length * schedule.times.length);
    this.now = { state: motion.start(), tally: emptyTally(), time: -schedule.preparation, history };
  }

  sweep(record: Float64Array): void {
    const { motion, schedule, now, length } = this;
    if (!this.unfinished()) Object.assign(now, { state: motion.start(), time: -schedule.preparation });
    if (now.time === 0) this.measure();
    motion.sweep(now.state, 1 / schedule.temperatureAt(++now.time), now.tally);
    if (now.time > 0) this.measure();
    if (this.unfinished()) return;
    record.set(now.history.subarray(-length));
    record.set(now.history, length);
  }

  unfinished(): boolean {
    const { times } = this.schedule;
    return this.now.time < times[times.length - 1];
  }

  diagnostics(): Diagnostics {
    return diagnosticsOf(this.now.tally);
  }

  snapshot(): Snapshot {
    return this.motion.snapshot(this.now.state);
  }

  save(): SavedHistory {
    return structuredClone(this.now);
  }

  load(saved: SavedHistory): void {
    this.now = structuredClone(saved);
  }

  private measure(): void {
    const { now, length } = this;
    const point = this.schedule.times.indexOf(now.time);
    if (point >= 0) this.motion.measure(now.state, now.history.subarray(length * point, length * (point + 1)));
  }
}
