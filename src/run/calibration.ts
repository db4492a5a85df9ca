// Chooses the back end, the chains, the tile and the product kernel of a GPU task by timing a few sweeps of each.
// Only runs that end by the clock are revised, so a job of fixed length never depends on a timing.

import type { Backend } from "../formats/job.js";
import { endsByClock } from "../formats/run-limits.js";
import { productKinds } from "../gpu/variants.js";
import { canonical } from "../input/table.js";
import { checkTask, type TaskDescription } from "../job/check.js";
import { VERSION } from "../version.js";
import { CachedTable } from "./cached-table.js";
import { roomOn } from "./placement.js";
import { planTask, type Resources, type TaskPlan } from "./plan.js";
import { rehearseUntil, timedStageOf } from "./rehearsal.js";
import type { Tuning } from "./task-state.js";

export interface Setting {
  backend: Backend;
  chains: number;
  tuning: Tuning;
}

/** The seconds of a sweep of all chains, and those that it took to find out. */
type Timing = [sweep: number, spent: number];

/** Shorter runs would not win back the time. A software adapter is slow to compile and to sweep. */
const SHORTEST_RUN = { hardware: 20, software: 300 };
const BUDGET_SHARE = 0.1;
const LONGEST_BUDGET = 20;
/** Gains below this may be noise. */
const CLEAR_GAIN = 1.15;
/** A batch with more arithmetic a sweep fills any device, and takes too long to time. */
const MOST_OPERATIONS = { hardware: 1e12, software: 2e9 };
/** Beyond this a CPU sweep takes seconds, and is not timed. */
const MOST_CPU_OPERATIONS = 2e9;
const USUAL_WARM_UP = 64;
const PHASES = { warmUp: { sweeps: 3, seconds: 0.15 }, measuring: { sweeps: 1, seconds: 0.25 } };

/** Measured sweeps in a run of so many seconds: chains × (n − warm-up) for long runs, and never negative. */
function yieldOf(chains: number, sweepSeconds: number, { run }: TaskDescription["job"]): number {
  const sweeps = (run.seconds ?? 0) / sweepSeconds;
  return (chains * sweeps ** 2) / (sweeps + (run.thermalization === "auto" ? USUAL_WARM_UP : run.thermalization));
}

/** Tries each change in turn on the best setting so far, until the timings have cost `budget` seconds. */
export async function bestSetting(
  first: Setting,
  changes: ((best: Setting) => Setting)[],
  judge: (setting: Setting) => Promise<{ merit: number; spent: number }>,
  budget: number,
): Promise<Setting> {
  let { merit, spent } = await judge(first);
  let best = first;
  for (const change of changes) {
    const setting = change(best);
    if (spent > budget || canonical(setting) === canonical(best)) continue;
    const verdict = await judge(setting);
    spent += verdict.spent;
    if (verdict.merit > CLEAR_GAIN * merit) [best, merit] = [setting, verdict.merit];
  }
  return best;
}

function describe({ backend, chains, tuning }: Setting): string {
  const options = Object.entries(tuning.options ?? {}).map(([name, value]) => `${name} = ${value}`);
  const parts = [`${chains} chains`, ...options, ...(tuning.products ? [`${tuning.products} products`] : [])];
  return `Timings on this machine chose the ${backend.toUpperCase()} with ${parts.join(", ")}.`;
}

export class Calibration {
  private readonly timings: CachedTable;
  private readonly said = new Set<string>();

  constructor(
    private readonly resources: Resources,
    private readonly signal?: AbortSignal,
    private readonly onNotice?: (notice: string) => void,
  ) {
    this.timings = new CachedTable(resources.platform, "timings");
  }

  /** `task` is as the job gives it, and `plan` what the fixed rules made of it. */
  async revise(task: TaskDescription, plan: TaskPlan): Promise<TaskPlan> {
    const { resources } = this;
    const { run } = task.job;
    if (plan.backend !== "gpu" || !endsByClock(run) || run.batch !== undefined || resources.shard) return plan;
    const gpu = await resources.gpu(true);
    const kind = gpu.software ? "software" : "hardware";
    const seconds = run.seconds ?? 0;
    const sampling = (await timedStageOf(task, "gpu", resources.catalogue))?.sampling;
    const { chains } = plan.walkers[0];
    const operations = sampling?.operations ?? 0;
    const unsuited = plan.walkers.length > 1 || sampling?.measurements.trials !== undefined;
    if (unsuited || seconds < SHORTEST_RUN[kind] || chains * operations > MOST_OPERATIONS[kind]) return plan;

    const { problem, method } = checkTask(task.job, resources.catalogue);
    const planFor = ({ backend, chains }: Pick<Setting, "backend"> & { chains?: number }): Promise<TaskPlan> =>
      planTask({ ...task, job: { ...task.job, run: { ...run, backend, chains } } }, undefined, resources);
    const largest = sampling ? roomOn(gpu, sampling, task.rungs?.length ?? 1, false).largest : 1;
    const onGpu =
      (change: (best: Setting) => Partial<Setting>) =>
      (best: Setting): Setting =>
        best.backend === "gpu" ? { ...best, ...change(best) } : best;
    const changes = [
      ...(run.chains === undefined ? [4, 4, 1 / 4] : []).map((factor) =>
        onGpu((best) => ({ chains: Math.min(largest, Math.ceil(factor * best.chains)) })),
      ),
      ...(operations > 0 ? productKinds(gpu.variants) : []).map((products) =>
        onGpu(({ tuning }) => ({ tuning: { ...tuning, products } })),
      ),
      ...Object.entries(method.alternatives ?? {})
        .filter(([name]) => problem.job.method[name] === "auto")
        .flatMap(([name, values]) =>
          values.map((value) =>
            onGpu(({ tuning }) => ({ tuning: { ...tuning, options: { ...tuning.options, [name]: value } } })),
          ),
        ),
    ];
    const budget = Math.min(LONGEST_BUDGET, BUDGET_SHARE * seconds);
    const judge = async (setting: Setting): Promise<{ merit: number; spent: number }> => {
      if (this.signal?.aborted) return { merit: 0, spent: Infinity };
      if (setting.backend === "gpu" && !(await this.isSound(task, setting.tuning))) return { merit: 0, spent: 0 };
      const [sweep, spent] = await this.time(task, plan.device, setting);
      const turns = setting.backend === "cpu" ? Math.ceil(setting.chains / (plan.job.run.threads ?? 1)) : 1;
      return { merit: yieldOf(setting.chains, turns * sweep, task.job), spent };
    };
    let best = await bestSetting({ backend: "gpu", chains, tuning: {} }, changes, judge, budget);
    const onCpu =
      run.backend === "auto" && method.backends.includes("cpu") && operations < MOST_CPU_OPERATIONS
        ? await planFor({ backend: "cpu", chains: run.chains }).catch(() => undefined)
        : undefined;
    if (onCpu)
      best = await bestSetting(
        best,
        [() => ({ backend: "cpu", chains: onCpu.walkers.length, tuning: {} })],
        judge,
        Infinity,
      );
    this.say(describe(best));
    const revised = await planFor(best);
    return {
      ...revised,
      job: { ...revised.job, run: { ...revised.job.run, backend: run.backend } },
      tuning: best.tuning,
    };
  }

  /** Whether the kernels of this tuning pass their check on the device. */
  private async isSound(task: TaskDescription, { options, products }: Tuning): Promise<boolean> {
    const { catalogue, firstContact } = this.resources;
    const job = { ...task.job, method: { ...task.job.method, ...options } };
    const timed = await timedStageOf({ ...task, job }, "gpu", catalogue);
    if (timed && !(await firstContact.allows(timed.sampling, products))) return false;
    return !products || productKinds((await this.resources.gpu(true)).variants).includes(products);
  }

  /** Of one CPU chain, or of a batch. Jobs that differ only in couplings, or little in temperature, share their timings. */
  private async time(task: TaskDescription, device: string, setting: Setting): Promise<Timing> {
    const { platform, catalogue } = this.resources;
    const { problem } = checkTask(task.job, catalogue);
    const { backend, tuning } = setting;
    const chains = backend === "gpu" ? setting.chains : 1;
    const operations = (await timedStageOf(task, backend, catalogue))?.sampling.operations;
    const size = [
      problem.lattice?.siteCount,
      problem.lattice?.bondCount,
      task.rungs?.length,
      Math.round(Math.log2(operations || 1)),
    ];
    const machine = [VERSION, backend === "gpu" ? device : platform.processor];
    const key = canonical([...machine, task.job.model.type, task.job.method, ...size, chains, tuning]);
    const known = await this.timings.get(key);
    if (Array.isArray(known) && known.length === 2 && known.every((entry) => typeof entry === "number" && entry > 0))
      return known as Timing;

    this.say("Timing a few sweeps to choose how to run this kind of job. The timings are kept for the next time.");
    const start = performance.now();
    const gpu = backend === "gpu" ? await this.resources.gpu(true) : undefined;
    // A setting that fails loses. If the first one does, the run itself reports why.
    const rehearsed = await rehearseUntil(
      () => Boolean(this.signal?.aborted),
      { task, gpu, chains, tuning },
      this.resources,
      PHASES,
    ).catch(() => undefined);
    if (!rehearsed) return [Infinity, Infinity];
    const timing: Timing = [rehearsed.sweepSeconds, (performance.now() - start) / 1000];
    await this.timings.set(key, timing);
    return timing;
  }

  private say(notice: string): void {
    if (!this.said.has(notice)) this.onNotice?.(notice);
    this.said.add(notice);
  }
}
