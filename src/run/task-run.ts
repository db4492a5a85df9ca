import { InputError } from "../errors.js";
import type { TaskResult } from "../formats/results.js";
import { errorTargets } from "../formats/run-limits.js";
import type { CheckedTask } from "../job/check.js";
import type { Sampler, Sampling } from "../methods/method.js";
import { lacksQuantities } from "../stats/series.js";
import type { Crew } from "./crew.js";
import { breathe, withinGrace } from "./overtime.js";
import type { SavedChain } from "./samplers.js";
import { ErrorWatch } from "./stopping.js";
import { inPresentLayout, revisionOf } from "./stored-task.js";
import { sampledResult, summariseStage } from "./summary.js";
import type { TaskState } from "./task-state.js";
import { rungsOf } from "./tempering.js";
import { StallWatch } from "./trials.js";
import {
  type Detail,
  type Goal,
  hasReached,
  isOutdated,
  newWalker,
  statusOf,
  type WalkerState,
  type WalkerStatus,
} from "./walker.js";

export interface TaskProgress {
  phase: "warm-up" | "sampling" | "solving";
  /** Counts from 0; only methods with an outer loop go beyond. */
  stage: number;
  /** Wall time of the task so far, earlier runs included. */
  elapsed: number;
  /** Undefined while it cannot be told. */
  secondsLeft?: number;
  /** Measured sweeps over all chains. */
  sweeps: number;
  /** What `sweeps` counts, if not sweeps. */
  unit?: string;
  /** The present scalar estimates, renewed about once a second. */
  result?: TaskResult;
}

export interface TaskContext {
  /** One for each rung. */
  checked: CheckedTask[];
  sampler: Sampler;
  crew: Crew;
  /** The walkers that this run advances. Any others only add their data. */
  isActive(walker: WalkerState): boolean;
  save?(state: TaskState): Promise<void>;
  report?(progress: TaskProgress, rung: number): void;
  signal?: AbortSignal;
  onStart?(): void;
}

const ROUND_SECONDS = 0.25;
/** The fewest measured sweeps of a chain with which `Stage.seconds` may end a stage. */
const FEWEST_SWEEPS = 4;
const now = (): number => performance.now() / 1000;

/** Samples one task, stage by stage, until its limit or an abort. It keeps `state` up to date as it goes. */
export class TaskRun {
  private readonly origin: number;
  private lastSaved = now();
  private nextEstimate = 0;
  private latest: TaskResult[] = [];
  private samplings: Sampling[];

  constructor(
    private readonly state: TaskState,
    private readonly context: TaskContext,
  ) {
    this.origin = now() - state.elapsed;
    this.samplings = this.prepare();
    state.walkers = inPresentLayout(state.walkers, context.checked[0].method, this.samplings[0]);
  }

  /** Gives a result for each rung. */
  async run(): Promise<TaskResult[]> {
    const { state, context } = this;
    state.finished = false;
    context.onStart?.();
    while (await this.runStage()) {
      this.enterNextStage();
      await context.save?.(state);
    }
    await context.save?.(state);
    return this.resultsOf(state);
  }

  private prepare(): Sampling[] {
    const { backend, stage } = this.state;
    return this.context.checked.map(({ problem }) =>
      this.context.sampler.prepare(problem, { backend, input: stage.input }),
    );
  }

  /** Returns whether a preparatory stage was completed. */
  private async runStage(): Promise<boolean> {
    const { state, context } = this;
    const { run } = state.job;
    const active = state.walkers.filter(context.isActive);
    const { thermalization } = run;
    const stageThermalization = state.stage.thermalization;
    const isLast = state.stage.sweeps === undefined;
    const limit = state.stage.sweeps ?? run.sweeps ?? Infinity;
    // A warm-up that has not settled by then shows that the sweeps asked for could not give an error bar.
    const warmUpLimit =
      thermalization === "auto" && run.seconds === undefined && isLast
        ? Math.max(2 ** 16, 8 * limit, stageThermalization ?? 0)
        : Infinity;
    let statuses = active.map(statusOf);
    const { observables, internal = [] } = this.samplings[0].measurements;
    const reported = Object.keys(observables).filter((name) => !internal.includes(name));
    const targets = isLast ? errorTargets(run.targetError, reported) : {};
    this.refuseUnrecorded(Object.keys(targets));
    const watch = new ErrorWatch(
      targets,
      statuses.reduce((most, status) => Math.max(most, status.sweeps), 0),
    );
    const identity = {
      stage: state.history.length,
      taskChains: run.chains ?? 1,
      swapInterval: Number(run.tempering ?? 1),
      tuning: state.tuning,
      stageThermalization,
    };
    const tasks = rungsOf(state).map(({ job, stream }) => ({ job, stream }));
    await this.inTime(
      context.crew.open({ ...identity, tasks, input: state.stage.input, thermalization, walkers: active }),
    );

    const stageStart = state.history.reduce((time, { seconds }) => time + seconds, this.origin);
    const stageDeadline = stageStart + (state.stage.seconds ?? Infinity);
    let complete = false;
    const start = { time: now(), work: workOf(statuses) };
    const { trials, fixedTrials } = this.samplings[0].measurements;
    const stall = run.seconds === undefined && trials && !fixedTrials ? new StallWatch(start) : undefined;
    delete state.stalled;
    while (!complete && !context.signal?.aborted) {
      const goal: Goal = { sweeps: Math.min(limit, watch.nextCheck), warmUpLimit };
      if (statuses.every((status) => hasReached(status, goal))) {
        complete = goal.sweeps === limit || watch.isSatisfied(await this.resultsSoFar("bins"));
        continue;
      }
      const mayEnd = (status: WalkerStatus): boolean =>
        givesEstimates(status) && (status.warm || stageThermalization === undefined);
      if (now() > stageDeadline && statuses.every(mayEnd)) {
        complete = true;
        break;
      }
      const timeLeft = (run.seconds ?? Infinity) - (now() - this.origin);
      if (timeLeft <= 0) break;
      if (stall?.hasStalled(now(), workOf(statuses))) {
        state.stalled = true;
        break;
      }
      statuses = await this.advance(
        goal,
        Math.min(ROUND_SECONDS, run.checkpointSeconds, timeLeft, (state.stage.seconds ?? Infinity) / 8),
      );
      const wanted = Math.min(limit, watch.projected ?? Infinity);
      const workLeft = statuses.reduce((sum, { chains, total }) => sum + Math.max(0, chains * wanted - total), 0);
      await this.report(
        statuses,
        isLast ? (workLeft * (now() - start.time)) / (workOf(statuses) - start.work) : Infinity,
      );
    }
    state.walkers = await this.walkersSoFar("everything");
    await context.crew.close();
    state.elapsed = now() - this.origin;
    state.finished = (complete && isLast) || (!complete && state.elapsed >= (run.seconds ?? Infinity));
    return complete && !isLast;
  }

  /** A set-up or a sweep that outlasts the time limit or an abort is cut short. */
  private inTime<Value>(work: Promise<Value>): Promise<Value> {
    const { signal, crew } = this.context;
    const deadline = this.origin + (this.state.job.run.seconds ?? Infinity);
    return withinGrace(
      work,
      () => Boolean(signal?.aborted) || now() > deadline,
      () => crew.interrupt(),
    );
  }

  /** An error that the stored bins can never give would keep the run going for ever. */
  private refuseUnrecorded(targets: string[]): void {
    if (!this.state.walkers.some((walker) => walker.measured.some(lacksQuantities))) return;
    const [{ observables }] = this.resultsOf(this.state);
    const name = targets.find((target) => !(target in observables));
    if (name) throw new InputError("run.targetError", `the stored bins lack ${name}. Run the job in a new folder.`);
  }

  private async advance(goal: Goal, seconds: number): Promise<WalkerStatus[]> {
    const { state, context } = this;
    const start = now();
    const { walkers, measuringShare } = await this.inTime(context.crew.advance(goal, 1000 * seconds));
    state.measuringSeconds += (now() - start) * measuringShare;
    state.elapsed = now() - this.origin;
    if (context.save && now() - this.lastSaved >= state.job.run.checkpointSeconds) {
      await context.save({ ...state, walkers: await this.walkersSoFar("everything") });
      this.lastSaved = now();
    }
    await breathe();
    return walkers;
  }

  private async report(statuses: WalkerStatus[], secondsForSweeps: number): Promise<void> {
    const { state, context } = this;
    if (!context.report) return;
    if (now() >= this.nextEstimate) {
      const start = now();
      this.latest = await this.resultsSoFar("scalars");
      // The chains wait meanwhile, so estimates may take about 1% of the time.
      this.nextEstimate = now() + Math.max(1, Math.min(30, 100 * (now() - start)));
    }
    const secondsLeft = Math.max(0, Math.min(secondsForSweeps, (state.job.run.seconds ?? Infinity) - state.elapsed));
    const progress: TaskProgress = {
      phase: statuses.some((status) => status.warm) ? "sampling" : "warm-up",
      stage: state.history.length,
      elapsed: state.elapsed,
      secondsLeft: Number.isFinite(secondsLeft) ? secondsLeft : undefined,
      sweeps: statuses.reduce((sum, status) => sum + status.total, 0),
      unit: this.samplings[0].measurements.trials,
    };
    for (const [rung, result] of this.latest.entries()) context.report({ ...progress, result }, rung);
  }

  private async walkersSoFar(detail: Detail): Promise<WalkerState[]> {
    const running = await this.context.crew.snapshot(detail);
    if (detail === "scalars") return running;
    return this.state.walkers.map((walker) =>
      this.context.isActive(walker) ? (running.shift() as WalkerState) : walker,
    );
  }

  private async resultsSoFar(detail: Detail): Promise<TaskResult[]> {
    return this.resultsOf({ ...this.state, walkers: await this.walkersSoFar(detail) });
  }

  private resultsOf(state: TaskState): TaskResult[] {
    const { checked, sampler } = this.context;
    return rungsOf(state).map((part, rung) => sampledResult(checked[rung], sampler, this.samplings[rung], part));
  }

  /** Every chain has made the same sweeps whatever the threads, and a task with stages is never split over shards. */
  private shareTuning(): void {
    const { share } = this.samplings[0];
    if (!share || this.state.backend === "gpu") return;
    const revision = revisionOf(this.context.checked[0].method);
    const saved = this.state.walkers.flatMap((walker) =>
      walker.sampler && !isOutdated(walker, revision) ? [walker.sampler as SavedChain] : [],
    );
    for (const [index, chain] of share(saved.map(({ chain }) => chain)).entries()) saved[index].chain = chain;
  }

  private enterNextStage(): void {
    const { state, context } = this;
    const { observables, diagnostics, sweeps } = summariseStage(this.samplings[0], state.walkers);
    const seconds = state.history.reduce((rest, stage) => rest - stage.seconds, state.elapsed);
    state.history.push({ stage: state.stage, observables, diagnostics, sweeps, seconds });
    state.stage = context.sampler.nextStage?.(context.checked[0].problem, state.history) ?? {};
    this.shareTuning();
    state.walkers = state.walkers.map(({ seed, firstChain, chains, sampler, revision }) => ({
      ...newWalker(seed, firstChain, chains, sampler),
      revision,
    }));
    state.measuringSeconds = 0;
    this.samplings = this.prepare();
  }
}

/** A few measured sweeps after a long warm-up would say less than the warm-up itself did. */
function givesEstimates({ warm, warmUpSweeps, sweeps }: WalkerStatus): boolean {
  return warm ? sweeps >= Math.max(FEWEST_SWEEPS, warmUpSweeps / 4) : warmUpSweeps >= 2 * FEWEST_SWEEPS;
}

function workOf(statuses: WalkerStatus[]): number {
  return statuses.reduce((sum, { chains, warmUpSweeps, total }) => sum + chains * warmUpSweeps + total, 0);
}
