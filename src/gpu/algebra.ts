import { identityKernel } from "../../shaders/algebra/identity.js";
import { PANEL_ROWS, type PanelKernel, panelKernel } from "../../shaders/algebra/panel.js";
import {
  BLOCKINGS,
  invocationsOf,
  type ProductKernel,
  type ProductShape,
  productKernel,
  spanOf,
} from "../../shaders/algebra/product.js";
import { SUBSTITUTION_ROWS, substituteKernel } from "../../shaders/algebra/substitute.js";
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

/** Work space for the QR and the triangular solve of one batch. */
export interface FactorSpace {
  reflectors: Matrices;
  partners: Matrices;
  overlaps: Matrices;
  known: Matrices;
}

/** Dense f32 algebra on batches of matrices. It owns the buffers that it makes. */
export class BatchedAlgebra {
  private readonly owned = new Set<GPUBuffer>();
  /** For each blocking, the kernels of the four transpositions. */
  private readonly products: Partial<Record<ProductShape["blocking"], ProductKernel[]>> = {};
  private readonly panels = new Map<number, PanelKernel>();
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

  setIdentity(matrices: Matrices): void {
    const { count, rows, columns } = matrices.place;
    const parameters = { ...matrices.parameters("matrices"), count, rows, quads: quads(columns) };
    this.gpu.dispatch(identityKernel, {
      buffers: { matrices: matrices.buffer },
      parameters,
      invocations: count * rows * quads(columns),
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

  factorSpace(count: number, rows: number, columns: number): FactorSpace {
    return {
      reflectors: this.matrices(count, rows, columns),
      partners: this.matrices(count, rows, columns),
      overlaps: this.matrices(count, rows, PANEL_ROWS),
      known: this.matrices(count, Math.min(rows, SUBSTITUTION_ROWS), columns),
    };
  }

  /** Blocked QR by rows: a = L q. L overwrites a, and q gets orthonormal rows; if it is square, det q = (−1)^rows. */
  orthogonalise(a: Matrices, q: Matrices, space: FactorSpace): void {
    const { count, rows, columns } = a.place;
    const crew = this.team(quads(columns), 2 * PANEL_ROWS ** 2 * quads(columns));
    const kernel = this.panels.get(crew.lanes) ?? panelKernel(crew, this.style === "hardware" && this.gpu.hasSubgroups);
    this.panels.set(crew.lanes, kernel);
    /** block ← block (1 − firstᵀ second) */
    const reflect = (block: Matrices, first: Matrices, second: Matrices): void => {
      const overlaps = space.overlaps.block(0, 0, block.place.rows, first.place.rows);
      this.multiply(overlaps, block, first.transposed);
      this.multiply(block, overlaps, second, { factor: -1, accumulate: true });
    };
    const panels: [top: number, v: Matrices, w: Matrices][] = [];
    for (let top = 0; top < rows; top += PANEL_ROWS) {
      const [height, width] = [Math.min(PANEL_ROWS, rows - top), columns - top];
      const [panel, v, w] = [a, space.reflectors, space.partners].map((whole) => whole.block(top, top, height, width));
      this.gpu.dispatch(kernel, {
        buffers: { a: a.buffer, v: v.buffer, w: w.buffer },
        parameters: {
          ...panel.parameters("a"),
          ...v.parameters("v"),
          ...w.parameters("w"),
          count,
          rows: height,
          quads: quads(width),
        },
        invocations: count * crew.lanes,
        operations: 4 * count * height * height * width,
        traffic: 16 * count * height * width,
      });
      if (top + height < rows) reflect(a.block(top + height, top, rows - top - height, width), w, v);
      panels.unshift([top, v, w]);
    }
    // q = H_n⋯H₁, built from the last panel, so that each step touches only the trailing block.
    this.setIdentity(q);
    for (const [top, v, w] of panels) reflect(q.block(top, top, rows - top, columns - top), v, w);
  }

  /** x = L⁻¹ b for the lower triangle L of `lower`. */
  solveLower(x: Matrices, lower: Matrices, b: Matrices, space: FactorSpace): void {
    const { count, rows, columns } = x.place;
    for (let top = 0; top < rows; top += SUBSTITUTION_ROWS) {
      const height = Math.min(SUBSTITUTION_ROWS, rows - top);
      const known = space.known.block(0, 0, height, columns);
      if (top > 0) this.multiply(known, lower.block(top, 0, height, top), x.block(0, 0, top, columns));
      this.gpu.dispatch(substituteKernel, {
        buffers: { lower: lower.buffer, b: b.buffer, known: known.buffer, x: x.buffer },
        parameters: {
          ...lower.block(top, top, height, height).parameters("lower"),
          ...b.block(top, 0, height, columns).parameters("b"),
          ...known.parameters("known"),
          ...x.block(top, 0, height, columns).parameters("x"),
          count,
          rows: height,
          quads: quads(columns),
          subtract: Number(top > 0),
        },
        invocations: count * quads(columns),
        operations: count * height * height * columns,
        traffic: 12 * count * height * columns,
      });
    }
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
export function padded(matrices: Matrices, values: ArrayLike<number>): Float32Array {
  const words = new Float32Array(matrices.buffer.size / 4);
  for (let index = 0; index < values.length; index++) words[wordOf(matrices, index)] = values[index];
  return words;
}

/** Where entry `index` of the unpadded batch lies in the buffer. */
function wordOf({ place: { offset, stride, step, rows, columns } }: Matrices, index: number): number {
  const row = Math.floor(index / columns);
  return 4 * (offset + Math.floor(row / rows) * step + (row % rows) * stride) + (index % columns);
}
