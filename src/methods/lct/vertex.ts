// The auxiliary-field vertex. With cosh γ = 1 + |U|/(2κ):
//   U > 0:  κ + |U|/4 − U (n↑ − ½)(n↓ − ½) = (κ/2) Σ_s exp[γs (n↑ − n↓)]
//   U < 0:  κ + |U|/4 − U (n↑ − ½)(n↓ − ½) = (κ/2) Σ_s exp[γs (n↑ + n↓ − 1)]
// κ is proportional to |U| on each site, so one γ serves all, and rates are in units of |U|.
import type { SpinRelation } from "../fermions/system.js";

/** A slot is a place in space-time that holds a vertex with s = ±1, or is empty. */
export const EMPTY = 0;
export const PLUS = 1;
export const MINUS = 2;
/** Added to the field on an attractive site. The sum is the slot's kind. */
export const ATTRACTIVE = 4;
export const KINDS = 8;

/** For each kind of slot, the one-body factor 1 + λ u uᵀ of each spin, and the scalar weight. */
export interface VertexTable {
  lambda: [up: Float64Array, down: Float64Array];
  /** 1 + λ, formed here in f64. */
  growth: [up: Float64Array, down: Float64Array];
  /** Zero for an empty slot, whose weight is the rate of candidates. */
  weight: Float64Array;
}

/** If one spin is simulated, the other's ratio is r↑ (equal) or r↑ e^(−Δv) (mirrored); either way the weight is that of attraction. */
export function vertexTable(kappa: number, relation: SpinRelation): VertexTable {
  const gamma = Math.acosh(1 + 1 / (2 * kappa));
  const attractive = (kind: number): boolean => kind >= ATTRACTIVE || relation !== "independent";
  const up = new Float64Array(KINDS).map((_, kind) => [0, gamma, -gamma, 0][kind % ATTRACTIVE]);
  const down = up.map((exponent, kind) => (attractive(kind) ? exponent : -exponent));
  return {
    lambda: [up.map(Math.expm1), down.map(Math.expm1)],
    growth: [up.map(Math.exp), down.map(Math.exp)],
    weight: up.map((exponent, kind) =>
      exponent === 0 ? 0 : (kappa / 2) * (attractive(kind) ? Math.exp(-exponent) : 1),
    ),
  };
}
