// Σₙ |x + n|⁻ᵃ over the periods n of a torus, to rounding. It converges if a exceeds the number of periods.

import { dot } from "../small-matrix.js";
import { pointsWithin, squaredLengthOfSum, type Torus } from "./torus.js";

/** exp(−x) is below rounding from here on. */
const NEGLIGIBLE = 38;
/** B₂ₖ/(2k)! */
const BERNOULLI = [1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000];

/** Riemann's ζ for s > 1, by Euler and Maclaurin. */
function zeta(s: number): number {
  const cut = 20;
  let sum = cut ** (1 - s) / (s - 1) + cut ** -s / 2;
  let derivative = s * cut ** (-s - 1);
  BERNOULLI.forEach((coefficient, k) => {
    sum += coefficient * derivative;
    derivative *= ((s + 2 * k + 1) * (s + 2 * k + 2)) / cut ** 2;
  });
  for (let n = cut - 1; n > 0; n--) sum += n ** -s;
  return sum;
}

/** On a ring, as a function of r² for r ≤ L/2: the other images add 2 L⁻ᵃ Σₖ C(a + 2k − 1, 2k) ζ(a + 2k) (r/L)²ᵏ. */
export function ringSum(length: number, a: number): (squared: number) => number {
  const coefficients: number[] = [];
  for (let k = 0, binomial = 1; binomial / 4 ** k > 1e-17; k++) {
    coefficients.push(2 * binomial * zeta(a + 2 * k));
    binomial *= ((a + 2 * k) * (a + 2 * k + 1)) / ((2 * k + 1) * (2 * k + 2));
  }
  const scale = length ** -a;
  return (squared) => {
    const ratio = squared / (length * length);
    let series = 0;
    for (let k = coefficients.length - 1; k >= 0; k--) series = series * ratio + coefficients[k];
    return squared ** (-a / 2) + scale * series;
  };
}

/**
 * Ewald's sum, for a folded point. With α = a/2, r⁻ᵃ = ∫ tᵅ exp(−t r²) d ln t / Γ(α), and the trapezoidal rule in ln t
 * is exact to rounding. Its narrow Gaussians, with t ≥ η², are summed over images, and its wide ones over momenta:
 *   Σₙ exp(−t |x + n|²) = (π/t)^(p/2) exp(−t z²)/V × Σₖ cos(k·x) exp(−k²/4t),
 * for p periods that span V, with z the part of x across them.
 */
export function ewaldSum(
  torus: Torus,
  a: number,
  eta: number = Math.sqrt(Math.PI) / torus.volume ** (1 / torus.periods.length),
): (point: readonly number[]) => number {
  const { periods, duals, volume, radius } = torus;
  const [alpha, p] = [a / 2, periods.length];
  const spacing = (2 * Math.PI) / (27 + 6 * Math.sqrt(alpha));
  const ratio = Math.exp(spacing);
  // Beyond t r² = reach, tᵅ exp(−t r²) has fallen below rounding.
  const reach = NEGLIGIBLE + 4 + 3 * alpha;
  let gamma = 0;
  for (let node = -Math.ceil(45 / (alpha * spacing)); ratio ** node < reach; node++)
    gamma += Math.exp(alpha * node * spacing - Math.exp(node * spacing));
  const widthAt = (node: number): number => eta * eta * Math.exp(node * spacing);
  const weightAt = (node: number): number => widthAt(node) ** alpha / gamma;
  const nodes = new Float64Array(Math.ceil(80 / spacing)).map((_, node) => node);
  const [widths, weights] = [nodes.map(widthAt), nodes.map(weightAt)];

  const cutoff = NEGLIGIBLE + (eta * radius) ** 2 / p;
  const images = pointsWithin(periods, duals, Math.sqrt(NEGLIGIBLE) / eta + 2 * radius);
  const momenta = pointsWithin(duals, periods, (eta * Math.sqrt(NEGLIGIBLE)) / Math.PI)
    .filter((point) => (point.find((entry) => entry !== 0) ?? 1) > 0)
    .map((point) => point.map((entry) => 2 * Math.PI * entry));
  const amplitude = (momentum: number[], across: number): number => {
    const quarter = dot(momentum, momentum) / 4;
    let sum = 0;
    for (let node = -1; ; node--) {
      const t = widthAt(node);
      const term = (weightAt(node) * (Math.PI / t) ** (p / 2) * Math.exp(-t * across - quarter / t)) / volume;
      // At k = 0 the widest Gaussians form a geometric series, which holds the slow convergence of the sum.
      if (quarter === 0 && t * across < 1e-17) return sum - term / Math.expm1(-(alpha - p / 2) * spacing);
      sum += term;
      // Each momentum stands for its opposite too.
      if (quarter > reach * t) return 2 * sum;
    }
  };
  const amplitudesAcross = new Map<number, number[]>();

  return (point) => {
    const across = torus.acrossSquared(point);
    const amplitudes = amplitudesAcross.get(across) ?? momenta.map((momentum) => amplitude(momentum, across));
    amplitudesAcross.set(across, amplitudes);
    let sum = 0;
    for (let index = 0; index < momenta.length; index++)
      sum += amplitudes[index] * Math.cos(dot(momenta[index], point));
    for (const image of images) {
      const squared = squaredLengthOfSum(point, image);
      if (widths[0] * (squared - across) > cutoff) continue;
      for (let node = 0; widths[node] * squared < reach; node++)
        sum += weights[node] * Math.exp(-widths[node] * squared);
    }
    // On a thin torus the weakest couplings of a steep law are smaller than the rounding of the momentum sum.
    return Math.max(sum, dot(point, point) ** -alpha);
  };
}
