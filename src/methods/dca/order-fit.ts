// Where the loop of an antiferromagnet would end. Near the transition it creeps so slowly that noise hides its steps, and
// the contraction of the last visible ones says little. But the output y of an iteration is odd in its input x, so that
// Landau's form y = a x − b x³ joins all iterations, with the fixed point m² = (a − 1)/b, or 0.

/** The order that went into an iteration and that came out, with the variance of their difference. */
export interface OrderStep {
  input: number;
  output: number;
  variance: number;
}

/** Weiss's y = ½ tanh(2x) has b = 4/3. A smaller moment saturates sooner, and so has a larger b. */
const SATURATION = { least: 1, most: 1000, values: 160 };
/** Points of the Gaussian of a, in standard deviations. */
const DEVIATES = Array.from({ length: 33 }, (_, index) => (index - 16) / 4);

/**
 * The r.m.s. distance of the fixed point from the output of the last step, over all a and b that the steps allow, with a
 * prior that is flat in a and in log b. A step far from the last one counts less, by the size of the next term b² x⁵.
 */
export function distanceToFixedPoint(steps: readonly OrderStep[]): number {
  const last = steps[steps.length - 1];
  const fits = Array.from({ length: SATURATION.values }, (_, index) => {
    const b = SATURATION.least * (SATURATION.most / SATURATION.least) ** (index / (SATURATION.values - 1));
    const points = steps.map(({ input: x, output, variance }) => ({
      x,
      linear: output + b * x ** 3,
      weight: 1 / (variance + (x * (b * (x ** 2 - last.input ** 2)) ** 2) ** 2),
    }));
    const precision = points.reduce((sum, { x, weight }) => sum + weight * x * x, 0);
    const a = points.reduce((sum, { x, linear, weight }) => sum + weight * x * linear, 0) / precision;
    const misfit = points.reduce(
      (sum, { x, linear, weight }) => sum + weight * (linear - a * x) ** 2 - Math.log(weight),
      Math.log(precision),
    );
    return { a, b, spread: precision ** -0.5, misfit };
  });
  const best = Math.min(...fits.map(({ misfit }) => misfit));
  let [squares, norm] = [0, 0];
  for (const { a, b, spread, misfit } of fits) {
    for (const deviate of DEVIATES) {
      const weight = Math.exp((best - misfit - deviate ** 2) / 2);
      const fixedPoint = Math.min(0.5, Math.sqrt(Math.max(0, a + deviate * spread - 1) / b));
      squares += weight * (fixedPoint - Math.abs(last.output)) ** 2;
      norm += weight;
    }
  }
  return Math.sqrt(squares / norm) || 0;
}
