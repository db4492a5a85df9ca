// The interaction is a sum of terms W (n_a − ½)(n_b − ½) on two spin orbitals, and each becomes a one-body vertex.
//
// "aux", with cosh γ = 1 + |W|/(2κ). κ is proportional to |W|, so one γ serves all terms and rates are in units of |W|:
//   W > 0:  κ + |W|/4 − W (n_a − ½)(n_b − ½) = (κ/2) Σ_s exp[γs (n_a − n_b)]
//   W < 0:  κ + |W|/4 − W (n_a − ½)(n_b − ½) = (κ/2) Σ_s exp[γs (n_a + n_b − 1)]
// "bss", with cosh γ = e^(Δτ|W|/2): the same sums, with ½ for κ/2, give exp{Δτ [|W|/4 − W (n_a − ½)(n_b − ½)]}.
// "int" has no field:  −W (n_a − ½)(n_b − ½) = −(W/4) (1 − 2n_a)(1 − 2n_b), two reflections.
import type { HubbardSystem } from "./system.js";

export type Decoupling = { scheme: "aux"; kappa: number } | { scheme: "bss"; timeStep: number } | { scheme: "int" };
export type Scheme = Decoupling["scheme"];

/** A slot is a place in space-time that holds a vertex with s = ±1, or is empty. Its label is FIELDS × term + field. */
export const EMPTY = 0;
export const PLUS = 1;
export const MINUS = 2;
export const FIELDS = 4;

export function termOf(label: number): number {
  return label >> 2;
}

export function fieldOf(label: number): number {
  return label & 3;
}

/** For each label, the one-body factors 1 + λ u uᵀ and the scalar weight. A vertex has a leg on each site that it touches. */
export interface VertexTable {
  /** λ at [2 × leg + spin][label]. */
  lambda: Float64Array[];
  /** 1 + λ, formed here in f64. */
  growth: Float64Array[];
  /** Zero for an empty slot, whose weight is the rate of candidates. */
  weight: Float64Array;
  /** "bss" only: turns the share of weight that a term's field carries into its energy. */
  gain: Float64Array;
  /** "bss" only: the share of the visits at which a field is offered a flip. */
  eagerness: Float64Array;
  /** At [leg][label]. */
  site: Int32Array[];
}

/** Below this γ Metropolis would flip nearly every field in every sweep, which keeps all products of two of them. */
const WEAK_FIELD = 0.3;

/** If one spin is simulated, the other's ratio is r↑ (equal) or r↑ e^(−Δv) (mirrored); either way the weight is that of attraction. */
export function vertexTable({ terms, relation }: HubbardSystem, decoupling: Decoupling): VertexTable {
  const column = (): Float64Array => new Float64Array(FIELDS * terms.length);
  const lambda = Array.from({ length: 4 }, column);
  const growth = lambda.map(() => column().fill(1));
  const [weight, gain, eagerness] = [column(), column(), column()];
  terms.forEach(({ strength, sites, spins }, term) => {
    const set = (field: number, orbital: number, factor: number, excess: number): void => {
      const place = (sites[0] === sites[1] ? 0 : 2 * orbital) + spins[orbital];
      growth[place][FIELDS * term + field] = factor;
      lambda[place][FIELDS * term + field] = excess;
    };
    if (decoupling.scheme === "int") {
      for (const orbital of [0, 1]) set(PLUS, orbital, -1, -2);
      weight[FIELDS * term + PLUS] = -Math.sign(strength) / 4;
      return;
    }
    const attractive = strength < 0 || relation !== "independent";
    const action = decoupling.scheme === "bss" ? (decoupling.timeStep * Math.abs(strength)) / 2 : 0;
    const kappa = decoupling.scheme === "aux" ? decoupling.kappa : 1;
    const coshLessOne = decoupling.scheme === "aux" ? 1 / (2 * kappa) : Math.expm1(action);
    const gamma = 2 * Math.asinh(Math.sqrt(coshLessOne / 2));
    gain.fill(action > 0 ? -action / Math.expm1(-action) : 0, FIELDS * term, FIELDS * (term + 1));
    eagerness.fill(Math.min(1, 0.5 + gamma / (2 * WEAK_FIELD)), FIELDS * term, FIELDS * (term + 1));
    for (const [field, exponent] of [
      [PLUS, gamma],
      [MINUS, -gamma],
    ]) {
      const partner = attractive ? exponent : -exponent;
      set(field, 0, Math.exp(exponent), Math.expm1(exponent));
      set(field, 1, Math.exp(partner), Math.expm1(partner));
      weight[FIELDS * term + field] = (kappa / 2) * (attractive ? Math.exp(-exponent) : 1);
    }
  });
  const site = [0, 1].map((leg) => Int32Array.from(weight, (_, label) => terms[termOf(label)].sites[leg]));
  return { lambda, growth, weight, gain, eagerness, site };
}
