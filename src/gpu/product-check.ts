// The product kernels against sums in f64.
import { BLOCKINGS, type BlockingName, LIMITED, spanOf } from "../../shaders/algebra/product.js";
import { BatchedAlgebra } from "./algebra.js";
import type { Gpu } from "./gpu.js";
import type { Matrices } from "./matrices.js";

/** Far above the rounding of f32 on these sums, and below that of the half precision which some drivers prefer. */
const TOLERANCE = 2e-5;
/** More than one step of every tile along the inner index, and no whole number of them. */
const INNER = 38;
/** The inner extents to which the problems of the batch are cut. */
const INNER_LIMITS = [INNER, 20];
const FACTOR = -0.75;

/** Between −1 and 1, with all bits of f32 in use. */
const entries = (length: number, phase: number): Float32Array =>
  new Float32Array(length).map((_, index) => Math.sin(phase + 0.7 * index + 0.01 * index ** 1.5));

/** What is wrong with the four transpositions of this blocking, if anything. */
export async function productFault(gpu: Gpu, blocking: BlockingName): Promise<string | undefined> {
  const algebra = new BatchedAlgebra(gpu, undefined, undefined, [blocking]);
  const count = INNER_LIMITS.length;
  // A whole tile and a ragged edge in both directions.
  const side = Math.max(32, 4 * spanOf(BLOCKINGS[blocking]));
  const [rows, columns] = [side + 5, side + 10];
  const [left, right, start] = [rows * INNER, INNER * columns, rows * columns].map((length, phase) =>
    entries(count * length, phase),
  );
  const exact = Float64Array.from(start, (_, index) => {
    const [row, column] = [Math.floor(index / columns), index % columns];
    const problem = Math.floor(row / rows);
    let sum = 0;
    for (let k = 0; k < INNER_LIMITS[problem]; k++)
      sum += left[row * INNER + k] * right[(problem * INNER + k) * columns + column];
    return FACTOR * sum;
  });
  const operand = (values: Float32Array, height: number, width: number, transposed: boolean): Matrices => {
    if (!transposed) return algebra.from(count, height, width, values);
    const turned = values.map((_, index) => {
      const within = index % (height * width);
      return values[index - within + (within % height) * width + Math.floor(within / height)];
    });
    return algebra.from(count, width, height, turned).transposed;
  };
  try {
    const limit = { counts: algebra.buffer(Uint32Array.from(INNER_LIMITS)), share: 1, extents: LIMITED.inner };
    for (const transposeA of [false, true])
      for (const transposeB of [false, true]) {
        const accumulate = transposeA === transposeB;
        const target = algebra.from(count, rows, columns, start);
        const [a, b] = [operand(left, rows, INNER, transposeA), operand(right, INNER, columns, transposeB)];
        algebra.multiply(target, a, b, { factor: FACTOR, accumulate, limit });
        const error = (await algebra.read(target)).reduce(
          (most, entry, index) => Math.max(most, Math.abs(entry - exact[index] - (accumulate ? start[index] : 0))),
          0,
        );
        if (!(error < TOLERANCE)) return `an entry is off by ${error.toPrecision(2)}`;
      }
    return undefined;
  } finally {
    algebra.dispose();
  }
}
