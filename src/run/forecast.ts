// Predicts a task's time and memory: from a rehearsal, or where a sweep is too long for that, from its arithmetic.

import { errorTargets } from "../formats/run-limits.js";
import { checkTask } from "../job/check.js";
import type { Sampling, Solver } from "../methods/method.js";
import { analyse } from "../stats/analysis.js";
import { bytesOfBins } from "../stats/series.js";
import type { Resources, TaskPlan } from "./plan.js";
import { cpuProductRate, gpuProductRate } from "./product-rate.js";
import { type Rehearsed, rehearseUntil, timedStageOf } from "./rehearsal.js";
import { statusOf } from "./walker.js";
import { expectedWarmUp } from "./warm-up.js";

export interface Forecast {
  plan: TaskPlan;
  /** Wall time until the first limit. Undefined if it cannot be told. */
  seconds?: number;
  /** More stages follow the one that was timed, or its sweeps were still growing. */
  atLeast?: boolean;
  /** The set-up and the first few sweeps did not end within some seconds. */
  tooSlowToTime?: boolean;
  /** Wall time for a sweep of all chains, and the sweeps that each will have measured at the end. */
  sweepSeconds?: number;
  sweeps?: number;
  /** The peak of the process if it runs this task alone, and of the GPU's buffers. */
  bytes: number;
  gpuBytes?: number;
}

/** What Node with our code takes, each worker, and the GPU's driver. */
const OVERHEAD = { process: 90e6, worker: 30e6, driver: 170e6 };
/** The share of the product's rate that a large determinantal sweep reaches. */
const EFFICIENCY = 0.6;
/** Longer sweeps are not rehearsed. */
const LONGEST_SWEEP = 0.3;
/** In seconds. A rehearsal whose sweeps outlast both phases is cut short. */
const LONGEST_PHASE = { warmUp: 6, measuring: 2 };
/** No rehearsal starts after so many seconds. */
const PATIENCE = 20;
/** A sampler that has had fewer sweeps may not have reached its full size. */
const GROWN = 24;

/** The pace of one walker. */
type Pace = Omit<Rehearsed, "walker" | "measuredSweeps"> & Partial<Pick<Rehearsed, "walker">>;

/** The sweeps a chain that bring the errors to their targets, if the rehearsal was long enough to tell. */
function sweepsForTargets({ job }: TaskPlan, { measurements }: Sampling, { walker }: Pace): number | undefined {
  if (!walker || statusOf(walker).total < 16) return undefined;
  const { observables } = analyse(measurements, walker.measured.slice(0, walker.chains));
  const targets = Object.entries(errorTargets(job.run.targetError, Object.keys(measurements.observables)));
  const shortfalls = targets.map(
    ([name, target]) => (Math.max(...[observables[name]?.error ?? Infinity].flat()) / target) ** 2,
  );
  const sweeps = (Math.max(...shortfalls) * statusOf(walker).total) / (job.run.chains ?? 1);
  return Number.isFinite(sweeps) ? Math.max(64, sweeps) : undefined;
}

class Forecaster {
  private readonly rates = new Map<string, number>();
  private readonly start = performance.now();

  constructor(
    private readonly resources: Resources,
    /** For each rehearsal. */
    private readonly seconds: number,
  ) {}

  async of(plan: TaskPlan): Promise<Forecast> {
    const { catalogue } = this.resources;
    const { run } = plan.job;
    const onGpu = plan.backend === "gpu";
    const threads = onGpu ? 1 : Math.min(run.threads ?? 1, plan.walkers.length);
    const overhead = OVERHEAD.process + (onGpu ? OVERHEAD.driver : threads * OVERHEAD.worker);
    const timed = await timedStageOf(plan, plan.backend, catalogue);
    const { problem, method } = checkTask(plan.job, catalogue);
    if (!timed) {
      return { plan, seconds: ((await method.load()) as Solver).seconds?.(problem), bytes: overhead + plan.memory };
    }

    const { stage, sampling, outlook } = timed;
    const chains = plan.walkers.reduce((sum, walker) => sum + walker.chains, 0);
    const bins = bytesOfBins(chains, (plan.rungs?.length ?? 1) * sampling.measurements.layout.length, run.sweeps);
    // The analysis copies the bins. A plan for the GPU has counted the originals already.
    const bytes = overhead + plan.memory + (onGpu ? 1 : 2) * bins;
    const pace = await this.paceOf(plan, sampling);
    if (!pace || pace === "too slow")
      return { plan, seconds: run.seconds, bytes, ...(pace && { tooSlowToTime: true }) };
    const gpuBytes = plan.walkers.length * pace.bufferBytes;
    const inHost = onGpu && (await this.resources.gpu(true)).software ? gpuBytes : 0;
    const memory = { bytes: bytes + inHost, ...(onGpu && { gpuBytes }) };

    const turns = Math.ceil(plan.walkers.length / threads) * Math.max(1, threads / this.resources.platform.cores);
    const { trials } = sampling.measurements;
    const status = pace.walker && statusOf(pace.walker);
    const legs = trials && status ? (status.work * status.chains) / status.total : 1;
    if (!Number.isFinite(legs)) return { plan, seconds: run.seconds, ...memory };
    const sweepSeconds = turns * legs * pace.sweepSeconds;
    const chainBytes = (plan.rungs?.length ?? 1) * method.memory(problem);
    const expected = expectedWarmUp({ chains: plan.walkers[0].chains, chainBytes, taskChains: run.chains ?? 1 });
    const automatic = pace.settled ? pace.warmUpSweeps : Math.max(expected.least, 2 * pace.warmUpSweeps);
    const warmUp = run.thermalization === "auto" ? (stage.thermalization ?? automatic) : run.thermalization;
    const usual = run.thermalization === "auto" ? Math.max(automatic, expected.usual) : warmUp;
    const earlier = outlook ? outlook.sweeps + outlook.warmUps * usual : 0;
    const before = turns * pace.startSeconds + (earlier + warmUp) * sweepSeconds;
    const forTargets =
      run.targetError === undefined || stage.sweeps ? Infinity : sweepsForTargets(plan, sampling, pace);
    const inTime = Math.max(0, ((run.seconds ?? Infinity) - before) / sweepSeconds);
    const wanted = Math.min(run.sweeps ?? Infinity, forTargets ?? Infinity) + (stage.sweeps ?? 0);
    // Earlier stages may fit themselves to a time limit.
    const isSingle = !stage.sweeps && !outlook;
    if (inTime <= wanted && inTime < Infinity)
      return { plan, seconds: run.seconds, sweepSeconds, ...(isSingle && { sweeps: inTime }), ...memory };
    if (wanted === Infinity) return { plan, sweepSeconds, ...memory };
    const growing = !sampling.operations && !pace.settled && pace.warmUpSweeps < GROWN;
    const atLeast = stage.sweeps !== undefined || growing;
    return { plan, seconds: before + wanted * sweepSeconds, atLeast, sweepSeconds, sweeps: wanted, ...memory };
  }

  private async paceOf(plan: TaskPlan, sampling: Sampling): Promise<Pace | "too slow" | undefined> {
    const gpu = plan.backend === "gpu" ? await this.resources.gpu(true) : undefined;
    const { chains } = plan.walkers[0];
    const copies = chains * (plan.rungs?.length ?? 1);
    const overdue = performance.now() > this.start + 1000 * PATIENCE;
    if (sampling.operations) {
      const rate = this.rates.get(plan.backend) ?? (await (gpu ? gpuProductRate(gpu, 0.05) : cpuProductRate(0.02)));
      this.rates.set(plan.backend, rate);
      const sweepSeconds = (copies * sampling.operations) / (EFFICIENCY * rate);
      const bufferBytes = copies * ((gpu && sampling.batchShape?.(gpu).bytes) ?? 0);
      if (sweepSeconds > LONGEST_SWEEP)
        return { startSeconds: sweepSeconds, sweepSeconds, warmUpSweeps: 0, settled: false, bufferBytes };
    }
    if (overdue) return undefined;
    const { seconds } = this;
    const deadline = performance.now() + 1000 * (LONGEST_PHASE.warmUp + LONGEST_PHASE.measuring);
    const cast = { task: plan, gpu, chains, tuning: plan.tuning };
    const rehearsed = await rehearseUntil(() => performance.now() > deadline, cast, this.resources, {
      warmUp: { sweeps: sampling.operations ? 4 : GROWN, seconds: seconds / 2, longest: LONGEST_PHASE.warmUp },
      measuring: {
        sweeps: plan.job.run.targetError === undefined ? 1 : 64,
        seconds: seconds / 2,
        longest: LONGEST_PHASE.measuring,
      },
    });
    return rehearsed ?? "too slow";
  }
}

export async function forecastTasks(plans: TaskPlan[], resources: Resources): Promise<Forecast[]> {
  const forecaster = new Forecaster(resources, Math.max(0.2, 1.2 / plans.length));
  const forecasts: Forecast[] = [];
  for (const plan of plans) forecasts.push(await forecaster.of(plan));
  return forecasts;
}

/** The wall time of a whole job, whose tasks share the threads and take turns on the GPU. */
export function totalSeconds(forecasts: Forecast[]): number | undefined {
  let [onCpu, onGpu, longest] = [0, 0, 0];
  for (const { plan, seconds } of forecasts) {
    if (seconds === undefined) return undefined;
    if (plan.backend === "gpu") onGpu += seconds;
    else onCpu += seconds * Math.min(1, plan.walkers.length / (plan.job.run.threads ?? 1));
    longest = Math.max(longest, seconds);
  }
  return Math.max(onCpu, onGpu, longest);
}
