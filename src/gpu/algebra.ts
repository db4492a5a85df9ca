import { copyKernel } from "../../shaders/algebra/copy.js";
import {
  BLOCKINGS,
  invocationsOf,
  type ProductKernel,
  type ProductShape,
  productKernel,
  spanOf,
} from "../../shaders/algebra/product.js";
import { clearKernel } from "../../shaders/clear.js";
import { type Team, team } from "../../shaders/team.js";
import { loopBudget } from "./adapter.js";
import type { Gpu } from "./gpu.js";
import { Matrices, quads } from "./matrices.js";
import { blockingFor, type Products, type Style, type Variants } from "./variants.js";

/**
 * Cuts the extents named in `extents` (bits of LIMITED) to one count for each `share` problems. Data must be
 * zero up to the next multiple of 4.
 */
export interface Limit {
  counts: GPUBuffer;
  share: number;
  extents: number;
}

export interface ProductOptions {
  factor?: number;
  accumulate?: boolean;
  limit?: Limit;
  /** A second limit, for other extents. */
  bound?: Limit;
}

/** Dense f32 algebra on batches of matrices. It owns the buffers that it makes. */
export class BatchedAlgebra {
  private readonly owned = new Set<GPUBuffer>();
  /** For each blocking, the kernels of the four transpositions. */
  private readonly products: Partial<Record<ProductShape["blocking"], ProductKernel[]>> = {};
  private readonly variants: Variants;
  private unusedLimit: GPUBuffer | undefined;

  /** `style` picks the kernels that suit the adapter; both give the same results up to rounding on any. */
  constructor(
    readonly gpu: Gpu,
    readonly style: Style = gpu.variants.style,
    private readonly preferred: Products | undefined = gpu.products,
    blockings: Variants["blockings"] = gpu.variants.blockings,
  ) {
    this.variants = { style, blockings };
  }

  buffer(content: Parameters<Gpu["buffer"]>[0]): GPUBuffer {
    const buffer = this.gpu.buffer(content);
    this.owned.add(buffer);
    return buffer;
  }

  free(...buffers: GPUBuffer[]): void {
    this.gpu.free(...buffers.filter((buffer) => this.owned.delete(buffer)));
  }

  /** Frees every buffer. The object can be used again afterwards. */
  dispose(): void {
    this.free(...this.owned);
    this.unusedLimit = undefined;
  }

  /** Zeroed. */
  matrices(count: number, rows: number, columns: number): Matrices {
    const stride = quads(columns);
    const step = 4 * quads(rows) * stride;
    return new Matrices({
      buffer: this.buffer(4 * count * step),
      offset: 0,
      stride,
      step,
      share: 1,
      count,
      rows,
      columns,
      isTransposed: false,
    });
  }

  /** `values` holds the matrices one after another, row by row without padding. */
  from(count: number, rows: number, columns: number, values: ArrayLike<number>): Matrices {
    const matrices = this.matrices(count, rows, columns);
    this.gpu.write(matrices.buffer, padded(matrices, values));
    return matrices;
  }

  /** The inverse of `from`. */
  async read(matrices: Matrices): Promise<Float32Array> {
    const { count, rows, columns } = matrices.place;
    const words = new Float32Array((await this.gpu.read([matrices.buffer, matrices.buffer.size / 4]))[0]);
    return new Float32Array(count * rows * columns).map((_, index) => words[wordOf(matrices, index)]);
  }

  /** The team for a problem with `items` parallel pieces, whose loops would add up to `iterations` for a single invocation. */
  team(items: number, iterations: number): Team {
    // Barriers are slow in software, so a team is no larger than its loops demand.
    if (this.style === "software") return team(iterations < loopBudget(this.gpu) ? 1 : iterations < 400_000 ? 16 : 64);
    return team(Math.min(64, Math.max(8, 2 ** Math.ceil(Math.log2(items)))));
  }

  clear(buffer: GPUBuffer): void {
    this.gpu.dispatch(clearKernel, {
      buffers: { words: buffer },
      parameters: { quads: buffer.size / 16 },
      invocations: buffer.size / 16,
    });
  }

  /** c = factor a b, or c += that. The buffer of c must differ from those of a and b. */
  multiply(
    c: Matrices,
    a: Matrices,
    b: Matrices,
    { factor = 1, accumulate = false, limit, bound }: ProductOptions = {},
  ): void {
    const { count } = c.place;
    const [rows, columns, inner] = [quads(a.place.rows), quads(b.place.columns), quads(a.place.columns)];
    const blocking = blockingFor({ count, rows, columns, inner }, this.variants, this.preferred);
    const span = spanOf(BLOCKINGS[blocking]);
    this.gpu.dispatch(
      this.productFor({ transposeA: a.place.isTransposed, transposeB: b.place.isTransposed, blocking }),
      {
        buffers: {
          a: a.buffer,
          b: b.buffer,
          c: c.buffer,
          limits: limit?.counts ?? this.noLimits,
          bounds: bound?.counts ?? this.noLimits,
        },
        parameters: {
          // Written out: spreading three objects would cost more than the rest of the dispatch.
          aOffset: a.place.offset,
          aStride: a.place.stride,
          aStep: a.place.step,
          aShare: a.place.share,
          bOffset: b.place.offset,
          bStride: b.place.stride,
          bStep: b.place.step,
          bShare: b.place.share,
          cOffset: c.place.offset,
          cStride: c.place.stride,
          cStep: c.place.step,
          cShare: c.place.share,
          count,
          rows,
          columns,
          inner,
          factor,
          accumulate: Number(accumulate),
          limited: limit?.extents ?? 0,
          limitShare: limit?.share ?? 1,
          bounded: bound?.extents ?? 0,
          boundShare: bound?.share ?? 1,
        },
        invocations: count * Math.ceil(rows / span) * Math.ceil(columns / span) * invocationsOf(BLOCKINGS[blocking]),
        operations: 128 * count * rows * columns * inner,
        traffic: 64 * count * ((rows + columns) * inner + (accumulate ? 2 : 1) * rows * columns),
      },
    );
  }

  /** Multiplies each column by its entry in `factors`, if given. A smaller batch of originals is used in turn. */
  copy(target: Matrices, original: Matrices, factors?: GPUBuffer): void {
    const { count, rows, columns } = target.place;
    this.gpu.dispatch(copyKernel, {
      buffers: { original: original.buffer, factors: factors ?? this.noLimits, copy: target.buffer },
      parameters: {
        ...original.parameters("original"),
        ...target.parameters("copy"),
        count,
        sources: original.place.count,
        rows: quads(rows),
        quads: quads(columns),
        scaled: Number(factors !== undefined),
      },
      invocations: count * quads(rows) * quads(columns),
      traffic: 8 * count * rows * columns,
    });
  }

  private get noLimits(): GPUBuffer {
    this.unusedLimit ??= this.buffer(1);
    return this.unusedLimit;
  }

  private productFor(shape: ProductShape): ProductKernel {
    this.products[shape.blocking] ??= [];
    const kernels = this.products[shape.blocking] as ProductKernel[];
    const transposition = 2 * Number(shape.transposeA) + Number(shape.transposeB);
    kernels[transposition] ??= productKernel(shape);
    return kernels[transposition];
  }
}

/** What the buffer of these matrices holds if they have the values, given as for `from`. */
function padded(matrices: Matrices, values: ArrayLike<number>): Float32Array {
  const words = new Float32Array(matrices.buffer.size / 4);
  for (let index = 0; index < values.length; index++) words[wordOf(matrices, index)] = values[index];
  return words;
}

/** Where entry `index` of the unpadded batch lies in the buffer. */
function wordOf({ place: { offset, stride, step, rows, columns } }: Matrices, index: number): number {
  const row = Math.floor(index / columns);
  return 4 * (offset + Math.floor(row / rows) * step + (row % rows) * stride) + (index % columns);
}
