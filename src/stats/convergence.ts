// Tests on the jackknife residuals of one scalar. Each fires by chance less than once in 10⁴ sound runs.
import type { Block } from "./jackknife.js";

/** Length and mean residual of the blocks that share a label. */
function groups(
  blocks: Block[],
  residuals: number[],
  label: (block: Block) => number,
): Map<number, { length: number; mean: number }> {
  const result = new Map<number, { length: number; mean: number }>();
  blocks.forEach((block, index) => {
    const group = result.get(label(block)) ?? { length: 0, mean: 0 };
    group.length += block.length;
    group.mean += ((residuals[index] - group.mean) * block.length) / group.length;
    result.set(label(block), group);
  });
  return result;
}

/** The normal deviate with the same tail as Fisher's F (Paulson's approximation). */
function deviateOfF(ratio: number, between: number, within: number): number {
  const [first, second, root] = [2 / (9 * between), 2 / (9 * within), Math.cbrt(ratio)];
  return ((1 - second) * root - (1 - first)) / Math.sqrt(first + second * root * root);
}

/** Analysis of variance. If chains differ by more than their own blocks do, gives the error from the chains' scatter. */
export function disagreement(blocks: Block[], residuals: number[]): number | undefined {
  const chains = groups(blocks, residuals, (block) => block.chain);
  const [between, within] = [chains.size - 1, blocks.length - chains.size];
  if (between < 1 || within < 4) return undefined;
  const length = blocks.reduce((sum, block) => sum + block.length, 0);
  const across = [...chains.values()].reduce((sum, chain) => sum + chain.length * chain.mean ** 2, 0) / between;
  const inside =
    blocks.reduce(
      (sum, block, index) => sum + block.length * (residuals[index] - (chains.get(block.chain)?.mean ?? 0)) ** 2,
      0,
    ) / within;
  const ratio = Math.min(across / inside, 1e12);
  // With thousands of chains a slight correlation between blocks is significant; the factor 2 asks for more than that.
  return ratio > 2 && deviateOfF(ratio, between, within) > 4 ? Math.sqrt(across / length) : undefined;
}

/** Whether the first quarter of the chains differs from the rest, as it does after too short a warm-up. */
export function drifts(blocks: Block[], residuals: number[], error: number): boolean {
  const [early, late] = groups(blocks, residuals, (block) => Number(block.place > 0.26)).values();
  if (!late) return false;
  const spread = error * Math.sqrt((early.length + late.length) * (1 / early.length + 1 / late.length));
  return Math.abs(early.mean - late.mean) > 4.5 * spread;
}
