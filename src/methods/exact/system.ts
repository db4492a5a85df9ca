// What a quantum model hands to the engine, and what it gets back.
import type { Operator, Term } from "./operators.js";

/** Mode = flavour × sites + site. Symmetries are found from the Hamiltonian's terms, so none is declared. */
export interface System {
  sites: number;
  /** The highest occupation of each mode. Its length gives the number of flavours. */
  capacities: readonly number[];
  /** Every mode is a fermion. */
  fermions?: boolean;
  /** The operator in e^(−βH), so with its −μN. */
  hamiltonian: Operator;
  /**
   * "none" if H does not conserve the total occupation of each flavour. If it does: the totals that belong to the
   * ensemble, as in [[up, down]], or "all".
   */
  sectors: "none" | "all" | readonly (readonly number[])[];
}

/** The total occupation of each flavour; empty if they are not conserved. */
export type Numbers = readonly number[];

/** C(τ) = ⟨A†(τ) B⟩ with A†(τ) = e^(τH) A† e^(−τH). Nothing is subtracted. */
export interface Correlation {
  /** For 0 ≤ τ ≤ β. */
  at(time: number): number;
  /** ∫₀^β e^(iωτ) C(τ) dτ at a Matsubara frequency of either kind. For β = ∞ the limit, with both ends of the range. */
  transform(frequency: number): { real: number; imaginary: number };
  /** The transform at ω = 0. Infinite if β = ∞ and C does not decay. */
  kubo(): number;
}

/** e^(−βH)/Z, or for β = ∞ the equal mixture of all ground states. Averages are totals, not per site. */
export interface Ensemble {
  beta: number;
  /** ⟨H⟩ and var(H). */
  energy: number;
  variance: number;
  groundEnergy: number;
  /** Z e^(βE₀), which for β = ∞ is the degeneracy. */
  partition: number;
  /** For β = ∞, the distance to the next level in the ensemble's sectors, if there is one. */
  gap?: number;
  /** Each product of factors is computed once, along with its images under the symmetries. */
  average(operator: Operator): number;
  /** The mean of any function of the occupations. */
  diagonalAverage(value: (occupations: Uint16Array) => number): number;
  /** Whether this many calls of `correlation` are affordable. They need far smaller systems than averages do. */
  canCorrelate(count: number): boolean;
  /** ⟨A†(τ) B⟩, with B = A if left out. */
  correlation(a: Operator, b?: Operator): Correlation;
}

export function flavoursOf({ sites, capacities }: System): number[][] {
  return Array.from({ length: capacities.length / sites }, (_, index) =>
    capacities.slice(index * sites, (index + 1) * sites),
  );
}

/** How a term changes the conserved numbers. */
export function transferOf({ sites, capacities, sectors }: System, { factors }: Term): Numbers {
  if (sectors === "none") return [];
  const transfer = new Array<number>(capacities.length / sites).fill(0);
  for (const { mode, shift } of factors) transfer[Math.floor(mode / sites)] += shift;
  return transfer;
}

export function conserves(system: System, term: Term): boolean {
  return transferOf(system, term).every((change) => change === 0);
}
