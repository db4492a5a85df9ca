// The names and meanings of what the kinetic methods report.
import { CLASSICAL_OBSERVABLES } from "../../models/classical.js";

export const LIFETIME_OBSERVABLES = {
  lifetime: "⟨τ⟩, the mean time to an escape, in sweeps",
  lifetimeDeviation: "The standard deviation σ of τ",
  relativeDeviation: "σ/⟨τ⟩: near 1 if one droplet decides, and ½ at the dynamic spinodal",
  lifetimeMoments: "⟨τⁿ⟩/⟨τ⟩ⁿ for n = 2, 3 and 4",
  survival: "The probability that τ exceeds each time",
} as const;

const acceptance = "The share of attempts that change the state";

export function dynamicObservables(model: string): Readonly<Record<string, string>> {
  if (model === "pore") return LIFETIME_OBSERVABLES;
  if (model === "hard-spheres") return { acceptance };
  if (model === "hard-disks") {
    return {
      pressure: "βPd², from the contacts at the edge of the free areas",
      orientationalOrder: "⟨|φ₆|⟩, with φ₆ the mean of exp(6iθ) over pairs closer than 1.3 d",
      acceptance,
      relaxation: "⟨|φ₆|⟩ at each time after the start",
    };
  }
  return {
    ...LIFETIME_OBSERVABLES,
    ...(model === "ising" && { utilisation: "The share of blocks that make a step in a round, rather than wait" }),
    relaxation: "⟨m⟩ along the field's axis at each time after the start",
    ...CLASSICAL_OBSERVABLES,
    acceptance,
  };
}

export const PROJECTIVE_OBSERVABLES = {
  lifetime: "⟨τ⟩ = Σ h, in sweeps, from the growth and shrink rates",
  passageTime: "The mean time that the escapes took; with a wall, far less than the lifetime",
  barrier: "The rise of Σ ln(s/g) from the metastable well to the saddle: the free-energy barrier in units of T",
  wellMagnetization: "m in the metastable well, where the growth rate falls below the shrink rate",
  saddleMagnetization: "m at the saddle, where it rises above it again",
  stableMagnetization: "m in the stable well, if that comes before the threshold",
  growthRate: "g(m), spins that turn down per sweep",
  shrinkRate: "s(m), spins that turn up per sweep",
  residenceTime: "h(m), sweeps spent at each m in an escape",
  freeEnergy: "−ln h(m)",
  classPopulations: "The mean number of spins in each class at each m, weighted by time",
  reusedLifetime: "The lifetime at each entry of method.reuse, if the class populations stay the same",
  doubledLifetime: "The time to the same number of overturned spins on larger lattices, seen as independent halves",
} as const;
