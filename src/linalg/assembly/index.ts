export { diagonalise } from "./eigen";
export { orthonormalise } from "./orthonormalise";
export { multiply } from "./product";
export { eliminate, solveLower, solveUpper } from "./solve";
export {
  addRows,
  blend,
  dot,
  exponentials,
  largestDifference,
  multiplyElements,
  scale,
  scaleByPairs,
  transpose,
  weightedDot,
} from "./vectors";

/** The first byte that the kernels' own buffers leave free. */
export function heapStart(): usize {
  return __heap_base;
}
