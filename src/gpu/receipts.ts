// Some drivers drop a dispatch without an error. So the last workgroup of each adds one to a counter on the device,
// which every read-back compares with the host's count.

// The flag constants are globals only in browsers.
const BUFFER_USAGE = { copySource: 4, storage: 128 } as const;
const TEXTURE_USAGE = { copySource: 1, storage: 8 } as const;

/** A counter, and how a kernel binds it. */
export interface Counter {
  layout: Pick<GPUBindGroupLayoutEntry, "buffer" | "storageTexture">;
  resource: GPUBindingResource;
  /** WGSL for the variable, without its attributes, and for the function `signReceipt`. */
  declarations: string;
  copy(encoder: GPUCommandEncoder, target: GPUBuffer, offset: number): void;
}

function bufferCounter(device: GPUDevice): Counter {
  const buffer = device.createBuffer({ size: 16, usage: BUFFER_USAGE.storage | BUFFER_USAGE.copySource });
  return {
    layout: { buffer: { type: "storage" } },
    resource: { buffer },
    declarations: `var<storage, read_write> receipts: array<u32>;
fn signReceipt() { receipts[0] += 1u; }`,
    copy: (encoder, target, offset) => encoder.copyBufferToBuffer(buffer, 0, target, offset, 4),
  };
}

function textureCounter(device: GPUDevice): Counter {
  const [size, format] = [[1, 1], "r32uint" as const];
  const texture = device.createTexture({ size, format, usage: TEXTURE_USAGE.storage | TEXTURE_USAGE.copySource });
  return {
    layout: { storageTexture: { access: "read-write", format } },
    resource: texture.createView(),
    declarations: `var receipts: texture_storage_2d<${format}, read_write>;
fn signReceipt() { textureStore(receipts, vec2u(), textureLoad(receipts, vec2u()) + 1u); }`,
    copy: (encoder, buffer, offset) => encoder.copyTextureToBuffer({ texture }, { buffer, offset }, size),
  };
}

export class Receipts {
  /** Dispatches submitted so far, modulo 2³². */
  due = 0;
  private readonly counters: Counter[];

  constructor(private readonly device: GPUDevice) {
    this.counters = [bufferCounter(device)];
  }

  /** The 32-bit words that `copy` fills. */
  get words(): number {
    return this.counters.length;
  }

  /** A kernel whose own buffers are all that the device can bind counts in a texture of one texel. */
  counterBeside(buffers: number): Counter {
    if (buffers < this.device.limits.maxStorageBuffersPerShaderStage) return this.counters[0];
    this.counters[1] ??= textureCounter(this.device);
    return this.counters[1];
  }

  expect(dispatches: number): void {
    this.due = (this.due + dispatches) >>> 0;
  }

  copy(encoder: GPUCommandEncoder, target: GPUBuffer, offset: number): void {
    for (const [index, counter] of this.counters.entries()) counter.copy(encoder, target, offset + 4 * index);
  }
}
