// The ziggurat of Marsaglia and Tsang (J. Stat. Softw. 5, 8): 256 layers of equal area cover exp(−x).
import type { RandomStream } from "./stream.js";

const LAYERS = 256;
/** Where the tail begins. */
const TAIL = 7.69711747013105;
const AREA = (TAIL + 1) * Math.exp(-TAIL);

/** Layer i reaches out to WIDTHS[i] and lies wholly under the curve up to WIDTHS[i + 1]. The lowest holds the tail. */
const WIDTHS = new Float64Array(LAYERS + 1);
WIDTHS.set([TAIL + 1, TAIL]);
for (let layer = 1; layer < LAYERS - 1; layer++)
  WIDTHS[layer + 1] = -Math.log(Math.exp(-WIDTHS[layer]) + AREA / WIDTHS[layer]);
const HEIGHTS = WIDTHS.map((width) => Math.exp(-width));

function beyondCore(random: RandomStream, layer: number, candidate: number): number {
  if (layer === 0) return TAIL + random.exponential();
  const height = HEIGHTS[layer] + random.uniform32() * (HEIGHTS[layer + 1] - HEIGHTS[layer]);
  return height < Math.exp(-candidate) ? candidate : quickExponential(random);
}

/** Exponential with mean 1, never 0, with 24 bits within a layer. For the gaps of Poisson processes in hot loops. */
export function quickExponential(random: RandomStream): number {
  const bits = random.bits();
  const layer = bits & (LAYERS - 1);
  const candidate = ((bits >>> 8) + 0.5) * 2 ** -24 * WIDTHS[layer];
  return candidate < WIDTHS[layer + 1] ? candidate : beyondCore(random, layer, candidate);
}
