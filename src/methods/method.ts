// What a method must supply. Warm-up, bins, errors, stopping and storage are the runner's work.

import type { z } from "zod";
import type { ScanAnalysis } from "../formats/figure.js";
import type { Backend, Job } from "../formats/job.js";
import type { Diagnostics, TaskResult } from "../formats/results.js";
import type { DeviceDescription } from "../gpu/adapter.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Model, Setting } from "../models/model.js";
import type { Frame } from "../particles/xyz.js";
import type { RandomStream } from "../random/stream.js";
import type { Words } from "../random/threefry.js";
import type { State } from "../state.js";
import type { Evidence } from "../stats/evidence.js";
import type { Axis, Estimate, Measurements, Phase } from "../stats/observable.js";
import type { KernelCheck } from "./kernel-check.js";
import type { Snapshot } from "./snapshot.js";

/** A checked task. */
export interface Problem<Built extends Model = Model, Options = unknown> extends Setting {
  job: Job;
  model: Built;
  options: Options;
}

/** One Markov chain on the CPU. */
export interface Chain<Saved extends State = State> {
  /**
   * Advances by one sweep and adds its measurements to `record`, which arrives zeroed.
   * Settings may tune themselves only while `warming`, when only the scalars of the record are read. Such sweeps never count.
   */
  sweep(record: Float64Array, warming: boolean): void;
  /** With `Measurements.trials`: true if the last `sweep` left its trial unfinished, and wrote no record. */
  unfinished?(): boolean;
  /** False while tuning is still under way. Otherwise an automatic warm-up may end the tuning after 32 sweeps. */
  settled?(): boolean;
  diagnostics(): Diagnostics;
  /** A copy of everything that later sweeps depend on, apart from the random stream. */
  save(): Saved;
  load(saved: Saved): void;
  /** For tempering: log of the configuration's weight at another β over that at its own; for a classical energy, (β − other) E. */
  logWeightRatio?(otherBeta: number): number;
  /** Trades configurations with the same chain at another β. Each keeps its own random stream, tuning and counters. */
  exchange?(other: this): void;
  /** A picture of the configuration. */
  snapshot?(): Snapshot;
  /** A few elementary updates outside any measurement, so that a viewer can show the algorithm at work. */
  nudge?(updates: number): void;
}

/** Takes one chain's record of one sweep. */
export type Emit = (chain: number, record: ArrayLike<number>) => void;

/** Many chains that advance in step on a GPU. The outcome must not depend on how sweeps are grouped into calls. */
export interface Batch<Saved extends State = State> {
  /** With `Measurements.trials` it does `sweeps` legs, and a chain rests once it has finished `limit` trials in all. */
  advance(sweeps: number, warming: boolean, emit: Emit, limit?: number): Promise<void>;
  settled?(): boolean;
  diagnostics(): Diagnostics;
  save(): Promise<Saved>;
  load(saved: Saved): Promise<void>;
  dispose(): void;
  /** As for a Chain, with an entry for each chain. Those with a non-zero entry in `swaps` trade. */
  logWeightRatios?(otherBeta: number): Promise<ArrayLike<number>>;
  exchange?(other: this, swaps: Uint8Array): void;
  /** Of the first chain. */
  snapshot?(): Promise<Snapshot | undefined>;
  nudge?(updates: number): void;
}

export interface BatchShape {
  /** Chains to run when the job does not say. */
  chains: number;
  /** The most chains that fit in one batch on this device; more are split over several batches. */
  largest: number;
  /** The most chains that the device's memory holds, in all batches together. */
  most?: number;
  /** The device's memory for each chain. */
  bytes?: number;
}

/** A problem made ready for sampling, with whatever its chains share. */
export interface Sampling {
  measurements: Measurements;
  /** The floating-point operations that one chain's sweep needs, if matrix products do most of them. */
  operations?: number;
  /**
   * `previous` is the state that the same chain saved at the end of the stage before, or before a viewer changed
   * its couplings or temperature. `index` counts the chains of the task from 0. Chains that start afresh should start as far
   * apart as they can, by that index, so that a trap shows as a disagreement. A task of one chain has only start 0.
   */
  createChain?(random: RandomStream, previous?: State, index?: number): Chain;
  /**
   * Pools the tuning of CPU chains. It gets the states that they saved at the end of this stage, and returns the
   * `previous` of each for the next. A batch on a GPU has one tuning for all its chains.
   */
  share?(saved: State[]): State[];
  /** Throws InputError, with the size that fits, if not even one chain does. */
  batchShape?(device: DeviceDescription): BatchShape;
  /** Proves the kernels that `createBatch` will use, before the first job on a device. */
  kernelCheck?(): Promise<KernelCheck>;
  /** `keys` holds the stream key of each chain, and `firstIndex` is the `index` of the first. */
  createBatch?(gpu: Gpu, keys: Words[], previous?: State, firstIndex?: number): Promise<Batch>;
  /** The particles in the state that a CPU chain saved, for writing them to a file. */
  frame?(saved: State): Frame;
  /** What the run so far says about its own reliability, beyond what its bins show. */
  review?(outcome: Outcome & { sweeps: number }): Evidence[];
}

export interface Outcome {
  observables: Record<string, Estimate>;
  diagnostics: Diagnostics;
}

/** One round of sampling in a method that needs several, such as a self-consistency loop or a doubling of β. */
export interface Stage {
  /** Handed to `prepare`. */
  input?: State;
  /** Measured sweeps per chain. The last stage leaves it out and runs until the job's own limit. */
  sweeps?: number;
  /** A stage with `sweeps` ends sooner after so long, once it has estimates. Without a `thermalization`, those of its warm-up will do. */
  seconds?: number;
  /** Replaces an automatic warm-up, except for chains that join a later stage without a configuration. */
  thermalization?: number;
}

export interface FinishedStage extends Outcome {
  stage: Stage;
  /** Measured sweeps over all chains, and wall time with the warm-up. */
  sweeps: number;
  seconds: number;
}

/** The usual course of a task with several stages, for forecasts. Work is counted in sweeps of the timed stage. */
export interface Outlook {
  /** A stage that can be prepared without a history, and is like the last. */
  timed: Stage;
  /** The measured sweeps of all earlier stages, and their automatic warm-ups as a number of whole ones. */
  sweeps: number;
  warmUps: number;
}

/** `phases` are solutions that an outer loop found from different starts. */
export type Conclusion = Partial<Outcome> & { evidence?: Evidence[]; phases?: Phase[] };

export interface Sampler<Task extends Problem = Problem> {
  prepare(problem: Task, context: { backend: Backend; input?: State }): Sampling;
  /** The stage that follows those done so far. Without it there is a single stage. */
  nextStage?(problem: Task, history: FinishedStage[]): Stage;
  /** Without it, the forecast of a task with several stages is only a lower bound. */
  outlook?(problem: Task): Outlook | undefined;
  /** Amends the outcome of the latest stage in the light of the earlier ones. */
  conclude?(
    problem: Task,
    history: FinishedStage[],
    /** `sweeps` are the measured ones, over all chains, and `stage` is the one that measured them. */
    outcome: Outcome & { sweeps: number; stage: Stage },
  ): Conclusion;
}

/** The first sampler for the tasks that pass the test, and the second for the others. */
export function eitherSampler<Task extends Problem>(
  test: (task: Task) => boolean,
  first: Sampler<Task>,
  second: Sampler<Task>,
): Sampler<Task> {
  const chosen = (task: Task): Sampler<Task> => (test(task) ? first : second);
  return {
    prepare: (task, context) => chosen(task).prepare(task, context),
    nextStage: (task, history) => chosen(task).nextStage?.(task, history) ?? {},
    outlook: (task) => chosen(task).outlook?.(task),
    conclude: (task, history, outcome) => chosen(task).conclude?.(task, history, outcome) ?? {},
  };
}

export interface Solution {
  values: Record<string, number | { values: ArrayLike<number>; axis: Axis }>;
  diagnostics?: Diagnostics;
  warnings?: string[];
}

/** A method without random numbers or errors. */
export interface Solver<Task extends Problem = Problem> {
  solve(problem: Task): Solution | Promise<Solution>;
  /** An estimate for one core. */
  seconds?(problem: Task): number | undefined;
}

/** For `Method.observables`: some of a model's definitions. */
export function pickObservables<Name extends string>(
  all: Record<Name, string>,
  names: readonly Name[],
): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, all[name]]));
}

/** A registry entry. It stays light: the algorithm itself comes from `load`. */
export interface Method<Built extends Model = Model, Options = unknown> {
  /** The job's `method.type`. */
  name: string;
  summary: string;
  /**
   * 1 if left out. Raise it when a sampler can no longer continue from the state that it used to save. Stored chains
   * then keep their bins, and warm up afresh. Bins are read by name, so a quantity that changes its meaning needs a new name.
   */
  revision?: number;
  /** What to cite. */
  references: readonly string[];
  models: readonly string[];
  backends: readonly Backend[];
  /** The keys under [method], each with its default and description. A strict object. */
  options: z.ZodObject & z.ZodType<Options>;
  /** Name and meaning of everything it may report for a model. The first is what a bare `targetError` refers to. */
  observables(model: string): Readonly<Record<string, string>>;
  /** Whether it treats couplings beyond the lattice's bonds (`decay`, `couplings`). If not, such jobs are refused for it. */
  longRange?: boolean;
  /**
   * Why the problem cannot be treated exactly, with the remedy, as one or two sentences. A stored run is read without
   * asking, so a new limit belongs here and not in `prepare`.
   */
  refuses(problem: Problem<Built, Options>): string | undefined;
  /** Bytes that one CPU chain (or a solver) needs. Must be cheap for any size. */
  memory(problem: Problem<Built, Options>): number;
  /**
   * The host's bytes while the chains are on a GPU, if those are far fewer. Then `prepare` and `batchShape` may take
   * memory only in proportion to the sites, so that a job of any size can be planned.
   */
  hostMemoryWithGpu?(problem: Problem<Built, Options>): number;
  /** With no `method.type`, the accepting method of highest priority runs. Absent or 0: only when named. */
  priority?(problem: Problem<Built, Options>): number;
  /** Whether it answers a question about physical time rather than equilibrium. A refusal suggests only methods that agree in this. */
  measuresTime?(problem: Problem<Built, Options>): boolean;
  /** Whether its samplers have `logWeightRatio` and `exchange` for this problem, and a record that is the same at any β. */
  tempers?(problem: Problem<Built, Options>): boolean;
  /** The job's lattice is a cluster of an infinite one, so bonds that fold onto each other need no notice. */
  embedsLattice?: boolean;
  /** Whether a hardware GPU is accurate for this problem and likely to be faster. If not, `backend = "auto"` takes the CPU. */
  suitsGpu?(problem: Problem<Built, Options>): boolean;
  /** For options that affect only the speed on a GPU, the values to time where the job leaves them "auto". */
  alternatives?: Readonly<Record<string, readonly number[]>>;
  /** Findings across the tasks of a scan, for the results and the report. Each returns nothing where the scan does not suit it. */
  analyses?: readonly ((tasks: TaskResult[]) => Promise<ScanAnalysis[]>)[];
  load(): Promise<Sampler<Problem<Built, Options>> | Solver<Problem<Built, Options>>>;
}
