/** The index at which a running sum of the weights passes the share `draw` of their total. For weights that are used once. */
export function drawIndex(weights: Float64Array, draw: number): number {
  let rest = draw * weights.reduce((sum, weight) => sum + weight);
  let index = 0;
  for (; index < weights.length - 1 && rest >= weights[index]; index++) rest -= weights[index];
  return index;
}
