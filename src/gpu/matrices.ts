import { type ViewParameter, viewParameterNames } from "../../shaders/view.js";

/** The number of vec4s, or of 4 × 4 blocks, that cover a length. */
export function quads(length: number): number {
  return Math.ceil(length / 4);
}

interface Placement {
  buffer: GPUBuffer;
  /** In vec4s: where the first matrix starts, from row to row, and from matrix to matrix. */
  offset: number;
  stride: number;
  step: number;
  /** Consecutive problems that use the same matrix, such as the two spins of a chain. */
  share: number;
  /** Problems. */
  count: number;
  rows: number;
  columns: number;
  /** Only products accept a transposed view. `rows` and `columns` are those of the transpose. */
  isTransposed: boolean;
}

/** A view of a batch of f32 matrices on the device, laid out as shaders/view.ts describes. */
export class Matrices {
  constructor(readonly place: Readonly<Placement>) {}

  get buffer(): GPUBuffer {
    return this.place.buffer;
  }

  get transposed(): Matrices {
    const { rows, columns, isTransposed } = this.place;
    return new Matrices({ ...this.place, rows: columns, columns: rows, isTransposed: !isTransposed });
  }

  /** `row` and `column` must be multiples of 4, and so must the extents unless the block reaches the edge. */
  block(row: number, column: number, rows: number, columns: number): Matrices {
    const { offset, stride } = this.place;
    return new Matrices({ ...this.place, offset: offset + row * stride + column / 4, rows, columns });
  }

  /** The same matrices, each serving `share` consecutive problems. */
  sharedBy(share: number): Matrices {
    return new Matrices({ ...this.place, share: share * this.place.share, count: share * this.place.count });
  }

  parameters<Name extends string>(name: Name): Record<ViewParameter<Name>, number> {
    const { offset, stride, step, share } = this.place;
    const names = viewParameterNames(name);
    const parameters = {} as Record<ViewParameter<Name>, number>;
    parameters[names[0]] = offset;
    parameters[names[1]] = stride;
    parameters[names[2]] = step;
    parameters[names[3]] = share;
    return parameters;
  }
}
