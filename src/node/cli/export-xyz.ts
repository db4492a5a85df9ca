import { InputError } from "../../errors.js";
import type { Results } from "../../formats/results.js";
import { BUILT_IN } from "../../job/catalogue.js";
import { streamOf } from "../../job/check.js";
import { readTask } from "../../job/stored.js";
import { formatXyz } from "../../particles/xyz.js";
import type { SavedChain } from "../../run/samplers.js";
import { revisionOf } from "../../run/stored-task.js";
import { taskId } from "../../run/task-state.js";
import { isOutdated } from "../../run/walker.js";
import { CheckpointFiles } from "../folder/checkpoints.js";
import { note } from "./output.js";

/** A frame for the latest configuration of each chain of each task, both counted from 1. */
export async function toXyz(folder: string, { tasks }: Results): Promise<string> {
  const checkpoints = new CheckpointFiles(folder, note);
  const frames: string[] = [];
  for (const [index, task] of tasks.entries()) {
    const { problem, method } = readTask(task.job, BUILT_IN);
    const sampler = await method.load();
    const state = await checkpoints.load(taskId({ stream: streamOf(task.scan) }));
    const sampling =
      "prepare" in sampler ? sampler.prepare(problem, { backend: "cpu", input: state?.stage.input }) : undefined;
    if (!sampling?.frame)
      throw new InputError(
        "--format",
        `xyz holds particles, and ${method.name} stores none for ${problem.model.type}. Take csv or hdf5.`,
      );
    if (state?.walkers.some((walker) => isOutdated(walker, revisionOf(method))))
      throw new InputError(folder, `holds configurations of an earlier sampler. Extend the run, and export it then.`);
    for (const { sampler: saved, firstChain, seed } of state?.walkers ?? []) {
      if (saved)
        frames.push(
          formatXyz(sampling.frame((saved as SavedChain).chain), { task: index + 1, chain: firstChain + 1, seed }),
        );
    }
  }
  if (frames.length === 0)
    throw new InputError(folder, "holds no checkpoints, and so no configurations. Run the job with --out.");
  return frames.join("");
}
