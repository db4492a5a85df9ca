// The spectra of a stored task: every observable with an axis of imaginary time, from the covariance of its bins.

import { InputError } from "../errors.js";
import type { TaskResult } from "../formats/results.js";
import { findName, suggestion } from "../input/names.js";
import { validate } from "../input/validate.js";
import { BUILT_IN } from "../job/catalogue.js";
import type { Catalogue } from "../job/check.js";
import { openTask } from "../run/stored-task.js";
import { type PlacedResult, summarise } from "../run/summary.js";
import type { TaskState } from "../run/task-state.js";
import { rungsOf } from "../run/tempering.js";
import { reweighted } from "../stats/analysis.js";
import { blockDeviations, widenedTogether } from "../stats/deviations.js";
import type { Evidence } from "../stats/evidence.js";
import { cutBlocks, Jackknife } from "../stats/jackknife.js";
import type { ArrayEstimate, Measurements } from "../stats/observable.js";
import type { Series } from "../stats/series.js";
import { judge } from "../stats/verdict.js";
import type { SpectrumKind } from "./kernels.js";
import {
  DOUBTS,
  type Doubt,
  frequencyReach,
  type GridOptions,
  gridSchema,
  spectrumOf,
  type TimeData,
} from "./spectrum.js";

export type SpectraOptions = GridOptions & {
  /** The one function of time to continue; all of them if left out. */
  observable?: string;
};

const KINDS: Record<string, SpectrumKind> = { greenTime: "fermion", greenFunction: "boson" };
const NAMES: Record<string, string> = {
  greenTime: "spectralFunction",
  greenFunction: "spectralFunction",
  timeStructureFactor: "dynamicStructureFactor",
  transverseTimeStructureFactor: "transverseDynamicStructureFactor",
};
const MOST_BLOCKS = 256;
const TAUS_IN_A_BLOCK = 16;

export function spectrumName(observable: string): string {
  return NAMES[observable] ?? `${observable.replace(/Time(Correlation)?$/, "")}Spectrum`;
}

/** At fixed particle number, G(τ) is not periodic and so has no spectrum of this kind. */
function functionsOfTime({ observables, job }: TaskResult): string[] {
  return Object.keys(observables).filter(
    (name) =>
      observables[name].axis?.columns.includes("tau") &&
      !(name === "greenFunction" && job.model.particles !== undefined),
  );
}

/** The length of the axis of time. A ground state that was reached by cooling has that of its last β. */
function periodOf({ job: { model }, diagnostics }: TaskResult, beta: number): number {
  if (model.type === "sine-gordon") return Number(model.size);
  return beta < Infinity ? beta : (diagnostics.beta ?? Infinity);
}

/** The entries of each momentum. Of functions by pair of sites, only that of a site with itself has a positive spectrum. */
function channelsOf({ axis }: ArrayEstimate): {
  columns: string[];
  channels: { point: number[]; entries: number[] }[];
} {
  const timeAt = axis.columns.indexOf("tau");
  const columns = axis.columns.toSpliced(timeAt, 1);
  const channels = new Map<string, { point: number[]; entries: number[] }>();
  axis.points.forEach((coordinates, entry) => {
    const point = coordinates.toSpliced(timeAt, 1);
    const apart = columns.some((column, index) =>
      column === "to" ? point[index] !== point[index - 1] : /^[xyzw]$/.test(column) && point[index] !== 0,
    );
    if (apart) return;
    const channel = channels.get(point.join()) ?? { point, entries: [] };
    channels.set(point.join(), channel);
    channel.entries.push(entry);
  });
  return { columns, channels: [...channels.values()] };
}

function addSpectrum(
  result: TaskResult,
  name: string,
  { measurements, chains, beta }: { measurements: Measurements; chains: Series[]; beta: number },
  { maxFrequency, points }: { maxFrequency?: number; points: number },
): void {
  const estimate = result.observables[name] as ArrayEstimate;
  const affordable = result.sweeps / (TAUS_IN_A_BLOCK * Math.max(0.5, estimate.tau));
  const jackknife = new Jackknife(cutBlocks(chains, Math.max(4, Math.min(MOST_BLOCKS, affordable))));
  const deviations = blockDeviations(jackknife, reweighted(measurements, measurements.observables[name]));
  const { columns, channels } = channelsOf(estimate);
  const timeAt = estimate.axis.columns.indexOf("tau");
  const data = channels.map(
    ({ entries }): TimeData => ({
      times: entries.map((entry) => estimate.axis.points[entry][timeAt]).map((time) => (time < 0 ? time + beta : time)),
      mean: entries.map((entry) => estimate.mean[entry]),
      deviations: widenedTogether(
        deviations.map((row) => entries.map((entry) => row[entry])),
        entries.map((entry) => estimate.error[entry]),
      ),
    }),
  );
  const label = spectrumName(name);
  if (data[0].times.length < 4 || !data.every(({ deviations }) => deviations.flat().every(Number.isFinite))) {
    result.warnings.push(`There is no ${label}: ${name} has too few times or bins.`);
    return;
  }
  const kind = KINDS[name] ?? "symmetric";
  const reach = maxFrequency ?? Number(Math.max(...data.map((one) => frequencyReach(one, kind, beta))).toPrecision(2));
  const spectra = data.map((one) => spectrumOf(one, kind, beta, reach, points));
  const doubts = (Object.keys(DOUBTS) as Doubt[]).flatMap((doubt): Evidence[] => {
    const affected = spectra.filter((spectrum) => spectrum.doubts.includes(doubt)).length;
    const where = spectra.length > 1 ? ` at ${affected} of ${spectra.length} points` : "";
    return affected > 0
      ? [
          {
            kind: "unfinished",
            finding: `${label} is doubtful${where}: ${DOUBTS[doubt]}`,
            about: [label],
            remedies: [],
          },
        ]
      : [];
  });
  result.observables[label] = {
    mean: spectra.flatMap(({ values }) => values),
    error: spectra.flatMap(({ errors }) => errors),
    tau: estimate.tau,
    converged: estimate.converged,
    axis: {
      name: "spectrum",
      columns: [...columns, "frequency"],
      points: channels.flatMap(({ point }) => spectra[0].frequencies.map((frequency) => [...point, frequency])),
    },
  };
  Object.assign(result, judge(result, doubts));
}

/** As `summarise`, with the spectra among the observables. */
export async function summariseWithSpectra(
  state: TaskState,
  { observable, ...grid }: SpectraOptions,
  catalogue: Catalogue,
): Promise<PlacedResult[]> {
  const options = validate(gridSchema, grid, "options");
  const placed = await summarise(state, catalogue);
  for (const [index, rung] of rungsOf(state).entries()) {
    const { result } = placed[index];
    const { checked, state: opened, sampled } = await openTask(rung, catalogue);
    const chains = opened.walkers.flatMap((walker) => walker.measured).filter((series) => series.count > 0);
    const names = functionsOfTime(result);
    if (!sampled || result.sweeps < 4 || names.length === 0) continue;
    const chosen = observable && findName(observable, names);
    if (observable !== undefined && !chosen)
      throw new InputError("observable", `must be one of ${names.join(", ")}.${suggestion(observable, names)}`);
    const { measurements } = sampled.sampling;
    const beta = periodOf(result, checked.problem.beta);
    for (const name of chosen ? [chosen] : names) addSpectrum(result, name, { measurements, chains, beta }, options);
  }
  return placed;
}

/** The results of a checkpoint (one, or one for each temperature of a ladder), with their spectra. */
export async function withSpectra(state: TaskState, options: SpectraOptions = {}): Promise<TaskResult[]> {
  return (await summariseWithSpectra(state, options, BUILT_IN)).map(({ result }) => result);
}
