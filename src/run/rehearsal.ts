// A short run of one walker, for timing. Nothing of it enters any result.

import type { Backend } from "../formats/job.js";
import type { Gpu } from "../gpu/gpu.js";
import { type Catalogue, checkTask, type TaskDescription } from "../job/check.js";
import type { Outlook, Sampler, Sampling, Stage } from "../methods/method.js";
import type { Member } from "./crew.js";
import { createHost } from "./host.js";
import { withinGrace } from "./overtime.js";
import type { Resources } from "./plan.js";
import type { Tuning } from "./task-state.js";
import { newWalker, type WalkerState, type WalkerStatus } from "./walker.js";

export interface Cast {
  task: TaskDescription;
  gpu: Gpu | undefined;
  chains: number;
  tuning?: Tuning;
}

/** A phase lasts until it has had both its sweeps and its seconds, or for `longest` seconds. */
export interface Phase {
  sweeps: number;
  seconds: number;
  longest?: number;
}

export interface Rehearsed {
  /** For the whole walker: from the start to the end of its first sweep, and for a measured sweep (or leg of a trial). */
  startSeconds: number;
  sweepSeconds: number;
  measuredSweeps: number;
  /** Sweeps of the warm-up, and whether it would have ended by itself after them. */
  warmUpSweeps: number;
  settled: boolean;
  walker: WalkerState;
  /** On the GPU. */
  bufferBytes: number;
}

const ROUND_MILLISECONDS = 50;
const ENDLESS = { sweeps: Infinity, warmUpLimit: Infinity };
const now = (): number => performance.now() / 1000;

export interface TimedStage {
  stage: Stage;
  sampling: Sampling;
  outlook?: Outlook;
}

/** The stage that the method's outlook names, or else the first. Undefined for a method that does not sample. */
export async function timedStageOf(
  { job }: TaskDescription,
  backend: Backend,
  catalogue: Catalogue,
): Promise<TimedStage | undefined> {
  const { problem, method } = checkTask(job, catalogue);
  const sampler = (await method.load()) as Sampler;
  if (!("prepare" in sampler)) return undefined;
  const outlook = sampler.outlook?.(problem);
  const stage = outlook?.timed ?? sampler.nextStage?.(problem, []) ?? {};
  return { stage, sampling: sampler.prepare(problem, { backend, input: stage.input }), outlook };
}

interface Phases {
  warmUp: Phase;
  measuring: Phase;
  /** Called between the two. */
  onMeasuring?(): void;
}

export async function rehearse(
  { task, gpu, chains, tuning }: Cast,
  catalogue: Catalogue,
  phases: Phases,
  host: Member["host"] = createHost(catalogue, gpu),
): Promise<Rehearsed> {
  const { job } = task;
  const begun = now();
  const advance = async (goal: typeof ENDLESS, milliseconds: number): Promise<WalkerStatus> =>
    (await host.advance(goal, milliseconds)).walkers[0];
  const isOver = ({ sweeps, seconds, longest = Infinity }: Phase, done: number, start: number): boolean =>
    now() - start > longest || (done >= sweeps && now() - start >= seconds);
  try {
    await host.open({
      tasks: (task.rungs ?? [task]).map(({ job, stream }) => ({ job, stream })),
      input: (await timedStageOf(task, gpu ? "gpu" : "cpu", catalogue))?.stage.input,
      stage: 0,
      taskChains: chains,
      swapInterval: Number(job.run.tempering ?? 1),
      thermalization: "auto",
      tuning,
      walkers: [newWalker(job.run.seed, 0, chains)],
    });
    let status = await advance(ENDLESS, 0);
    const started = now();
    while (!isOver(phases.warmUp, status.warmUpSweeps + status.work, started))
      status = await advance(ENDLESS, ROUND_MILLISECONDS);
    const { warmUpSweeps, warm: settled, work } = status;
    await host.skipWarmUp();
    phases.onMeasuring?.();
    const start = now();
    do status = await advance(ENDLESS, ROUND_MILLISECONDS);
    while (!isOver(phases.measuring, status.work - work, start));
    return {
      startSeconds: started - begun,
      sweepSeconds: (now() - start) / (status.work - work),
      measuredSweeps: status.work - work,
      warmUpSweeps,
      settled,
      walker: (await host.snapshot("bins"))[0],
      bufferBytes: gpu?.counts.bytes ?? 0,
    };
  } finally {
    await Promise.allSettled([host.close()]);
  }
}

/** A rehearsal that is cut short, and then undefined, if it goes on after `isDue` has become true. */
export function rehearseUntil(
  isDue: () => boolean,
  cast: Cast,
  { catalogue, withHosts }: Resources,
  phases: Phases,
): Promise<Rehearsed | undefined> {
  return withHosts(checkTask(cast.task.job, catalogue).method, cast.gpu ?? 1, ([{ host, terminate }]) => {
    let cutShort = false;
    const rehearsed = rehearse(cast, catalogue, phases, host).catch((error: unknown) => {
      if (!cutShort) throw error;
      return undefined;
    });
    return withinGrace(rehearsed, isDue, () => {
      cutShort = true;
      terminate?.();
    });
  });
}
