import { InputError } from "../../errors.js";
import type { TaskResult } from "../../formats/results.js";
import { validate } from "../../input/validate.js";
import { BUILT_IN } from "../../job/catalogue.js";
import { toJson } from "../../report/json.js";
import { analysedResults } from "../../run/analyses.js";
import { inJobOrder } from "../../run/summary.js";
import { gridSchema } from "../../spectra/spectrum.js";
import { summariseWithSpectra } from "../../spectra/stored.js";
import { CheckpointFiles } from "../folder/checkpoints.js";
import { ResultsFolder, requireExisting } from "../folder/folder.js";
import { note } from "./output.js";

interface Flags {
  observable?: string;
  maxFrequency?: string;
  points?: string;
  json?: boolean;
}

function spectraOf({ observables }: TaskResult): string[] {
  return Object.keys(observables).filter((name) => observables[name].axis?.name === "spectrum");
}

export async function spectrum(path: string, flags: Flags): Promise<void> {
  const options = {
    observable: flags.observable,
    maxFrequency: validate(gridSchema.shape.maxFrequency, flags.maxFrequency, "--max-frequency"),
    points: validate(gridSchema.shape.points, flags.points, "--points"),
  };
  if ((await requireExisting(path)) === "file" || (await new CheckpointFiles(path, note).list()).length === 0)
    throw new InputError(path, 'holds no bins. Give the folder that "ergodic run --out" or "ergodic merge" wrote.');
  const folder = await ResultsFolder.open(path, note);
  try {
    const placed = await folder.checkpoints.map((state) => summariseWithSpectra(state, options, BUILT_IN));
    const tasks = inJobOrder(placed.flat());
    if (tasks.every((task) => spectraOf(task).length === 0)) {
      const remedy = 'Run with method.correlations = "full" for spins, or method.timeDisplaced = true for fermions.';
      throw new InputError(path, `holds no sampled function of imaginary time with four or more times. ${remedy}`);
    }
    const results = await analysedResults(tasks, BUILT_IN);
    await folder.writeResults(results);
    for (const [index, task] of tasks.entries()) {
      const prefix = tasks.length > 1 ? `Task ${index + 1}: ` : "";
      for (const warning of task.warnings) console.error(`warning: ${prefix}${warning}`);
      if (!flags.json) console.log(`${prefix}${spectraOf(task).join(", ") || "no spectra"}`);
    }
    if (flags.json) process.stdout.write(toJson(results));
    else note('They are in results.json, for "ergodic report" and "ergodic export".');
  } finally {
    await folder.close();
  }
}
