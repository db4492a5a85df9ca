// When a few blocks carry much of an estimate, a run that happens to hold fewer of them has both too low a mean and too
// small an error. The distance to the true value, in errors, then has a long tail on one side, and the error must grow.

/** The skewness of the mean of 96 Gaussian blocks scatters by 0.026, so this is 4σ. */
const NOTICEABLE_SKEWNESS = 0.1;
/** After k Poisson events, whose skewness is 1/√k, the limit at 3 to 5σ lies 1 + (1.2 to 1.8)/√k times as far as a Gaussian's. */
const WIDENING_BY_SKEWNESS = 1.5;
/**
 * A tail P(X > x) ∼ x^(−α) has no variance for α ≤ 2. The factor grows in proportion to 1/α, from 1 at a light tail to 1.8
 * at α = 3/2, which is that of an estimator quadratic in a Green's function.
 */
const POWER_TAIL = { lightIndex: 2.5, slope: 3, most: 3 };
const TAIL_SHARE = 1 / 8;
const FEWEST_BLOCKS = 48;

/** Hill's estimate of α from the largest values, measured from the median. Infinity where there is no tail to judge. */
function tailIndex(values: ArrayLike<number>): number {
  const falling = Float64Array.from(values).sort().reverse();
  const count = Math.round(TAIL_SHARE * falling.length);
  const median = falling[Math.floor(falling.length / 2)];
  const threshold = falling[count] - median;
  if (!(threshold > 1e-6 * (falling[0] - median))) return Infinity;
  return count / falling.subarray(0, count).reduce((sum, value) => sum + Math.log((value - median) / threshold), 0);
}

/** The factor for an error. `shares` holds what each block adds to the deviation of the mean, and sums to zero. */
export function tailFactor(shares: Float64Array): number {
  const largest = shares.reduce((most, share) => Math.max(most, Math.abs(share)), 0);
  if (shares.length < FEWEST_BLOCKS || largest === 0) return 1;
  let [squares, cubes] = [0, 0];
  for (const share of shares) {
    const scaled = share / largest;
    squares += scaled * scaled;
    cubes += scaled * scaled * scaled;
  }
  const skewness = cubes / squares ** 1.5;
  // Fewer blocks have more skewness by chance.
  if (Math.abs(skewness) < NOTICEABLE_SKEWNESS * Math.max(1, 96 / shares.length)) return 1;
  const index = tailIndex(shares.map((share) => Math.sign(skewness) * share));
  const { lightIndex, slope, most } = POWER_TAIL;
  return Math.max(
    1 + WIDENING_BY_SKEWNESS * Math.abs(skewness),
    Math.min(most, 1 + slope * (1 / index - 1 / lightIndex)),
  );
}
