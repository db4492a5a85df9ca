// Decides whether a task runs on the GPU or on the CPU, and how many of its chains the device holds.
import { InputError, messageOf } from "../errors.js";
import type { Backend } from "../formats/job.js";
import type { DeviceDescription } from "../gpu/adapter.js";
import { USUAL_MEMORY } from "../gpu/memory.js";
import type { CheckedTask } from "../job/check.js";
import { objectionOn, tooLargeForHost } from "../job/method-choice.js";
import type { BatchShape, Sampling } from "../methods/method.js";
import type { Resources } from "./plan.js";
import type { TaskState } from "./task-state.js";

/** In chains of the task, each of which has a copy on every rung of a ladder. */
export interface Room {
  /** To run when the job does not say. */
  chains: number;
  /** In a batch: by default, and at most. */
  batch: number;
  largest: number;
  /** In all batches together, which are on the device at the same time. */
  most: number;
}

export interface Placement {
  sampling: Sampling;
  /** Absent on the CPU. */
  gpu?: { device: DeviceDescription; room: Room };
  notices: string[];
}

export interface PlacementRequest {
  checked: CheckedTask;
  stored: TaskState | undefined;
  rungs: number;
  prepare(backend: Backend): Sampling;
}

const CHECK_ADVICE = "Update the driver, which brings a new check";
const MEMORY_ADVICE =
  "The device does not tell its memory. In Node, ERGODIC_GPU_MEMORY gives the gigabytes that a task may take.";
const FULL_CARD_ADVICE =
  "This card, or another of its kind, has little memory free. ERGODIC_GPU_MEMORY gives the gigabytes that a task may take.";

function shapeOn(sampling: Sampling, device: DeviceDescription): BatchShape {
  if (!sampling.batchShape) throw new InputError("run.backend", 'this job has no GPU path. Set run.backend = "cpu".');
  return sampling.batchShape(device);
}

/** The shape on a device with only the usual memory, and a single chain if it holds none. */
function modestShape(sampling: Sampling, device: DeviceDescription): BatchShape {
  try {
    return shapeOn(sampling, { ...device, memory: Math.min(device.memory, USUAL_MEMORY) });
  } catch (error) {
    if (error instanceof InputError) return { chains: 1, largest: 1 };
    throw error;
  }
}

/** The sampling of a first stage, with a shape that leaves room for a later stage, which may be colder or measure more. */
export function withRoomFor(first: Sampling, later: Sampling): Sampling {
  const batchShape = (device: DeviceDescription): BatchShape => {
    const shapes = [shapeOn(first, device), shapeOn(later, device)];
    const largest = Math.min(...shapes.map((shape) => shape.largest));
    return {
      chains: Math.min(shapes[0].chains, largest),
      largest,
      most: Math.min(...shapes.map(({ most = Infinity }) => most)),
      bytes: Math.max(...shapes.map(({ bytes = 0 }) => bytes)),
    };
  };
  return { ...first, batchShape };
}

/** Throws InputError if not one chain fits. */
export function roomOn(device: DeviceDescription, sampling: Sampling, rungs: number, sharded: boolean): Room {
  const shape = shapeOn(sampling, device);
  const most = Math.floor((shapeOn(sampling, { ...device, memory: device.capacity }).most ?? Infinity) / rungs);
  if (most === 0) {
    const remedy = 'Choose fewer temperatures or a smaller lattice, or set run.backend = "cpu".';
    throw new InputError("run.tempering", `its ${rungs} temperatures do not fit on ${device.description}. ${remedy}`);
  }
  // Methods take more memory for a sign of more speed, which the host's is not. Shards must agree on their batches,
  // whatever cards they find.
  const alike = sharded && device.memoryKind !== "given";
  const usual = alike || device.memoryKind === "shared" ? modestShape(sampling, device) : shape;
  const perRung = (chains: number): number => Math.min(most, Math.ceil(chains / rungs));
  const largest = perRung(shape.largest);
  return { chains: perRung(usual.chains), batch: alike ? perRung(usual.largest) : largest, largest, most };
}

/** Adds what to do if the device is larger than we could tell, or if it seems full. */
export function memoryRefusal({ key, reason }: InputError, { memoryKind, memory }: DeviceDescription): InputError {
  if (memoryKind === "card" && memory < USUAL_MEMORY) return new InputError(key, `${reason} ${FULL_CARD_ADVICE}`);
  return new InputError(key, memoryKind === "assumed" ? `${reason} ${MEMORY_ADVICE}` : reason);
}

/** The placement on this device, or why there is none. */
async function placeOn(
  device: DeviceDescription,
  { checked, stored, rungs, prepare }: PlacementRequest,
  { platform, shard, described, firstContact }: Resources,
): Promise<Placement | InputError> {
  const refusal = objectionOn("gpu", checked, platform.memory);
  if (refusal) return refusal;
  const sampling = prepare("gpu");
  let room: Room;
  try {
    room = roomOn(device, sampling, rungs, shard !== undefined);
  } catch (error) {
    if (error instanceof InputError) return memoryRefusal(error, device);
    throw error;
  }
  const placement = { sampling, gpu: { device, room }, notices: [] };
  // A described card sits in another machine.
  if (described) return placement;
  const onHost = tooLargeForHost(checked, checked.method.hostMemoryWithGpu?.(checked.problem) ?? 0, platform.memory);
  if (onHost) return onHost;
  const fault = await firstContact.admit(sampling, stored?.tuning?.products);
  if (!fault) return placement;
  const reason = `the kernels fail their check on ${device.description}: ${fault}.`;
  return new InputError("run.backend", `${reason} ${CHECK_ADVICE}, or set run.backend = "cpu".`);
}

/** An adapter that is missing is an ordinary Error, and a wrong setting an InputError. */
async function deviceFor(allowSoftware: boolean, { described, gpu }: Resources): Promise<DeviceDescription | Error> {
  try {
    return described ?? (await gpu(allowSoftware));
  } catch (error) {
    if (error instanceof InputError) throw error;
    return new Error(messageOf(error));
  }
}

/** Under "auto" the other back end has been tried, so a refusal must not advise it. */
function withoutRemedy({ reason }: InputError, backend: Backend): string {
  return reason.replace(new RegExp(`(,? or set|\\. Set) run\\.backend = "${backend}"[^.]*`), "");
}

export async function placeTask(request: PlacementRequest, resources: Resources): Promise<Placement> {
  const { checked, stored, prepare } = request;
  const { method, problem } = checked;
  const backend = stored?.backend ?? (method.backends.length === 1 ? method.backends[0] : problem.job.run.backend);
  const onCpu = (...notices: string[]): Placement => ({ sampling: prepare("cpu"), notices });
  if (backend === "gpu") {
    const device = await deviceFor(true, resources);
    if (device instanceof Error)
      throw new InputError(
        "run.backend",
        `"gpu" needs a WebGPU adapter. ${device.message} Or set run.backend = "cpu".`,
      );
    const placement = await placeOn(device, request, resources);
    if (placement instanceof InputError) throw placement;
    return placement;
  }

  if (backend === "cpu") return onCpu();
  const cpuRefusal = objectionOn("cpu", checked, resources.platform.memory);
  const suits = method.suitsGpu?.(problem) ?? false;
  if (!suits && !cpuRefusal) return onCpu();
  const device = await deviceFor(false, resources);
  if (device instanceof Error) {
    if (!cpuRefusal) return onCpu();
    const hint = "No graphics card was found; `ergodic check --gpu-memory 80` tells whether one of 80 GB would do.";
    throw new InputError(cpuRefusal.key, `${cpuRefusal.reason} ${hint}`);
  }
  const placement = await placeOn(device, request, resources);
  if (!(placement instanceof InputError)) {
    if (suits) return placement;
    const reason = `is "auto", which takes no GPU for this job, and the CPU cannot hold it. It fits on ${device.description}: set run.backend = "gpu".`;
    // A plan for a described card answers whether the job fits there.
    if (resources.described) return { ...placement, notices: [`run.backend ${reason}`] };
    throw new InputError("run.backend", reason);
  }
  const reason = withoutRemedy(placement, "cpu");
  if (!cpuRefusal) return onCpu(`The job runs on the CPU, since ${reason}`);
  throw new InputError(
    placement.key,
    `${reason} The CPU cannot take the job either: ${withoutRemedy(cpuRefusal, "gpu")}`,
  );
}
