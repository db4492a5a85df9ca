// Decides, before any sampling, where each task runs and with which chains.
import { InputError } from "../errors.js";
import type { Backend } from "../formats/job.js";
import { endsByClock, errorTargets } from "../formats/run-limits.js";
import type { DeviceDescription } from "../gpu/adapter.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Variants } from "../gpu/variants.js";
import { type Catalogue, checkTask, type TaskDescription } from "../job/check.js";
import type { Sampling } from "../methods/method.js";
import { formatBytes } from "../numbers.js";
import { bytesOfBins, chainsWithinBinBudget } from "../stats/series.js";
import { MOST_BYTES_OF_BINS } from "./checkpoint.js";
import { checkContinues } from "./continuation.js";
import type { FirstContact } from "./first-contact.js";
import type { Machine } from "./machine.js";
import { memoryRefusal, type Placement, placeTask, withRoomFor } from "./placement.js";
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
  /** On a GPU: the bytes that its buffers will take, and those that the device has for them. */
  gpuMemory?: { needed: number; available: number };
  /** On a GPU whose kernels have been checked: the variants that are left. */
  variants?: Variants;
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
  withHosts: Machine["withHosts"];
  firstContact: FirstContact;
  /** Checkpoints will be written. */
  stores?: boolean;
  /** A card to plan for in place of this machine's. Nothing can run on it. */
  described?: DeviceDescription;
}

/** Independent of the machine, so that a job with a fixed length gives the same numbers everywhere. */
const REPRODUCIBLE_CHAINS = 4;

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

/** Throws if a checkpoint could not hold the bins, whose records have `width` numbers. */
function checkStorable(bytes: number, chains: number, width: number): void {
  if (bytes <= MOST_BYTES_OF_BINS) return;
  const sizes = `${formatBytes(bytes)}, and a checkpoint holds ${formatBytes(MOST_BYTES_OF_BINS)}`;
  const fewer = chainsWithinBinBudget(width);
  if (bytesOfBins(fewer, width) <= MOST_BYTES_OF_BINS)
    throw new InputError("run.chains", `the bins of ${chains} chains would take ${sizes}. Set run.chains = ${fewer}.`);
  throw new InputError(
    "lattice.size",
    `the bins would take ${sizes}. Choose a smaller system, measure fewer arrays, or run without checkpoints.`,
  );
}

/** Throws if the walkers do not fit on the device together. */
function gpuMemoryFor(
  { gpu, sampling }: Placement,
  walkers: TaskPlan["walkers"],
  rungs: number,
): TaskPlan["gpuMemory"] {
  if (!gpu) return undefined;
  const { device, room } = gpu;
  const chains = walkers.reduce((sum, walker) => sum + walker.chains, 0);
  if (chains > room.most) {
    const place = `the ${formatBytes(device.capacity)} that ${device.description} has for them`;
    const together = walkers[0].chains;
    // A new batch is cut to the room that there is, so only a stored one can exceed it.
    const remedy =
      together > room.most
        ? `The stored run has ${together} in one batch, which stay together: continue it on a device with more free memory.`
        : `At most ${room.most} do.`;
    const refusal = new InputError("run.chains", `${chains} chains do not fit in ${place}. ${remedy}`);
    throw memoryRefusal(refusal, device);
  }
  // A method that adapts to the memory takes less for each of more chains.
  const needed = Math.min(device.capacity, rungs * chains * (sampling.batchShape?.(device).bytes ?? 0));
  return { needed, available: needed > device.memory ? device.capacity : device.memory };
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

  const firstStage = implementation.nextStage?.(problem, []);
  // A method may have an outer loop for some jobs only.
  const hasStages = firstStage?.sweeps !== undefined;
  const input = (stored?.stage ?? firstStage)?.input;
  const tuned = { ...problem, options: { ...(problem.options as object), ...stored?.tuning?.options } };
  const laterSampling = (backend: Backend): Sampling | undefined => {
    const later = hasStages ? implementation.outlook?.(tuned)?.timed : undefined;
    return later && implementation.prepare(tuned, { backend, input: later.input });
  };
  const prepare = (backend: Backend): Sampling => {
    const sampling = implementation.prepare(tuned, { backend, input });
    const later = backend === "gpu" ? laterSampling(backend) : undefined;
    return later ? withRoomFor(sampling, later) : sampling;
  };
  const placement = await placeTask({ checked, stored, rungs, prepare }, resources);
  const { sampling, gpu } = placement;
  const room = gpu?.room;
  errorTargets(
    run.targetError,
    Object.keys(hasStages ? method.observables(problem.model.type) : sampling.measurements.observables),
  );
  const unit = sampling.measurements.trials;
  if (unit && run.thermalization !== "auto" && run.thermalization > 0)
    throw new InputError("run.thermalization", `does not apply, since ${unit} are independent. Remove it.`);
  const notices = [...checked.remarks, ...placement.notices];
  // The same job may find a GPU on another machine.
  if (run.batch !== undefined && !room) notices.push("run.batch has no effect, since this task runs on the CPU.");
  if (run.batch !== undefined && room && run.batch > room.largest) {
    throw new InputError(
      "run.batch",
      `is ${run.batch}, but at most ${room.largest} chains fit in a batch on this device.`,
    );
  }
  if (gpu?.device.software)
    notices.push(`${gpu.device.description} is a software adapter: it runs the GPU code on the CPU, slowly.`);

  // An outer loop may measure more in its last stage than in its first.
  const last = (gpu || resources.stores ? laterSampling(gpu ? "gpu" : "cpu") : undefined) ?? sampling;
  const width = rungs * Math.max(sampling.measurements.layout.length, last.measurements.layout.length);
  const usualChains = room
    ? Math.min(room.chains, chainsWithinBinBudget(width))
    : defaultCpuChains(task, perChain, resources);
  const chains = run.chains ?? stored?.job.run.chains ?? usualChains;
  const bins = bytesOfBins(chains, width, run.sweeps);
  if (resources.stores) checkStorable(bins, chains, width);
  const batch = room ? (run.batch ?? Math.ceil(chains / Math.ceil(chains / room.batch))) : 1;
  const walkers = shareOf(layOut(chains, batch, run.seed, stored), task, hasStages, resources);
  const gpuMemory = gpuMemoryFor(placement, walkers, rungs);
  const memory = gpu ? (method.hostMemoryWithGpu?.(problem) ?? 0) + bins : walkers.length * perChain;
  if (!gpu && memory > platform.memory) {
    const sizes = `${formatBytes(memory)} of memory and ${formatBytes(platform.memory)} is available`;
    throw new InputError(
      "run.chains",
      `${chains} chains need ${sizes}. At most ${Math.floor(platform.memory / perChain)} fit.`,
    );
  }
  if (!gpu && run.chains === undefined && chains < threads && task.place.count === 1 && !resources.shard) {
    notices.push(
      `${chains} chains keep ${chains} of ${threads} threads busy. Set run.chains = ${threads} to use them all.`,
    );
  }
  const where = gpu ? ({ backend: "gpu", device: gpu.device.description } as const) : onCpu;
  return {
    ...system,
    ...where,
    job: { ...task.job, run: { ...run, chains, threads } },
    walkers,
    memory,
    ...(gpuMemory && { gpuMemory }),
    ...(gpu && { variants: resources.firstContact.variants }),
    notices,
    ...(stored?.tuning && { tuning: stored.tuning }),
    ...(unit && { unit }),
  };
}
