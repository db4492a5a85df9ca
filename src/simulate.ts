import { platform } from "#platform";
import type { JobInput } from "./formats/job.js";
import { runSchema } from "./formats/job.js";
import type { Results } from "./formats/results.js";
import type { DeviceDescription } from "./gpu/adapter.js";
import { describedCard, gigabytes } from "./gpu/memory.js";
import { suggestion } from "./input/names.js";
import { validate } from "./input/validate.js";
import { catalogueWith, type Extensions } from "./job/catalogue.js";
import type { Forecast } from "./run/forecast.js";
import { JobRun, type SimulateOptions } from "./run/job-run.js";
import type { TaskPlan } from "./run/plan.js";
import { Viewer } from "./run/viewer.js";

const OPTIONS = Object.keys({
  onProgress: 0,
  onNotice: 0,
  signal: 0,
  store: 0,
  onStart: 0,
  shard: 0,
  models: 0,
  methods: 0,
} satisfies Record<keyof SimulateOptions, 0>);

/** Unknown options are named and not refused, since programs may pass an object that holds more. */
function noteUnknownOptions(options: SimulateOptions): void {
  const say = options.onNotice ?? console.warn;
  if (options instanceof AbortSignal) say("The signal is ignored. Pass it as { signal }.");
  for (const key of Object.keys(options).filter((name) => !OPTIONS.includes(name))) {
    const remedy = Object.hasOwn(runSchema.shape, key)
      ? ` It belongs in the job, as run.${key}.`
      : suggestion(key, OPTIONS);
    say(`options.${key} is unknown, and is ignored.${remedy} The options are ${OPTIONS.join(", ")}.`);
  }
}

async function withRun<Value>(
  options: SimulateOptions,
  work: (run: JobRun) => Promise<Value>,
  described?: DeviceDescription,
): Promise<Value> {
  noteUnknownOptions(options);
  const run = new JobRun(platform, options, described);
  try {
    return await work(run);
  } finally {
    run.close();
  }
}

/** Runs every task of a job. Rejects with InputError before any sampling, or with RunError if a task fails. */
export function simulate(job: JobInput, options: SimulateOptions = {}): Promise<Results> {
  return withRun(options, async (run) => run.run(await run.calibrate(job, await run.plan(job))));
}

export interface CheckOptions extends SimulateOptions {
  /** Plans for a graphics card of so many gigabytes, which need not be present, in place of this machine's GPU. */
  gpuMemory?: number;
}

/** Checks a job as `simulate` would, and tells how each task would run. */
export async function check(job: JobInput, options: CheckOptions = {}): Promise<TaskPlan[]> {
  if (!("gpuMemory" in options)) return withRun(options, (run) => run.plan(job));
  const { gpuMemory, ...others } = options;
  const card = gpuMemory === undefined ? undefined : describedCard(validate(gigabytes, gpuMemory, "gpuMemory"));
  return withRun(others, (run) => run.plan(job), card);
}

/** Checks a job, and runs each task for a moment to predict its time and memory on this machine. */
export function forecast(job: JobInput, options: SimulateOptions = {}): Promise<Forecast[]> {
  return withRun(options, async (run) => run.forecast(await run.calibrate(job, await run.plan(job))));
}

/** Starts one chain of a job's first task for watching: see Viewer. Close it when done. */
export async function watch(job: JobInput, options: Extensions = {}): Promise<Viewer> {
  const [plan] = await check(job, options);
  const gpu = plan.backend === "gpu" ? await platform.openGpu({ allowSoftware: true }) : undefined;
  if (gpu && plan.variants) gpu.variants = plan.variants;
  const viewer = new Viewer(catalogueWith(options), gpu, plan.device);
  await viewer.change(plan.job);
  return viewer;
}
