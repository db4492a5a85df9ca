// The Lehmann sum C(τ) = (1/Z) Σₘₙ e^(−(β−τ)Eₙ − τEₘ) ⟨m|A|n⟩⟨m|B|n⟩, on whole sectors.
import { Basis } from "./basis.js";
import { blocksOf } from "./block.js";
import type { Multiplier } from "./multiplier.js";
import type { Operator } from "./operators.js";
import { Orbits } from "./orbits.js";
import type { Plan } from "./plan.js";
import type { Correlation } from "./system.js";
import { applyTerms, channelsOf } from "./transitions.js";

/** Rows φₙ with f(H) = Σ f(Eₙ) |φₙ⟩⟨φₙ| on a sector. Energies count from the ground state. */
interface Spectrum {
  energies: Float64Array;
  vectors: Float64Array;
}

/** The weights ⟨m|A|n⟩⟨m|B|n⟩ between two sectors, a row for each n. */
interface Lines {
  initial: Float64Array;
  final: Float64Array;
  weights: Float64Array;
}

function valueAt({ initial, final, weights }: Lines, beta: number, time: number): number {
  const decays = final.map((energy) => Math.exp(-time * energy));
  return initial.reduce((total, energy, n) => {
    let sum = 0;
    for (let m = 0; m < final.length; m++) sum += weights[n * final.length + m] * decays[m];
    return total + Math.exp((time - beta) * energy) * sum;
  }, 0);
}

/** Each line gives (pₙ − e^(iωβ) pₘ) / (Eₘ − Eₙ − iω). */
function transformOf({ initial, final, weights }: Lines, beta: number, frequency: number): [number, number] {
  const phase = Math.round(Math.cos(frequency * beta));
  const chances = final.map((energy) => Math.exp(-beta * energy));
  let [real, imaginary] = [0, 0];
  for (let n = 0; n < initial.length; n++) {
    const chance = Math.exp(-beta * initial[n]);
    for (let m = 0; m < final.length; m++) {
      const weight = weights[n * final.length + m];
      const gap = final[m] - initial[n];
      const x = beta * gap;
      if (frequency === 0 && Math.abs(x) < 1e-3)
        real += weight * chance * beta * (1 - x / 2 + x ** 2 / 6 - x ** 3 / 24);
      else {
        const common = (weight * (chance - phase * chances[m])) / (gap * gap + frequency * frequency);
        real += common * gap;
        imaginary += common * frequency;
      }
    }
  }
  return [real, imaginary];
}

export class ThermalCorrelations {
  private readonly spectra = new Map<string, Spectrum>();

  constructor(
    private readonly plan: Plan,
    private readonly groundEnergy: number,
    private readonly partition: number,
    private readonly multiplier: Multiplier,
  ) {}

  between(a: Operator, b: Operator): Correlation {
    const { system, sectors, beta } = this.plan;
    const lines = sectors.flatMap(({ numbers }) => this.linesFrom(new Basis(system, numbers), a, b));
    const total = (parts: number[]): number => parts.reduce((sum, part) => sum + part, 0) / this.partition;
    const transform = (frequency: number): { real: number; imaginary: number } => {
      if (Math.abs(Math.sin(frequency * beta)) > 1e-8) throw new Error(`${frequency} is no Matsubara frequency.`);
      const parts = lines.map((part) => transformOf(part, beta, frequency));
      return { real: total(parts.map(([real]) => real)), imaginary: total(parts.map(([, imaginary]) => imaginary)) };
    };
    return {
      at: (time) => total(lines.map((part) => valueAt(part, beta, time))),
      transform,
      kubo: () => transform(0).real,
    };
  }

  private linesFrom(source: Basis, a: Operator, b: Operator): Lines[] {
    const others = channelsOf(this.plan.system, source, b);
    return channelsOf(this.plan.system, source, a).flatMap(({ target, terms }) => {
      const other = others.find((channel) => channel.target.numbers.join() === target.numbers.join());
      if (!other) return [];
      const [initial, final] = [this.spectrumOf(source), this.spectrumOf(target)];
      const elementsOf = (part: Operator): Float64Array =>
        this.multiplier.multiply(applyTerms(part, source, target, initial.vectors), final.vectors, target.size, false);
      const weights = elementsOf(terms);
      const second = a === b ? weights : elementsOf(other.terms);
      for (let index = 0; index < weights.length; index++) weights[index] *= second[index];
      return [{ initial: initial.energies, final: final.energies, weights }];
    });
  }

  private spectrumOf(basis: Basis): Spectrum {
    const known = this.spectra.get(basis.numbers.join());
    if (known) return known;
    const levels = blocksOf(new Orbits(basis, this.plan.groupOf(basis.numbers))).flatMap((block) => {
      const { values, vectors } = block.eigen(this.plan.hamiltonian);
      return Array.from(values, (energy, row) =>
        block.expand(vectors.subarray(row * block.size, (row + 1) * block.size)).map((vector) => ({ energy, vector })),
      ).flat();
    });
    const vectors = new Float64Array(levels.length * basis.size);
    for (const [row, { vector }] of levels.entries()) vectors.set(vector, row * basis.size);
    const spectrum = { energies: Float64Array.from(levels, ({ energy }) => energy - this.groundEnergy), vectors };
    this.spectra.set(basis.numbers.join(), spectrum);
    return spectrum;
  }
}
