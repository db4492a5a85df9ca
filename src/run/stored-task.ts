// Opens a stored task for reading, whichever release wrote it.
import type { Catalogue, CheckedTask } from "../job/check.js";
import { readTask } from "../job/stored.js";
import type { Method, Sampler, Sampling } from "../methods/method.js";
import { relabelled } from "../stats/relabel.js";
import { format1Layout } from "./format-1.js";
import type { TaskState } from "./task-state.js";
import type { WalkerState } from "./walker.js";

export const revisionOf = (method: Method): number => method.revision ?? 1;

/** The walkers with their bins in the layout of today's record. */
export function inPresentLayout(walkers: WalkerState[], method: Method, { measurements }: Sampling): WalkerState[] {
  const layout = measurements.layout.names;
  const zeros = measurements.zeroInOlderBins;
  return walkers.map((walker) => {
    if (walker.measured.length === 0) return walker;
    const stored = walker.layout ?? format1Layout(method, layout, walker.measured[0]);
    if (JSON.stringify(stored) === JSON.stringify(layout)) return { ...walker, layout };
    const [storedScalars, scalars] = [stored, layout].map((names) => ({ ...names, arrays: {} }));
    return {
      ...walker,
      layout,
      warmUp: walker.warmUp.map((series) => relabelled(series, storedScalars, scalars, zeros)),
      measured: walker.measured.map((series) => relabelled(series, stored, layout, zeros)),
    };
  });
}

export interface OpenedTask {
  checked: CheckedTask;
  /** With its bins in the layout of `sampling`. */
  state: TaskState;
  /** Absent for a method without random numbers. */
  sampled?: { sampler: Sampler; sampling: Sampling };
}

/** `state` is that of a single task, or of one rung of a ladder. */
export async function openTask(state: TaskState, catalogue: Catalogue): Promise<OpenedTask> {
  const checked = readTask(state.job, catalogue);
  const sampler = await checked.method.load();
  if (!("prepare" in sampler)) return { checked, state };
  const sampling = sampler.prepare(checked.problem, { backend: state.backend, input: state.stage.input });
  const walkers = inPresentLayout(state.walkers, checked.method, sampling);
  return { checked, state: { ...state, walkers }, sampled: { sampler, sampling } };
}
