// The Ising ferromagnet on an m × n torus (B. Kaufman, Phys. Rev. 76, 1232):
//   Z = ½ (2 sinh 2K)^(mn/2) [Π 2cosh(mγ₂ᵣ₊₁/2) + Π 2sinh(mγ₂ᵣ₊₁/2) + Π 2cosh(mγ₂ᵣ/2) + Π 2sinh(mγ₂ᵣ/2)],
// with cosh γₗ = cosh 2K coth 2K − cos(πl/n), and γ₀ = 2K + ln tanh K, which changes sign at the critical point.

/** A function of K with its first two derivatives. */
type Jet = [value: number, slope: number, curvature: number];

function gammaOf(level: number, n: number, K: number): Jet {
  const [sinh, cosh] = [Math.sinh(2 * K), Math.cosh(2 * K)];
  if (level === 0) return [2 * K + Math.log(Math.tanh(K)), 2 + 2 / sinh, (-4 * cosh) / sinh ** 2];
  const [slope, curvature] = [
    2 * cosh * (1 - 1 / sinh ** 2),
    4 * sinh * (1 - 1 / sinh ** 2) + (8 * cosh ** 2) / sinh ** 3,
  ];
  const c = sinh + 1 / sinh - Math.cos((Math.PI * level) / n);
  const root = Math.sqrt(c * c - 1);
  return [Math.acosh(c), slope / root, curvature / root - (c * slope ** 2) / root ** 3];
}

/** Energy per site in units of J, and specific heat per site, at K = βJ > 0. */
export function isingTorus(m: number, n: number, K: number): { energy: number; specificHeat: number } {
  const gammas = Array.from({ length: 2 * n }, (_, level) => gammaOf(level, n, K).map((part) => (m * part) / 2));
  // Each product is taken relative to e^(Σ|γ|m/2), and to a common slope that keeps the variance from cancelling.
  const common = gammas.reduce((sum, [value, slope], level) => sum + (level % 2) * Math.sign(value) * slope, 0);
  const products = [1, 0].flatMap((parity) =>
    [1, -1].map((kind) => {
      let [scale, jet] = [0, [1, -common, common ** 2]];
      for (const [x, slope, curvature] of gammas.filter((_, level) => level % 2 === parity)) {
        const [up, down] = [Math.exp(x - Math.abs(x)), kind * Math.exp(-x - Math.abs(x))];
        const factor = [up + down, (up - down) * slope, (up + down) * slope ** 2 + (up - down) * curvature];
        jet = [
          jet[0] * factor[0],
          jet[1] * factor[0] + jet[0] * factor[1],
          jet[2] * factor[0] + 2 * jet[1] * factor[1] + jet[0] * factor[2],
        ];
        scale += Math.abs(x);
      }
      return { scale, jet };
    }),
  );
  const largest = Math.max(...products.map(({ scale }) => scale));
  const [value, slope, curvature] = [0, 1, 2].map((order) =>
    products.reduce((sum, { scale, jet }) => sum + Math.exp(scale - largest) * jet[order], 0),
  );
  const sites = m * n;
  return {
    energy: -1 / Math.tanh(2 * K) - (common + slope / value) / sites,
    specificHeat: K * K * (-2 / Math.sinh(2 * K) ** 2 + (curvature / value - (slope / value) ** 2) / sites),
  };
}
