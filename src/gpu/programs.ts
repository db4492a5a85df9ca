// Kernels as the device has compiled them, with the bind groups that each has used.
import type { Kernel } from "../../shaders/kernel.js";
import type { Counter, Receipts } from "./receipts.js";

const COMPUTE_STAGE = 4;
/** The uniform bytes of one dispatch: the least alignment of a dynamic offset that every device accepts. */
export const PARAMETER_BYTES = 256;

/** Where a parameter lies among the 32-bit words of its dispatch. */
export interface ParameterSlot {
  name: string;
  word: number;
  isFloat: boolean;
}

/** A tree with a level for each buffer of the kernel, so that finding a bind group builds no key. */
interface BindGroupTree {
  branches: Map<GPUBuffer, BindGroupTree>;
  leaf: Bound | undefined;
}

export interface Bound {
  group: GPUBindGroup;
  buffers: GPUBuffer[];
}

/** What every kernel of a device is given besides its own buffers. */
export interface CommonResources {
  parameters: GPUBuffer;
  receipts: Receipts;
  loopBudget: number;
}

const emptyTree = (): BindGroupTree => ({ branches: new Map(), leaf: undefined });

export class Program {
  readonly name: string;
  readonly pipeline: GPUComputePipeline;
  readonly slots: readonly ParameterSlot[];
  readonly slotsByName: ReadonlyMap<string, ParameterSlot>;
  private readonly counter: Counter;
  private readonly bufferNames: string[];
  private readonly layout: GPUBindGroupLayout;
  private bindGroups = emptyTree();

  constructor(
    private readonly device: GPUDevice,
    private readonly common: CommonResources,
    kernel: Kernel,
  ) {
    this.name = kernel.name;
    this.bufferNames = Object.keys(kernel.buffers);
    this.slots = Object.entries(kernel.parameters).map(([name, type], word) => ({
      name,
      word,
      isFloat: type === "f32",
    }));
    this.slotsByName = new Map(this.slots.map((slot) => [slot.name, slot]));
    this.counter = common.receipts.counterBeside(this.bufferNames.length);
    const layouts: Counter["layout"][] = [
      { buffer: { type: "uniform", hasDynamicOffset: true } },
      ...Object.values(kernel.buffers).map(
        ({ writes }) => ({ buffer: { type: writes ? "storage" : "read-only-storage" } }) as const,
      ),
      this.counter.layout,
    ];
    this.layout = device.createBindGroupLayout({
      entries: layouts.map((layout, binding) => ({ binding, visibility: COMPUTE_STAGE, ...layout })),
    });
    const code = `${kernel.source}
@group(0) @binding(${layouts.length - 1}) ${this.counter.declarations}
const LOOP_BUDGET = ${common.loopBudget}u;`;
    this.pipeline = device.createComputePipeline({
      label: kernel.name,
      layout: device.createPipelineLayout({ bindGroupLayouts: [this.layout] }),
      compute: { module: device.createShaderModule({ label: kernel.name, code }) },
    });
  }

  /** Throws if a buffer is not among the `live` ones. */
  bind(given: Record<string, GPUBuffer>, live: ReadonlySet<GPUBuffer>): Bound {
    let tree = this.bindGroups;
    for (const name of this.bufferNames) {
      let branch = tree.branches.get(given[name]);
      if (!branch) {
        if (!live.has(given[name]))
          throw new Error(`The buffer "${name}" of the kernel "${this.name}" is missing or has been freed.`);
        branch = emptyTree();
        tree.branches.set(given[name], branch);
      }
      tree = branch;
    }
    tree.leaf ??= this.newBindGroup(this.bufferNames.map((name) => given[name]));
    return tree.leaf;
  }

  forgetBindGroups(): void {
    this.bindGroups = emptyTree();
  }

  private newBindGroup(buffers: GPUBuffer[]): Bound {
    const resources = [
      { buffer: this.common.parameters, size: PARAMETER_BYTES },
      ...buffers.map((buffer) => ({ buffer })),
      this.counter.resource,
    ];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    return { group: this.device.createBindGroup({ layout: this.layout, entries }), buffers };
  }
}
