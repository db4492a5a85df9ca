import type { Table } from "../input/table.js";
import type { BinningCurve } from "../stats/error-bar.js";
import type { Estimate, Phase } from "../stats/observable.js";
import { VERSION } from "../version.js";
import type { ScanAnalysis } from "./figure.js";
import type { Backend, Job } from "./job.js";

export const RESULTS_FORMAT = 1;

/** A scalar along the first chain, bin by bin, from the start of its warm-up. */
export interface Trace {
  sweep: number[];
  value: number[];
}

export interface TaskResult {
  /** With every default filled in. */
  job: Job;
  /** The scanned keys and their values in this task. */
  scan: Table;
  hamiltonian: string;
  method: string;
  backend: Backend;
  device: string;
  sites: number;
  bonds: number;
  chains: number;
  /** Measured sweeps over all chains, and the wall time spent on them. */
  sweeps: number;
  seconds: number;
  /** What `sweeps` counts, such as "escapes", if not sweeps. */
  unit?: string;
  /** Whether the job's limit was reached, the run ended before that, or the task failed. */
  status: "finished" | "unfinished" | "failed";
  observables: Record<string, Estimate>;
  /** If the chains stayed in two different states: the estimates of each. */
  phases?: Phase[];
  diagnostics: Diagnostics;
  warnings: string[];
  references: string[];
  /** Evidence for the warm-up and the error bars of the scalars. */
  history?: { warmUpSweeps: number; traces: Record<string, Trace>; binning: Record<string, BinningCurve> };
}

export interface Results {
  formatVersion: number;
  version: string;
  tasks: TaskResult[];
  analyses?: ScanAnalysis[];
}

export function resultsOf(tasks: TaskResult[]): Results {
  return { formatVersion: RESULTS_FORMAT, version: VERSION, tasks };
}

/** Thrown when a task has failed, once all the others have run. The command line exits with 1. */
export class RunError extends Error {
  override readonly name = "RunError";

  constructor(
    message: string,
    readonly results: Results,
  ) {
    super(message);
  }
}

/** Averaged over samplers, except that names starting with `max` or `min` take the extreme. */
export type Diagnostics = Record<string, number>;

export function mergeDiagnostics(parts: Diagnostics[]): Diagnostics {
  const merged: Diagnostics = {};
  for (const name of new Set(parts.flatMap(Object.keys))) {
    const values = parts.map((part) => part[name]).filter(Number.isFinite);
    if (values.length === 0) continue;
    if (/^max[A-Z]/.test(name)) merged[name] = values.reduce((most, value) => Math.max(most, value));
    else if (/^min[A-Z]/.test(name)) merged[name] = values.reduce((least, value) => Math.min(least, value));
    else merged[name] = values.reduce((sum, value) => sum + value) / values.length;
  }
  return merged;
}
