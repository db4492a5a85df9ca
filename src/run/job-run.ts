import { messageOf } from "../errors.js";
import { type Results, RunError, type TaskResult } from "../formats/results.js";
import type { DeviceDescription } from "../gpu/adapter.js";
import { describeScan } from "../input/scan.js";
import { canonical, type Table } from "../input/table.js";
import { catalogueWith, type Extensions } from "../job/catalogue.js";
import { type Catalogue, checkJob, checkTask } from "../job/check.js";
import { joinLadders } from "../job/ladders.js";
import type { Method, Sampler } from "../methods/method.js";
import { judge } from "../stats/verdict.js";
import { analysedResults } from "./analyses.js";
import { Calibration } from "./calibration.js";
import { checkSameScan } from "./continuation.js";
import { Crew, type Member } from "./crew.js";
import type { Forecast } from "./forecast.js";
import { Machine } from "./machine.js";
import { breatheAtTimes, withinGrace } from "./overtime.js";
import { checkShard, planTask, type Resources, type Shard, type TaskPlan } from "./plan.js";
import type { Platform } from "./platform.js";
import { schedule } from "./scheduler.js";
import { revisionOf } from "./stored-task.js";
import { emptyResult, summarise } from "./summary.js";
import { type TaskProgress, TaskRun } from "./task-run.js";
import { type Store, type TaskState, taskId } from "./task-state.js";
import { rungsOf } from "./tempering.js";
import { isOutdated, newWalker, statusOf, type WalkerState } from "./walker.js";

export interface Progress extends Omit<TaskProgress, "phase"> {
  /** A task's last report is `done` and holds its full result. */
  phase: TaskProgress["phase"] | "done";
  /** Counts from 0. */
  task: number;
  taskCount: number;
  scan: Table;
}

export interface SimulateOptions extends Extensions {
  onProgress?(progress: Progress): void;
  /** Remarks on how the job is being run. Those that bear on the numbers are in the results' warnings. */
  onNotice?(notice: string): void;
  /** Ends the run early. The promise still resolves, with what has been measured. */
  signal?: AbortSignal;
  /** Called when a task has been checked and set up, and its work begins. Until the first call nothing could be lost. */
  onStart?(): void;
  /** Keeps checkpoints, and continues from those it holds. */
  store?: Store;
  /** Runs one part of the tasks and chains. */
  shard?: Shard;
}

/** Whether a stored task has already run to the limits of a plan, with all its walkers. */
function hasDoneAllOf({ finished, job, walkers, solution }: TaskState, plan: TaskPlan): boolean {
  const limitsOf = ({ sweeps, seconds, targetError, chains }: TaskPlan["job"]["run"]): string =>
    canonical({ sweeps, seconds, targetError, chains });
  const present = new Set(walkers.flatMap(({ seed, firstChain }) => (seed === plan.job.run.seed ? [firstChain] : [])));
  const hasAllWalkers = solution !== undefined || plan.walkers.every(({ firstChain }) => present.has(firstChain));
  return finished && hasAllWalkers && limitsOf(job.run) === limitsOf(plan.job.run);
}

/** One job from its check to its results. */
export class JobRun {
  private readonly catalogue: Catalogue;
  private readonly machine: Machine;
  private readonly resources: Resources;
  private readonly breathe = breatheAtTimes();

  constructor(
    private readonly platform: Platform,
    private readonly options: SimulateOptions,
    described?: DeviceDescription,
  ) {
    this.catalogue = catalogueWith(options);
    this.machine = new Machine(platform, this.catalogue, options.onNotice);
    this.resources = {
      catalogue: this.catalogue,
      platform,
      shard: options.shard,
      gpu: (allow) => this.machine.gpu(allow),
      withHosts: (method, where, work) => this.machine.withHosts(method, where, work),
      firstContact: this.machine.firstContact,
      stores: options.store !== undefined,
      described,
    };
  }

  /** Finds every fault of the input, for all tasks, without sampling. */
  async plan(input: unknown): Promise<TaskPlan[]> {
    const { catalogue, platform, resources } = this;
    const { store, shard, onNotice } = this.options;
    if (shard) checkShard(shard);
    const tasks = joinLadders(checkJob(input, catalogue, platform.memory));
    const unclaimed = new Set(await store?.list());
    const plans: TaskPlan[] = [];
    for (const task of tasks) {
      const stored = unclaimed.delete(taskId(task)) ? await store?.load(taskId(task)) : undefined;
      plans.push(await planTask(task, stored, resources));
      await this.breathe();
    }
    for (const id of unclaimed) checkSameScan((await store?.load(id)) as TaskState, tasks[0], catalogue);
    if (unclaimed.size > 0)
      onNotice?.(`${unclaimed.size} stored tasks are not in this scan. Their checkpoints are kept.`);
    for (const notice of new Set(plans.flatMap((plan) => plan.notices))) onNotice?.(notice);
    return plans.filter((plan) => plan.walkers.length > 0);
  }

  /** Lets timings revise the plans of new GPU tasks. */
  async calibrate(input: unknown, plans: TaskPlan[]): Promise<TaskPlan[]> {
    if (plans.every(({ backend }) => backend === "cpu")) return plans;
    const { store, signal, onNotice } = this.options;
    const tasks = new Map(joinLadders(checkJob(input, this.catalogue)).map((task) => [taskId(task), task]));
    const stored = new Set(await store?.list());
    const calibration = new Calibration(this.resources, signal, onNotice);
    const revised: TaskPlan[] = [];
    for (const plan of plans) {
      const task = stored.has(taskId(plan)) ? undefined : tasks.get(taskId(plan));
      revised.push(task ? await calibration.revise(task, plan) : plan);
    }
    return revised;
  }

  async forecast(plans: TaskPlan[]): Promise<Forecast[]> {
    const { forecastTasks } = await import("./forecast.js");
    return forecastTasks(plans, this.resources);
  }

  async run(plans: TaskPlan[]): Promise<Results> {
    const results: TaskResult[] = [];
    const failures: string[] = [];
    const { onProgress } = this.options;
    const order = plans
      .flatMap((plan) => (plan.rungs ?? [plan]).map(({ place }) => place.index))
      .sort((first, second) => first - second);
    const demands = plans.map((plan) => {
      const rungs = (plan.rungs ?? [plan]).map(({ place, scan }) => ({
        task: order.indexOf(place.index),
        taskCount: order.length,
        scan,
      }));
      const report = (progress: Omit<Progress, "task" | "taskCount" | "scan">, rung: number): void =>
        onProgress?.({ ...progress, ...rungs[rung] });
      const run = async (threads: number): Promise<void> => {
        await this.breathe();
        const start = performance.now();
        const outcome = await this.runTask(plan, threads, onProgress && report).catch((error: unknown) => {
          failures.push(plans.length > 1 ? `${describeScan(plan.scan)}: ${messageOf(error)}` : messageOf(error));
          return this.failedResults(plan, error);
        });
        for (const [rung, result] of outcome.entries()) {
          results[rungs[rung].task] = result;
          report(
            {
              phase: "done",
              stage: 0,
              elapsed: (performance.now() - start) / 1000,
              secondsLeft: 0,
              sweeps: result.sweeps,
              result,
            },
            rung,
          );
        }
      };
      return { parts: plan.walkers.length, memory: plan.memory, gpu: plan.backend === "gpu", run };
    });
    await schedule(demands, plans[0]?.job.run.threads ?? 1, this.platform.memory);
    const analysed = await analysedResults(results, this.catalogue);
    if (failures.length > 0) throw new RunError(failures.join("\n"), analysed);
    return analysed;
  }

  close(): void {
    this.machine.close();
  }

  private freshState({ job, scan, stream, place, rungs, backend, device, tuning }: TaskPlan): TaskState {
    return {
      job,
      scan,
      stream,
      place,
      ...(rungs && { rungs }),
      backend,
      device,
      ...(tuning && { tuning }),
      elapsed: 0,
      measuringSeconds: 0,
      finished: false,
      history: [],
      stage: {},
      walkers: [],
    };
  }

  private async runTask(
    plan: TaskPlan,
    threads: number,
    report?: (progress: TaskProgress, rung: number) => void,
  ): Promise<TaskResult[]> {
    const { catalogue, machine } = this;
    const { store, signal } = this.options;
    const stored = await store?.load(taskId(plan));
    const state = stored
      ? { ...stored, job: plan.job, place: plan.place, rungs: plan.rungs, device: plan.device }
      : this.freshState(plan);
    if (signal?.aborted) return stored ? this.storedResults(state) : this.emptyResults(plan);
    // A large scan that is continued must not pay again for its finished tasks.
    if (stored && hasDoneAllOf(stored, plan)) {
      if (canonical(stored.place) !== canonical(plan.place)) await store?.save(taskId(plan), state);
      return this.storedResults(state);
    }
    const checked = rungsOf(state).map(({ job }) => checkTask(job, catalogue));
    const [{ method, problem }] = checked;
    const save = store && ((latest: TaskState): Promise<void> => store.save(taskId(plan), latest));
    const implementation = await method.load();
    const gpu = plan.backend === "gpu" ? await machine.gpu(true) : undefined;
    // One thread is the caller's own, unless the work may have to be interrupted.
    const mayStop = signal !== undefined || (plan.job.run.seconds !== undefined && "prepare" in implementation);
    const workers = plan.job.run.threads !== 1 || mayStop ? threads : 0;

    if ("solve" in implementation) {
      report?.({ phase: "solving", stage: 0, elapsed: 0, sweeps: 0 }, 0);
      this.options.onStart?.();
      if (!state.solution) await this.solve(state, method, workers);
      const results = await this.storedResults(state);
      if (state.solution) await save?.(state);
      return results;
    }

    if (!stored) state.stage = implementation.nextStage?.(problem, []) ?? {};
    const isActive = this.enlist(plan, state);
    const wanted = state.stage.sweeps ?? plan.job.run.sweeps ?? Infinity;
    const restarts = (walker: WalkerState): boolean =>
      isActive(walker) && isOutdated(walker, revisionOf(method)) && statusOf(walker).sweeps < wanted;
    if (state.walkers.some(restarts))
      this.options.onNotice?.(
        `The sampler of ${method.name} has changed since this run was stored. Its chains keep their bins, and warm up afresh before they add to them.`,
      );
    // From the first moment, the folder then tells which physics it holds.
    if (!stored) await save?.(state);
    const sample = async (members: Member[]): Promise<TaskResult[]> => {
      const crew = new Crew(members);
      try {
        return await new TaskRun(state, {
          checked,
          sampler: implementation as Sampler,
          crew,
          isActive,
          save,
          report,
          signal,
          onStart: this.options.onStart,
        }).run();
      } finally {
        await crew.close();
      }
    };
    return machine.withHosts(method, gpu ?? workers, sample);
  }

  /** Adds the planned walkers that the state lacks, and tells the planned from the rest. */
  private enlist(plan: TaskPlan, state: TaskState): (walker: WalkerState) => boolean {
    const { seed } = plan.job.run;
    const planned = new Set(plan.walkers.map(({ firstChain }) => firstChain));
    const isActive = (walker: WalkerState): boolean => walker.seed === seed && planned.has(walker.firstChain);
    const present = new Set(state.walkers.filter(isActive).map(({ firstChain }) => firstChain));
    const resting = state.walkers.length - present.size;
    if (resting > 0)
      this.options.onNotice?.(
        `${resting} stored samplers are not among this job's chains. Their data count, but they do not advance.`,
      );
    const added = plan.walkers.filter(({ firstChain }) => !present.has(firstChain));
    state.walkers = [
      ...state.walkers,
      ...added.map(({ firstChain, chains }) => ({
        ...newWalker(seed, firstChain, chains),
        ...(state.history.length > 0 && { cold: true }),
      })),
    ].sort((first, second) => first.seed - second.seed || first.firstChain - second.firstChain);
    return isActive;
  }

  /** A solver cannot pause, so an abort ends its thread. */
  private async solve(state: TaskState, method: Method, workers: number): Promise<void> {
    const { signal } = this.options;
    const start = performance.now();
    try {
      state.solution = await this.machine.withHosts(method, workers, ([{ host, terminate }]) =>
        withinGrace(
          host.solve(state.job),
          () => Boolean(signal?.aborted),
          () => terminate?.(),
        ),
      );
    } catch (error) {
      if (signal?.aborted) return;
      throw error;
    }
    const seconds = (performance.now() - start) / 1000;
    Object.assign(state, { finished: true, elapsed: seconds, measuringSeconds: seconds });
  }

  /** What the last checkpoint holds, if there is one, marked as not to be trusted. */
  private async failedResults(plan: TaskPlan, error: unknown): Promise<TaskResult[]> {
    const salvaged = await this.options.store
      ?.load(taskId(plan))
      .then((stored) => stored && this.storedResults(stored))
      .catch(() => undefined);
    return (salvaged ?? this.emptyResults(plan)).map((result) => {
      const finding = `this task failed: ${messageOf(error).replace(/\.$/, "")}`;
      return { ...result, ...judge(result, [{ kind: "unfinished", finding, remedies: [] }]), status: "failed" };
    });
  }

  private async storedResults(state: TaskState): Promise<TaskResult[]> {
    return (await summarise(state, this.catalogue)).map(({ result }) => result);
  }

  private emptyResults(plan: TaskPlan): TaskResult[] {
    return rungsOf(this.freshState(plan)).map((rung) => emptyResult(checkTask(rung.job, this.catalogue), rung));
  }
}
