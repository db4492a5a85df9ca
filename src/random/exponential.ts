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

const words = new Int32Array(512);

/** Decides on a candidate outside the core of its layer. A rejected one is replaced by a plain exponential. */
function settle(random: RandomStream, layer: number, output: Float64Array, index: number): void {
  const height = HEIGHTS[layer] + random.uniform32() * (HEIGHTS[layer + 1] - HEIGHTS[layer]);
  if (layer === 0) output[index] = TAIL + random.exponential();
  else if (height >= Math.exp(-output[index])) output[index] = random.exponential();
}

/** Exponentials with mean 1, never 0, with 24 bits within a layer. For the gaps of Poisson processes in hot loops. */
export function fillExponentials(random: RandomStream, output: Float64Array, count: number): void {
  for (let start = 0; start < count; start += words.length) {
    const length = Math.min(words.length, count - start);
    random.fill(words, length);
    for (let index = 0; index < length; index++) {
      const layer = words[index] & (LAYERS - 1);
      const candidate = ((words[index] >>> 8) + 0.5) * 2 ** -24 * WIDTHS[layer];
      output[start + index] = candidate;
      if (candidate >= WIDTHS[layer + 1]) settle(random, layer, output, start + index);
    }
  }
}
