import { binary } from "./binary.generated.js";
import { instantiator } from "./instantiate.js";

/** The exports of assembly/, where each is described. Vectors and matrices are passed by byte address. */
export interface Kernels {
  heapStart(): number;
  diagonalise(a: number, stride: number, size: number, values: number, strips: number, work: number): number;
  dot(x: number, y: number, length: number): number;
  weightedDot(w: number, x: number, y: number, length: number): number;
  blend(target: number, a: number, x: number, b: number, y: number, length: number): void;
  scale(target: number, a: number, x: number, length: number): void;
  multiplyElements(target: number, x: number, y: number, length: number): void;
  addRows(
    target: number,
    factor: number,
    weights: number,
    weightStride: number,
    rows: number,
    rowStride: number,
    count: number,
    length: number,
  ): void;
  transpose(
    target: number,
    targetStride: number,
    source: number,
    sourceStride: number,
    rows: number,
    columns: number,
  ): void;
  exponentials(target: number, rates: number, time: number, halvings: number, count: number): void;
  scaleByPairs(first: number, second: number, x: number, pairs: number, choices: number, length: number): void;
  largestDifference(factor: number, x: number, w: number, y: number, length: number): number;
  multiply(
    c: number,
    stride: number,
    a: number,
    aRow: number,
    aColumn: number,
    b: number,
    bRow: number,
    bColumn: number,
    rows: number,
    columns: number,
    inner: number,
    factor: number,
    accumulate: number,
  ): void;
  solveLower(
    l: number,
    lStride: number,
    size: number,
    unitDiagonal: number,
    b: number,
    bStride: number,
    columns: number,
  ): void;
  solveUpper(u: number, uStride: number, size: number, b: number, bStride: number, columns: number): void;
  eliminate(a: number, stride: number, size: number, width: number, first: number, count: number): number;
  orthonormalise(a: number, stride: number, rows: number, columns: number, overlaps: number): number;
}

export const instantiate: (memory: WebAssembly.Memory) => Kernels = instantiator(binary);
