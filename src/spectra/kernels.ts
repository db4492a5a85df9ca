/**
 * - `fermion`: −G(τ) = ∫ A(ω) e^(−τω)/(1 + e^(−βω)) dω.
 * - `boson`: ⟨b(τ) b†⟩ = ∫ A(ω) e^(−τω)/(1 − e^(−βω)) dω, where A has the sign of ω.
 * - `symmetric`: C(τ) = ∫ S(ω) e^(−τω) dω with S(−ω) = e^(−βω) S(ω), as for a spin or a density. S is given for ω ≥ 0.
 */
export type SpectrumKind = "fermion" | "boson" | "symmetric";

export interface Kernel {
  /** Makes the data positive. */
  sign: number;
  twoSided: boolean;
  /** What a unit of positive weight at ω adds at τ. */
  at(time: number, frequency: number): number;
  /** The spectrum over the density of that weight. */
  factor(frequency: number): number;
}

export function kernelOf(kind: SpectrumKind, beta: number): Kernel {
  const decay = (time: number, frequency: number): number =>
    Math.exp(-frequency * (frequency < 0 ? time - beta : time)) / (1 + Math.exp(-beta * Math.abs(frequency)));
  if (kind === "fermion") return { sign: -1, twoSided: true, at: decay, factor: () => 1 };
  if (kind === "boson") return { sign: 1, twoSided: true, at: decay, factor: (omega) => Math.tanh((beta * omega) / 2) };
  if (beta === Infinity)
    return { sign: 1, twoSided: false, at: (time, omega) => Math.exp(-time * omega), factor: () => 1 };
  return {
    sign: 1,
    twoSided: false,
    at: (time, omega) => decay(time, omega) + decay(beta - time, omega),
    factor: (omega) => 1 / (1 + Math.exp(-beta * omega)),
  };
}
