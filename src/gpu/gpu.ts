import type { Kernel } from "../../shaders/kernel.js";
import { formatBytes } from "../numbers.js";
import { type DeviceDescription, describeAdapter, loopBudget } from "./adapter.js";
import { Backlog } from "./backlog.js";
import { type DeviceMemory, USUAL_MEMORY } from "./memory.js";
import { PARAMETER_BYTES, Program } from "./programs.js";
import { Receipts } from "./receipts.js";
import { type Call, type Overrides, Recording } from "./recording.js";
import { allVariants, type Products, type Variants } from "./variants.js";

// The flag constants are globals only in browsers.
const USAGE = { mapRead: 1, copySource: 4, copyTarget: 8, uniform: 64, storage: 128 } as const;
const MAP_READ = 1;

const PARAMETER_WORDS = PARAMETER_BYTES / 4;
const DISPATCHES_PER_SUBMISSION = 256;
/** A submission ends once it holds this share of `operationsPerDispatch`: some 20 ms on a weak integrated GPU. */
const SUBMISSION_SHARE = 1 / 20;
/** Under half a second on a weak integrated GPU, where a watchdog resets the driver after 2 s. */
const OPERATIONS_PER_DISPATCH = 2e10;
/** A card with more memory is at least so much faster, and needs longer dispatches to fill it. */
const WEAK_CARD_MEMORY = 8e9;
/** Plans only estimate their buffers. This much more still leaves some of a shared memory free. */
const OVERDRAFT = 1.25;
const UNKNOWN_MEMORY: DeviceMemory = { memory: USUAL_MEMORY, capacity: Infinity, memoryKind: "assumed" };
/** WebGPU's limit along one axis. */
const MOST_WORKGROUPS = 65_535;
/** So few workgroups run side by side on any card, and a smaller piece of a dispatch would end no sooner. */
const FEWEST_WORKGROUPS = 16;
/** Asked of a device as far as its adapter goes. The ninth buffer counts receipts, and the largest tiles take 256 invocations. */
const WANTED_LIMITS = {
  maxStorageBufferBindingSize: Infinity,
  maxBufferSize: Infinity,
  maxComputeWorkgroupStorageSize: Infinity,
  maxStorageBuffersPerShaderStage: 9,
  maxComputeInvocationsPerWorkgroup: 256,
  maxComputeWorkgroupSizeX: 256,
};
const ERROR_KINDS: GPUErrorFilter[] = ["validation", "out-of-memory", "internal"];

export interface Dispatch<BufferName extends string, Parameter extends string> {
  buffers: Record<BufferName, GPUBuffer>;
  parameters: Record<Parameter, number>;
  invocations: number;
  /** A rough count of arithmetic operations, by which long dispatches are split and submissions are kept short. */
  operations?: number;
  /** Bytes read and written, each entry counted once. By default a vec4 in and one out for each invocation. */
  traffic?: number;
}

/** What has been dispatched of one kernel. */
export interface Work {
  dispatches: number;
  operations: number;
  traffic: number;
}

/**
 * A device with its pipelines and a queue of dispatches. Any device error makes the next `read` or `finish` throw, and so
 * does a dispatch that the driver dropped without one: each signs a receipt on the device, and a read counts them.
 */
export class Gpu implements DeviceDescription {
  readonly description: string;
  readonly software: boolean;
  readonly longestLoop: number;
  readonly largestBuffer: number;
  memory: number;
  readonly capacity: number;
  readonly memoryKind: DeviceMemory["memoryKind"];
  /** A dispatch with more operations is split into ranges of its workgroups, lest a watchdog reset the driver. */
  operationsPerDispatch: number;
  /** Running totals, and those of each kernel by its name. */
  readonly counts = { dispatches: 0, submissions: 0, reads: 0, bytes: 0 };
  readonly work = new Map<string, Work>();
  /** Narrowed where a variant has failed its check. */
  variants: Variants;
  /** Set by a task that has timed the kinds of product. */
  products: Products | undefined;

  /** By source text, and by kernel object, which is quicker to look up. */
  private readonly programs = new Map<string, Program>();
  private readonly programOfKernel = new WeakMap<Kernel, Program>();
  private readonly liveBuffers = new Set<GPUBuffer>();
  private readonly parameterBuffer: GPUBuffer;
  private readonly parameterWords = new Uint32Array(PARAMETER_WORDS * DISPATCHES_PER_SUBMISSION);
  private readonly parameterFloats = new Float32Array(this.parameterWords.buffer);
  private readonly backlog: Backlog;
  private readonly receipts: Receipts;
  private open:
    | { encoder: GPUCommandEncoder; pass: GPUComputePassEncoder; dispatches: number; operations: number }
    | undefined;
  private boundPipeline: GPUComputePipeline | undefined;
  /** Where dispatches go while `record` runs. */
  private captured: Call[] | undefined;
  private frees = 0;
  private failure: string | undefined;

  static async open(adapter: GPUAdapter, memory: DeviceMemory = UNKNOWN_MEMORY): Promise<Gpu> {
    const requiredLimits = Object.fromEntries(
      Object.entries(WANTED_LIMITS).map(([name, wanted]) => [
        name,
        Math.min(wanted, adapter.limits[name as keyof typeof WANTED_LIMITS]),
      ]),
    );
    return new Gpu(adapter, await adapter.requestDevice({ requiredLimits }), memory);
  }

  private constructor(
    adapter: GPUAdapter,
    readonly device: GPUDevice,
    memory: DeviceMemory,
  ) {
    ({ memory: this.memory, capacity: this.capacity, memoryKind: this.memoryKind } = memory);
    const strength = memory.memoryKind === "card" ? Math.max(1, memory.memory / WEAK_CARD_MEMORY) : 1;
    this.operationsPerDispatch = strength * OPERATIONS_PER_DISPATCH;
    ({
      description: this.description,
      software: this.software,
      longestLoop: this.longestLoop,
    } = describeAdapter(adapter));
    this.largestBuffer = Math.min(device.limits.maxStorageBufferBindingSize, device.limits.maxBufferSize, 2 ** 31);
    this.parameterBuffer = device.createBuffer({
      size: this.parameterWords.byteLength,
      usage: USAGE.uniform | USAGE.copyTarget,
    });
    this.receipts = new Receipts(device);
    this.backlog = new Backlog(device.queue);
    const { maxComputeInvocationsPerWorkgroup, maxComputeWorkgroupSizeX } = device.limits;
    this.variants = allVariants(this.software, Math.min(maxComputeInvocationsPerWorkgroup, maxComputeWorkgroupSizeX));
    device.lost.then(({ message }) => {
      this.failure ??= `The GPU device was lost${message ? `: ${message}` : "."}`;
    });
    for (const kind of ERROR_KINDS) device.pushErrorScope(kind);
  }

  /** Assign a map to have each dispatch run alone and its milliseconds added under the kernel's name. */
  get profile(): Map<string, number> | undefined {
    return this.backlog.profile;
  }

  set profile(milliseconds: Map<string, number> | undefined) {
    this.backlog.profile = milliseconds;
  }

  get failed(): boolean {
    return this.failure !== undefined;
  }

  /** A zeroed storage buffer of so many 32-bit words, or one that holds the data. */
  buffer(content: number | Float32Array | Uint32Array | Int32Array): GPUBuffer {
    const size = 16 * Math.max(1, Math.ceil((typeof content === "number" ? content : content.length) / 4));
    if (size > this.largestBuffer)
      throw new Error(`A buffer of ${size} bytes exceeds this GPU's limit of ${this.largestBuffer}. Lower run.batch.`);
    if (this.counts.bytes + size > OVERDRAFT * this.capacity)
      throw new Error(
        `The buffers have outgrown the ${formatBytes(this.capacity)} that this GPU has for them. Lower run.chains.`,
      );
    const buffer = this.device.createBuffer({ size, usage: USAGE.storage | USAGE.copySource | USAGE.copyTarget });
    this.liveBuffers.add(buffer);
    this.counts.bytes += size;
    if (typeof content !== "number") this.upload(buffer, content, 0);
    return buffer;
  }

  free(...buffers: GPUBuffer[]): void {
    this.submit();
    for (const buffer of buffers) {
      if (this.liveBuffers.delete(buffer)) this.counts.bytes -= buffer.size;
      this.backlog.add({ name: "free", operations: 0, run: () => buffer.destroy() });
    }
    this.frees++;
    for (const program of this.programs.values()) program.forgetBindGroups();
  }

  /** Takes effect after the dispatches made so far. */
  write(buffer: GPUBuffer, data: Float32Array | Uint32Array | Int32Array, firstWord = 0): void {
    this.requireNotRecording("write");
    this.submit();
    this.upload(buffer, data, firstWord);
  }

  dispatch<BufferName extends string, Parameter extends string>(
    kernel: Kernel<BufferName, Parameter>,
    dispatch: Dispatch<NoInfer<BufferName>, NoInfer<Parameter>>,
  ): void {
    const { buffers, parameters, invocations, operations = invocations, traffic = 32 * invocations } = dispatch;
    if (invocations === 0) return;
    const program = this.programFor(kernel);
    const values = program.slots.map(({ name }) => parameters[name as Parameter]);
    const bound = program.bind(buffers, this.liveBuffers);
    const workgroups = Math.ceil(invocations / kernel.workgroupSize);
    this.queue({ program, bound, values, workgroups, operations, traffic }, values);
  }

  /** Captures the dispatches and replays that `work` makes, and runs none of them. `work` may not write or read. */
  record(work: () => void): Recording {
    const [outer, calls] = [this.captured, [] as Call[]];
    this.captured = calls;
    try {
      work();
    } finally {
      this.captured = outer;
    }
    return new Recording(calls);
  }

  /**
   * Queues the recorded dispatches. Each override replaces the parameter of its name in every kernel that has one,
   * also where a replay within the recording had set it. The numbers of invocations stay as they were recorded.
   */
  replay(recording: Recording, overrides: Overrides = {}): void {
    if (recording.checkedAt !== this.frees) recording.requireBuffers(this.liveBuffers);
    recording.checkedAt = this.frees;
    recording.visit(overrides, (call, values) => this.queue(call, values));
  }

  /** A function that replays `work`, which it records when first called. */
  routine<Name extends string = string>(work: () => void): (overrides?: Readonly<Record<Name, number>>) => void {
    let recording: Recording | undefined;
    return (overrides) => {
      recording ??= this.record(work);
      this.replay(recording, overrides);
    };
  }

  /** Waits for all dispatches and returns the first `words` of each buffer. */
  async read(...parts: [buffer: GPUBuffer, words: number][]): Promise<ArrayBuffer[]> {
    this.requireNotRecording("read");
    this.submit();
    await this.backlog.drain();
    if (this.failure) this.fail(this.failure);
    this.counts.reads++;
    const { due } = this.receipts;
    const receiptsAt = 4 * parts.reduce((sum, [, words]) => sum + words, 0);
    const size = receiptsAt + 4 * this.receipts.words;
    const staging = this.device.createBuffer({ size, usage: USAGE.mapRead | USAGE.copyTarget });
    try {
      const encoder = this.device.createCommandEncoder();
      const offsets = [0];
      for (const [buffer, words] of parts) {
        const offset = offsets[offsets.length - 1];
        encoder.copyBufferToBuffer(buffer, 0, staging, offset, 4 * words);
        offsets.push(offset + 4 * words);
      }
      this.receipts.copy(encoder, staging, receiptsAt);
      this.device.queue.submit([encoder.finish()]);
      const [mapped] = await Promise.allSettled([staging.mapAsync(MAP_READ)]);
      this.backlog.restart();
      await this.throwIfFailed();
      if (mapped.status === "rejected") this.fail(`The GPU device was lost: ${mapped.reason?.message}`);
      const bytes = staging.getMappedRange();
      const missing = new Uint32Array(bytes, receiptsAt).reduce((left, signed) => left - signed, due) >>> 0;
      if (missing > 0)
        this.fail(
          `The GPU skipped ${missing} dispatches, though it reported no error. Update its driver, or set run.backend = "cpu".`,
        );
      return parts.map((_, index) => bytes.slice(offsets[index], offsets[index + 1]));
    } finally {
      staging.destroy();
    }
  }

  /** Waits for all dispatches. */
  async finish(): Promise<void> {
    await this.read();
    await this.device.queue.onSubmittedWorkDone();
  }

  /** Drops the work that the device has not yet been given. Its buffers then mean nothing, so every read throws. */
  abandon(): void {
    this.failure ??= "The GPU's work was interrupted.";
    this.backlog.discard();
  }

  destroy(): void {
    this.device.destroy();
  }

  private requireNotRecording(action: string): void {
    if (this.captured) throw new Error(`A recording holds only dispatches, and cannot ${action} a buffer.`);
  }

  private upload(buffer: GPUBuffer, data: Float32Array | Uint32Array | Int32Array, firstWord: number): void {
    const content = (this.backlog.isHolding ? data.slice() : data) as Uint32Array<ArrayBuffer>;
    const run = (): void => this.device.queue.writeBuffer(buffer, 4 * firstWord, content);
    if (data.length > 0) this.backlog.add({ name: "upload", operations: 0, run });
  }

  /** Workgroups do not wait for each other, so a dispatch gives the same result in any number of pieces. */
  private queue(call: Call, values: number[]): void {
    if (this.captured) {
      this.captured.push({ ...call, values });
      return;
    }
    const { workgroups, operations } = call;
    const piecesByTime = Math.min(operations / this.operationsPerDispatch, workgroups / FEWEST_WORKGROUPS);
    const pieces = Math.ceil(Math.max(piecesByTime, workgroups / MOST_WORKGROUPS));
    const length = Math.ceil(workgroups / pieces);
    for (let first = 0; first < workgroups; first += length)
      this.encode(call, values, first, Math.min(length, workgroups - first));
  }

  private encode(call: Call, values: number[], firstGroup: number, workgroups: number): void {
    if (!this.open) {
      const encoder = this.device.createCommandEncoder();
      this.open = { encoder, pass: encoder.beginComputePass(), dispatches: 0, operations: 0 };
      this.boundPipeline = undefined;
    }
    const { open, parameterWords, parameterFloats } = this;
    const { name, pipeline, slots } = call.program;
    const start = PARAMETER_WORDS * open.dispatches++;
    for (let word = 0; word < slots.length; word++) {
      if (slots[word].isFloat) parameterFloats[start + word] = values[word];
      else parameterWords[start + word] = values[word];
    }
    parameterWords[start + slots.length] = firstGroup;
    if (this.boundPipeline !== pipeline) open.pass.setPipeline(pipeline);
    this.boundPipeline = pipeline;
    open.pass.setBindGroup(0, call.bound.group, [4 * start]);
    open.pass.dispatchWorkgroups(workgroups);
    const share = workgroups / call.workgroups;
    open.operations += share * call.operations;
    this.count(name, share * call.operations, share * call.traffic);
    const isLong = open.operations > SUBMISSION_SHARE * this.operationsPerDispatch;
    if (this.profile || open.dispatches === DISPATCHES_PER_SUBMISSION || isLong) this.submit(name);
  }

  private count(name: string, operations: number, traffic: number): void {
    const work = this.work.get(name) ?? { dispatches: 0, operations: 0, traffic: 0 };
    work.dispatches++;
    work.operations += operations;
    work.traffic += traffic;
    this.work.set(name, work);
    this.counts.dispatches++;
  }

  private submit(name = "other"): void {
    if (!this.open) return;
    const { encoder, pass, dispatches, operations } = this.open;
    this.open = undefined;
    pass.end();
    const commands = encoder.finish();
    const used = this.parameterWords.subarray(0, PARAMETER_WORDS * dispatches);
    const values = this.backlog.isHolding ? used.slice() : used;
    this.counts.submissions++;
    const run = (): void => {
      this.device.queue.writeBuffer(this.parameterBuffer, 0, values);
      this.device.queue.submit([commands]);
      this.receipts.expect(dispatches);
    };
    this.backlog.add({ name, operations, run });
  }

  private programFor(kernel: Kernel): Program {
    let program = this.programOfKernel.get(kernel);
    if (program) return program;
    const common = { parameters: this.parameterBuffer, receipts: this.receipts, loopBudget: loopBudget(this) };
    program = this.programs.get(kernel.source) ?? new Program(this.device, common, kernel);
    this.programs.set(kernel.source, program);
    this.programOfKernel.set(kernel, program);
    return program;
  }

  /** A shader's error arrives with its line, column and source line. */
  private async throwIfFailed(): Promise<void> {
    const pending = ERROR_KINDS.map(() => this.device.popErrorScope().catch(() => null));
    for (const kind of ERROR_KINDS) this.device.pushErrorScope(kind);
    const error = (await Promise.all(pending)).find(Boolean);
    if (error) this.fail(`The GPU reported an error: ${error.message}`);
    if (this.failure) this.fail(this.failure);
  }

  private fail(message: string): never {
    this.failure ??= message;
    throw new Error(this.failure);
  }
}
