import type { Job } from "../formats/job.js";
import type { Gpu } from "../gpu/gpu.js";
import { type Catalogue, checkTask } from "../job/check.js";
import type { Sampler, Solution, Solver } from "../methods/method.js";
import type { State } from "../state.js";
import type { Rung } from "./samplers.js";
import { revisionOf } from "./stored-task.js";
import type { Tuning } from "./task-state.js";
import {
  type Detail,
  type Goal,
  hasReached,
  Walker,
  type WalkerSetup,
  type WalkerState,
  type WalkerStatus,
} from "./walker.js";

/** One thread's share of a stage. */
export interface Assignment extends Omit<WalkerSetup, "rungs" | "gpu" | "revision" | "chainBytes"> {
  tasks: { job: Job; stream: number }[];
  input: State;
  tuning?: Tuning;
  walkers: WalkerState[];
}

export interface Round {
  walkers: WalkerStatus[];
  /** Milliseconds in all, and those spent on measured sweeps. */
  time: number;
  measuringTime: number;
}

/** Runs walkers on the thread where it lives. */
export interface Host {
  open(assignment: Assignment): Promise<void>;
  advance(goal: Goal, milliseconds: number): Promise<Round>;
  snapshot(detail: Detail): Promise<WalkerState[]>;
  /** For timing: the walkers measure from now on, warm or not. */
  skipWarmUp(): void;
  close(): void;
  solve(job: Job): Promise<Solution>;
}

export function createHost(catalogue: Catalogue, gpu?: Gpu): Host {
  let walkers: Walker[] = [];
  const measuringTime = (): number => walkers.reduce((sum, walker) => sum + walker.measuringTime, 0);
  const progress = ({ status }: Walker): number => status.warmUpSweeps + status.work;
  return {
    async open({ tasks, input, tuning, walkers: states, ...setup }) {
      if (gpu) gpu.products = tuning?.products;
      const own = { revision: 1, chainBytes: 0 };
      const prepare = async ({ job, stream }: (typeof tasks)[number]): Promise<Rung> => {
        const { problem, method } = checkTask({ ...job, method: { ...job.method, ...tuning?.options } }, catalogue);
        own.revision = revisionOf(method);
        own.chainBytes += method.memory(problem);
        const sampling = ((await method.load()) as Sampler).prepare(problem, { backend: gpu ? "gpu" : "cpu", input });
        return { sampling, beta: problem.beta, task: stream };
      };
      const rungs = await Promise.all(tasks.map(prepare));
      walkers = states.map((state) => new Walker({ ...setup, ...own, rungs, gpu }, state));
    },

    async advance(goal, milliseconds) {
      const start = performance.now();
      const before = measuringTime();
      // The walker furthest behind goes next, so that a run ended by the clock has chains of similar length.
      const slice = milliseconds / (2 * walkers.length);
      do {
        const waiting = walkers.filter((walker) => !hasReached(walker.status, goal));
        if (waiting.length === 0) break;
        const next = waiting.reduce((behind, walker) => (progress(walker) < progress(behind) ? walker : behind));
        await next.advance(goal, Math.min(start + milliseconds, performance.now() + slice));
      } while (performance.now() < start + milliseconds);
      return {
        walkers: walkers.map((walker) => walker.status),
        time: performance.now() - start,
        measuringTime: measuringTime() - before,
      };
    },

    async snapshot(detail) {
      const states: WalkerState[] = [];
      for (const walker of walkers) states.push(await walker.snapshot(detail));
      return states;
    },

    skipWarmUp() {
      for (const walker of walkers) walker.skipWarmUp();
    },

    close() {
      for (const walker of walkers.splice(0)) walker.dispose();
    },

    async solve(job) {
      const { problem, method } = checkTask(job, catalogue);
      return ((await method.load()) as Solver).solve(problem);
    },
  };
}
