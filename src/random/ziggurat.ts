// Marsaglia and Tsang, J. Stat. Softw. 5, 8 (2000): exp(−x) is covered by 256 layers of equal area.
import type { RandomStream } from "./stream.js";

const LAYERS = 256;
/** Where the tail begins, such that the top layer ends at x = 0. */
const TAIL = 7.69711747013105;
const AREA = (TAIL + 1) * Math.exp(-TAIL);

/** Layer i is WIDTHS[i] wide, and lies wholly under the curve up to WIDTHS[i + 1]. Layer 0 includes the tail. */
const WIDTHS = new Float64Array(LAYERS + 1);
WIDTHS.set([TAIL + 1, TAIL]);
for (let layer = 1; layer < LAYERS - 1; layer++) {
  WIDTHS[layer + 1] = -Math.log(Math.exp(-WIDTHS[layer]) + AREA / WIDTHS[layer]);
}
const HEIGHTS = WIDTHS.map((width) => Math.exp(-width));

function fromEdge(random: RandomStream, layer: number, x: number): number {
  if (layer === 0) return TAIL + random.exponential();
  const height = HEIGHTS[layer] + random.uniform32() * (HEIGHTS[layer + 1] - HEIGHTS[layer]);
  return height < Math.exp(-x) ? x : fastExponential(random);
}

/** Exponential with mean 1 on a grid of 2³² points. It needs no logarithm in 98% of the calls. */
export function fastExponential(random: RandomStream): number {
  const bits = random.bits();
  const layer = bits >>> 24;
  const x = WIDTHS[layer] * ((bits & 0xffffff) + 0.5) * 2 ** -24;
  return x < WIDTHS[layer + 1] ? x : fromEdge(random, layer, x);
}
