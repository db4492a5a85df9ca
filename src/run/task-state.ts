import type { Backend } from "../formats/job.js";
import type { Products } from "../gpu/variants.js";
import type { TaskDescription } from "../job/check.js";
import type { FinishedStage, Solution, Stage } from "../methods/method.js";
import type { WalkerState } from "./walker.js";

/** Settings of a GPU task that were chosen by timing. They change its rounding, so they stay with it. */
export interface Tuning {
  /** Values for method options that the job leaves "auto". */
  options?: Record<string, number>;
  products?: Products;
}

/** Everything about a task in progress: what a checkpoint holds, and all that results are made from. */
export interface TaskState extends TaskDescription {
  backend: Backend;
  device: string;
  tuning?: Tuning;
  /** Wall time over all runs so far, and the part spent on measured sweeps of the present stage. */
  elapsed: number;
  measuringSeconds: number;
  finished: boolean;
  /** The last run gave up waiting for a trial to end. */
  stalled?: boolean;
  history: FinishedStage[];
  stage: Stage;
  walkers: WalkerState[];
  /** Held instead of walkers by a method without random numbers. */
  solution?: Solution;
}

/** Names a task within a results folder. */
export function taskId({ stream }: Pick<TaskDescription, "stream">): string {
  return stream.toString(16).padStart(8, "0");
}

/** Where checkpoints are kept. */
export interface Store {
  list(): Promise<string[]>;
  /** Undefined only if the task was never saved. */
  load(id: string): Promise<TaskState | undefined>;
  save(id: string, state: TaskState): Promise<void>;
}
