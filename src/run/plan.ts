// Decides, before any sampling, where each task runs and with which chains.
import { InputError, messageOf } from "../errors.js";
import type { Backend } from "../formats/job.js";
import { endsByClock, errorTargets } from "../formats/run-limits.js";
import type { Gpu } from "../gpu/gpu.js";
import { type Catalogue, type CheckedTask, checkTask, type TaskDescription } from "../job/check.js";
import type { Sampling } from "../methods/method.js";
import { formatBytes } from "../numbers.js";
import { checkContinues } from "./continuation.js";
import type { Platform } from "./platform.js";
import type { TaskState, Tuning } from "./task-state.js";

/** Part `index` of `count`, counted from 1. */
export interface Shard {
  index: number;
  count: number;
}

export function checkShard({ index, count }: Shard): void {
  if (!Number.isInteger(index) || !Number.isInteger(count) || index < 1 || index > count)
    throw new InputError("shard", `is ${index} of ${count}, but the index must be a whole number from 1 to the count.`);
}

export interface TaskPlan extends TaskDescription {
  backend: Backend;
  device: string;
  hamiltonian: string;
  sites: number;
  bonds: number;
  /** The chains of each walker that this run advances. A solver has one entry with no chains. */
  walkers: { firstChain: number; chains: number }[];
  /** Bytes of host memory while it runs. */
  memory: number;
  notices: string[];
  tuning?: Tuning;
  /** What `run.sweeps` counts, if not sweeps. */
  unit?: string;
}

export interface Resources {
  catalogue: Catalogue;
  platform: Platform;
  shard: Shard | undefined;
  /** Opens the GPU once and then returns the same one. */
  gpu(allowSoftware: boolean): Promise<Gpu>;
}

/** Independent of the machine, so that a job with a fixed length gives the same numbers everywhere. */
const REPRODUCIBLE_CHAINS = 4;

async function gpuFor(
  { problem, method }: CheckedTask,
  stored: TaskState | undefined,
  resources: Resources,
): Promise<Gpu | undefined> {
  const backend = stored?.backend ?? (method.backends.length === 1 ? method.backends[0] : problem.job.run.backend);
  if (backend === "cpu") return undefined;
  if (backend === "auto" && !method.suitsGpu?.(problem)) return undefined;
  return resources.gpu(backend === "gpu").catch((error: unknown) => {
    if (error instanceof InputError) throw error;
    if (backend === "auto") return undefined;
    throw new InputError(
      "run.backend",
      `"gpu" needs a WebGPU adapter. ${messageOf(error)} Or set run.backend = "cpu".`,
    );
  });
}

function defaultCpuChains(
  { job: { run }, place }: TaskDescription,
  perChain: number,
  { platform, shard }: Resources,
): number {
  const byClock = endsByClock(run);
  // Shards may run on unlike machines and must still agree on the count.
  if (shard)
    return byClock
      ? Math.max(REPRODUCIBLE_CHAINS, Math.ceil(shard.count / place.count) * (run.threads ?? 1))
      : REPRODUCIBLE_CHAINS;
  const wanted = byClock ? Math.max(2, run.threads ?? platform.cores) : REPRODUCIBLE_CHAINS;
  return Math.max(1, Math.min(wanted, Math.floor(platform.memory / perChain)));
}

/** Keeps the stored walkers of this seed as they are, and covers the other chains with new ones of at most `batch`. */
function layOut(chains: number, batch: number, seed: number, stored: TaskState | undefined): TaskPlan["walkers"] {
  const kept = (stored?.walkers ?? [])
    .filter((walker) => walker.seed === seed)
    .sort((first, second) => first.firstChain - second.firstChain);
  const walkers: TaskPlan["walkers"] = [];
  for (let firstChain = 0, next = 0; firstChain < chains; firstChain += walkers[walkers.length - 1].chains) {
    const room = Math.min(chains, kept[next]?.firstChain ?? Infinity) - firstChain;
    walkers.push({ firstChain, chains: room === 0 ? kept[next++].chains : Math.min(batch, room) });
  }
  return walkers;
}

/** All walkers of all tasks lie in a row, which is cut into equal parts; `whole` keeps a task in one piece. */
function shareOf<Entry>(walkers: Entry[], { place }: TaskDescription, whole: boolean, { shard }: Resources): Entry[] {
  if (!shard) return walkers;
  return walkers.filter((_, index) => {
    const position = place.index * walkers.length + (whole ? 0 : index);
    return Math.floor((position * shard.count) / (place.count * walkers.length)) === shard.index - 1;
  });
}

function batchShapeOn(
  gpu: Gpu | undefined,
  sampling: Sampling,
  rungs: number,
  optional: boolean,
): { chains: number; largest: number } | undefined {
  try {
    const shape = gpu && sampling.batchShape?.(gpu);
    // The rungs of a ladder share the device.
    return shape && { chains: Math.ceil(shape.chains / rungs), largest: Math.ceil(shape.largest / rungs) };
  } catch (error) {
    if (optional && error instanceof InputError) return undefined;
    throw error;
  }
}

export async function planTask(
  task: TaskDescription,
  stored: TaskState | undefined,
  resources: Resources,
): Promise<TaskPlan> {
  const { catalogue, platform } = resources;
  if (stored) checkContinues(stored, task, catalogue);
  const checked = checkTask(task.job, catalogue);
  const { problem, method } = checked;
  const { run } = task.job;
  if (run.batch !== undefined && (run.backend === "cpu" || !method.backends.includes("gpu")))
    throw new InputError("run.batch", "applies to the GPU only. Remove it.");
  const threads = run.threads ?? platform.cores;
  const rungs = task.rungs?.length ?? 1;
  const perChain = rungs * method.memory(problem);
  const implementation = await method.load();
  const system = {
    ...task,
    hamiltonian: checked.hamiltonian,
    sites: problem.lattice?.siteCount ?? 0,
    bonds: problem.lattice?.bondCount ?? 0,
  };
  const onCpu = { backend: "cpu", device: platform.processor } as const;
  if (!("prepare" in implementation)) {
    const walkers = shareOf([{ firstChain: 0, chains: 0 }], task, true, resources);
    return {
      ...system,
      ...onCpu,
      job: { ...task.job, run: { ...run, threads } },
      walkers,
      memory: perChain,
      notices: checked.remarks,
    };
  }

  const gpu = await gpuFor(checked, stored, resources);
  const firstStage = implementation.nextStage?.(problem, []);
  // A method may have an outer loop for some jobs only.
  const hasStages = firstStage?.sweeps !== undefined;
  const input = (stored?.stage ?? firstStage)?.input;
  const sampling = implementation.prepare(problem, { backend: gpu ? "gpu" : "cpu", input });
  errorTargets(
    run.targetError,
    Object.keys(hasStages ? method.observables(problem.model.type) : sampling.measurements.observables),
  );
  const unit = sampling.measurements.trials;
  if (unit && run.thermalization !== "auto" && run.thermalization > 0)
    throw new InputError("run.thermalization", `does not apply, since ${unit} are independent. Remove it.`);
  const shape = batchShapeOn(
    gpu,
    sampling,
    rungs,
    run.backend === "auto" && !stored && method.backends.includes("cpu"),
  );
  const notices = [...checked.remarks];
  // The same job may find a GPU on another machine.
  if (run.batch !== undefined && !shape) notices.push("run.batch has no effect, since this task runs on the CPU.");
  if (run.batch !== undefined && shape && run.batch > shape.largest) {
    throw new InputError(
      "run.batch",
      `is ${run.batch}, but at most ${shape.largest} chains fit in a batch on this device.`,
    );
  }
  if (shape && gpu?.software)
    notices.push(`${gpu.description} is a software adapter: it runs the GPU code on the CPU, slowly.`);

  const chains = run.chains ?? stored?.job.run.chains ?? shape?.chains ?? defaultCpuChains(task, perChain, resources);
  const batch = shape ? (run.batch ?? Math.ceil(chains / Math.ceil(chains / shape.largest))) : 1;
  const walkers = shareOf(layOut(chains, batch, run.seed, stored), task, hasStages, resources);
  const memory = shape ? 0 : walkers.length * perChain;
  if (memory > platform.memory) {
    const sizes = `${formatBytes(memory)} of memory and ${formatBytes(platform.memory)} is available`;
    throw new InputError(
      "run.chains",
      `${chains} chains need ${sizes}. At most ${Math.floor(platform.memory / perChain)} fit.`,
    );
  }
  if (!shape && run.chains === undefined && chains < threads && task.place.count === 1 && !resources.shard) {
    notices.push(
      `${chains} chains keep ${chains} of ${threads} threads busy. Set run.chains = ${threads} to use them all.`,
    );
  }
  const where = shape && gpu ? ({ backend: "gpu", device: gpu.description } as const) : onCpu;
  return {
    ...system,
    ...where,
    job: { ...task.job, run: { ...run, chains, threads } },
    walkers,
    memory,
    notices,
    ...(stored?.tuning && { tuning: stored.tuning }),
    ...(unit && { unit }),
  };
}
