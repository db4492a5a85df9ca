import type { Kernel } from "../../shaders/kernel.js";
import { describeAdapter } from "./adapter.js";

// The flag constants are globals only in browsers.
const USAGE = { mapRead: 1, copySource: 4, copyTarget: 8, uniform: 64, storage: 128 } as const;
const COMPUTE_STAGE = 4;
const MAP_READ = 1;

/** WebGPU does not tell how much memory a device has; nearly every one can spare this. */
export const USUAL_MEMORY = 1.5e9;

const PARAMETER_BYTES = 256;
const DISPATCHES_PER_SUBMISSION = 256;
/** Some 20 ms on a weak integrated GPU, and far below the 2 s at which a desktop watchdog resets the driver. */
const OPERATIONS_PER_SUBMISSION = 1e9;
const ERROR_KINDS: GPUErrorFilter[] = ["validation", "out-of-memory", "internal"];

interface Pipeline {
  pipeline: GPUComputePipeline;
  layout: GPUBindGroupLayout;
  bindGroups: Map<string, GPUBindGroup>;
  /** False only if the kernel's own buffers are all that the device can bind. */
  signs: boolean;
}

export interface Dispatch<BufferName extends string, Parameter extends string> {
  buffers: Record<BufferName, GPUBuffer>;
  parameters: Record<Parameter, number>;
  invocations: number;
  /** A rough count of arithmetic operations, by which submissions are kept short. */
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

/** `direct` products keep their blocks in registers, and `tiled` ones share them through workgroup memory. */
export type Products = "direct" | "tiled";

/**
 * A device with its pipelines and a queue of dispatches. Any device error makes the next `read` or `finish` throw, and so
 * does a dispatch that the driver dropped without one: each signs a receipt on the device, and a read counts them.
 */
export class Gpu {
  readonly description: string;
  readonly software: boolean;
  /** Bytes in the largest buffer that a kernel can bind. */
  readonly largestBuffer: number;
  /** Bytes that a batch may take. */
  memory = USUAL_MEMORY;
  readonly hasSubgroups: boolean;
  /** Running totals, and those of each kernel by its name. */
  readonly counts = { dispatches: 0, submissions: 0, reads: 0, bytes: 0 };
  readonly work = new Map<string, Work>();
  /** Set by a task that has timed both kinds. */
  products: Products | undefined;
  /** Assign a map to have each dispatch run alone and its milliseconds added under the kernel's name. */
  profile: Map<string, number> | undefined;

  private readonly pipelines = new Map<string, Pipeline>();
  private readonly bufferIds = new Map<GPUBuffer, number>();
  private readonly parameterBuffer: GPUBuffer;
  private readonly parameterValues = new DataView(new ArrayBuffer(PARAMETER_BYTES * DISPATCHES_PER_SUBMISSION));
  private readonly timed: { name: string; submit: () => void }[] = [];
  private readonly receipts: GPUBuffer;
  /** Modulo 2³². */
  private receiptsDue = 0;
  private open:
    | {
        encoder: GPUCommandEncoder;
        pass: GPUComputePassEncoder;
        dispatches: number;
        signed: number;
        operations: number;
      }
    | undefined;
  private boundPipeline: GPUComputePipeline | undefined;
  private nextBufferId = 0;
  private failure: string | undefined;

  static async open(adapter: GPUAdapter): Promise<Gpu> {
    const { maxStorageBufferBindingSize, maxBufferSize, maxComputeWorkgroupStorageSize } = adapter.limits;
    const maxStorageBuffersPerShaderStage = Math.min(9, adapter.limits.maxStorageBuffersPerShaderStage);
    const requiredLimits = {
      maxStorageBufferBindingSize,
      maxBufferSize,
      maxComputeWorkgroupStorageSize,
      maxStorageBuffersPerShaderStage,
    };
    const requiredFeatures: GPUFeatureName[] = adapter.features.has("subgroups") ? ["subgroups"] : [];
    return new Gpu(adapter, await adapter.requestDevice({ requiredLimits, requiredFeatures }));
  }

  private constructor(
    adapter: GPUAdapter,
    readonly device: GPUDevice,
  ) {
    ({ description: this.description, software: this.software } = describeAdapter(adapter));
    this.hasSubgroups = device.features.has("subgroups");
    this.largestBuffer = Math.min(device.limits.maxStorageBufferBindingSize, device.limits.maxBufferSize, 2 ** 31);
    this.parameterBuffer = device.createBuffer({
      size: this.parameterValues.byteLength,
      usage: USAGE.uniform | USAGE.copyTarget,
    });
    this.receipts = device.createBuffer({ size: 16, usage: USAGE.storage | USAGE.copySource });
    device.lost.then(({ message }) => {
      this.failure ??= `The GPU device was lost${message ? `: ${message}` : "."}`;
    });
    for (const kind of ERROR_KINDS) device.pushErrorScope(kind);
  }

  get failed(): boolean {
    return this.failure !== undefined;
  }

  /** A zeroed storage buffer of so many 32-bit words, or one that holds the data. */
  buffer(content: number | Float32Array | Uint32Array | Int32Array): GPUBuffer {
    const size = 16 * Math.max(1, Math.ceil((typeof content === "number" ? content : content.length) / 4));
    if (size > this.largestBuffer)
      throw new Error(`A buffer of ${size} bytes exceeds this GPU's limit of ${this.largestBuffer}. Lower run.batch.`);
    const buffer = this.device.createBuffer({ size, usage: USAGE.storage | USAGE.copySource | USAGE.copyTarget });
    this.bufferIds.set(buffer, this.nextBufferId++);
    this.counts.bytes += size;
    if (typeof content !== "number") this.write(buffer, content);
    return buffer;
  }

  free(...buffers: GPUBuffer[]): void {
    this.submit();
    for (const buffer of buffers) {
      if (this.bufferIds.delete(buffer)) this.counts.bytes -= buffer.size;
      this.enqueue("free", () => buffer.destroy());
    }
    for (const { bindGroups } of this.pipelines.values()) bindGroups.clear();
  }

  /** Takes effect after the dispatches made so far. */
  write(buffer: GPUBuffer, data: Float32Array | Uint32Array | Int32Array, firstWord = 0): void {
    this.submit();
    const content = (this.profile ? data.slice() : data) as Uint32Array<ArrayBuffer>;
    if (data.length > 0) this.enqueue("upload", () => this.device.queue.writeBuffer(buffer, 4 * firstWord, content));
  }

  dispatch<BufferName extends string, Parameter extends string>(
    kernel: Kernel<BufferName, Parameter>,
    dispatch: Dispatch<NoInfer<BufferName>, NoInfer<Parameter>>,
  ): void {
    const { buffers, parameters, invocations, operations = invocations, traffic = 32 * invocations } = dispatch;
    if (invocations === 0) return;
    const compiled = this.pipelineFor(kernel);
    if (!this.open) {
      const encoder = this.device.createCommandEncoder();
      this.open = { encoder, pass: encoder.beginComputePass(), dispatches: 0, signed: 0, operations: 0 };
      this.boundPipeline = undefined;
    }
    const { open, parameterValues } = this;
    const start = PARAMETER_BYTES * open.dispatches++;
    let offset = start;
    for (const name in kernel.parameters) {
      if (kernel.parameters[name] === "f32") parameterValues.setFloat32(offset, parameters[name], true);
      else parameterValues.setUint32(offset, parameters[name], true);
      offset += 4;
    }
    const groups = Math.ceil(invocations / kernel.workgroupSize);
    const rows = Math.ceil(groups / 65_535);
    if (this.boundPipeline !== compiled.pipeline) open.pass.setPipeline(compiled.pipeline);
    this.boundPipeline = compiled.pipeline;
    open.pass.setBindGroup(
      0,
      this.bindGroupFor(
        compiled,
        (Object.keys(kernel.buffers) as BufferName[]).map((name) => buffers[name]),
      ),
      [start],
    );
    open.pass.dispatchWorkgroups(Math.ceil(groups / rows), rows);
    open.signed += Number(compiled.signs);
    open.operations += operations;
    this.count(kernel.name, operations, traffic);
    if (this.profile || open.dispatches === DISPATCHES_PER_SUBMISSION || open.operations > OPERATIONS_PER_SUBMISSION)
      this.submit(kernel.name);
  }

  /** Waits for all dispatches and returns the first `words` of each buffer. */
  async read(...parts: [buffer: GPUBuffer, words: number][]): Promise<ArrayBuffer[]> {
    this.submit();
    await this.runTimed();
    this.counts.reads++;
    const due = this.receiptsDue;
    const size = 4 * parts.reduce((sum, [, words]) => sum + words, 1);
    const staging = this.device.createBuffer({ size, usage: USAGE.mapRead | USAGE.copyTarget });
    try {
      const encoder = this.device.createCommandEncoder();
      const offsets = [0];
      for (const [buffer, words] of parts) {
        const offset = offsets[offsets.length - 1];
        encoder.copyBufferToBuffer(buffer, 0, staging, offset, 4 * words);
        offsets.push(offset + 4 * words);
      }
      encoder.copyBufferToBuffer(this.receipts, 0, staging, size - 4, 4);
      this.device.queue.submit([encoder.finish()]);
      const [mapped] = await Promise.allSettled([staging.mapAsync(MAP_READ)]);
      await this.throwIfFailed();
      if (mapped.status === "rejected") this.fail(`The GPU device was lost: ${mapped.reason?.message}`);
      const bytes = staging.getMappedRange();
      const missing = (due - new Uint32Array(bytes, size - 4)[0]) >>> 0;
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

  destroy(): void {
    this.device.destroy();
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
    const { encoder, pass, dispatches, signed } = this.open;
    this.open = undefined;
    pass.end();
    const commands = encoder.finish();
    const values = this.parameterValues.buffer.slice(0, PARAMETER_BYTES * dispatches);
    this.counts.submissions++;
    this.enqueue(name, () => {
      this.device.queue.writeBuffer(this.parameterBuffer, 0, values);
      this.device.queue.submit([commands]);
      this.receiptsDue = (this.receiptsDue + signed) >>> 0;
    });
  }

  private enqueue(name: string, submit: () => void): void {
    if (this.profile) this.timed.push({ name, submit });
    else submit();
  }

  private async runTimed(): Promise<void> {
    for (const { name, submit } of this.timed.splice(0)) {
      const start = performance.now();
      submit();
      await this.device.queue.onSubmittedWorkDone();
      this.profile?.set(name, (this.profile.get(name) ?? 0) + performance.now() - start);
    }
  }

  private pipelineFor(kernel: Kernel): Pipeline {
    const known = this.pipelines.get(kernel.source);
    if (known) return known;
    const { device } = this;
    const signs = Object.keys(kernel.buffers).length < device.limits.maxStorageBuffersPerShaderStage;
    const types: GPUBufferBindingLayout[] = [
      { type: "uniform", hasDynamicOffset: true },
      ...Object.values(kernel.buffers).map(
        ({ writes }) => ({ type: writes ? "storage" : "read-only-storage" }) as const,
      ),
      ...(signs ? [{ type: "storage" as const }] : []),
    ];
    const layout = device.createBindGroupLayout({
      entries: types.map((buffer, binding) => ({ binding, visibility: COMPUTE_STAGE, buffer })),
    });
    const module = device.createShaderModule({ label: kernel.name, code: signs ? kernel.signedSource : kernel.source });
    const pipelineLayout = device.createPipelineLayout({ bindGroupLayouts: [layout] });
    const pipeline = device.createComputePipeline({ label: kernel.name, layout: pipelineLayout, compute: { module } });
    const compiled = { pipeline, layout, bindGroups: new Map(), signs };
    this.pipelines.set(kernel.source, compiled);
    return compiled;
  }

  private bindGroupFor({ layout, bindGroups, signs }: Pipeline, buffers: GPUBuffer[]): GPUBindGroup {
    const key = buffers.map((buffer) => this.bufferIds.get(buffer)).join();
    let group = bindGroups.get(key);
    if (!group) {
      const resources = [
        { buffer: this.parameterBuffer, size: PARAMETER_BYTES },
        ...[...buffers, ...(signs ? [this.receipts] : [])].map((buffer) => ({ buffer })),
      ];
      group = this.device.createBindGroup({
        layout,
        entries: resources.map((resource, binding) => ({ binding, resource })),
      });
      bindGroups.set(key, group);
    }
    return group;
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
