const DEGREE = 7;
/** Gauss-Legendre on [0, 1] with five points. */
const NODES = [0.046910077030668, 0.230765344947158, 0.5, 0.769234655052842, 0.953089922969332];
const WEIGHTS = [0.118463442528095, 0.239314335249683, 0.284444444444444, 0.239314335249683, 0.118463442528095];

/**
 * Weights that give ∫₀^β e^(iωτ) f(τ) dτ from f at τ = 0, β/steps, …, β. In each step f is replaced by the polynomial
 * through the nearest eight points, so the jump of f at the ends, and with it the tail at high ω, is kept.
 */
export function transformWeights(
  beta: number,
  steps: number,
  frequency: number,
): { real: Float64Array; imaginary: Float64Array } {
  const [real, imaginary] = [new Float64Array(steps + 1), new Float64Array(steps + 1)];
  const degree = Math.min(DEGREE, steps);
  const width = beta / steps;
  const pieces = Math.max(1, Math.ceil(frequency * width));
  for (let step = 0; step < steps; step++) {
    const first = Math.min(steps - degree, Math.max(0, step - (degree >> 1)));
    for (let sample = 0; sample < pieces * NODES.length; sample++) {
      const node = sample % NODES.length;
      const place = step + (Math.floor(sample / NODES.length) + NODES[node]) / pieces;
      const [cosine, sine] = [Math.cos(frequency * width * place), Math.sin(frequency * width * place)];
      for (let point = first; point <= first + degree; point++) {
        let weight = (width * WEIGHTS[node]) / pieces;
        for (let other = first; other <= first + degree; other++)
          if (other !== point) weight *= (place - other) / (point - other);
        real[point] += weight * cosine;
        imaginary[point] += weight * sine;
      }
    }
  }
  return { real, imaginary };
}
