import { InputError } from "../errors.js";
import { readColumns } from "../input/columns.js";
import { fitLine } from "../stats/line-fit.js";

/** Δ(iω) = Σ V²/(iω − ε), which tends to constant + weight/iω. */
export interface Hybridization {
  /** At the positive Matsubara frequency of this index. */
  at(frequency: number): [real: number, imaginary: number];
  constant: number;
  weight: number;
  /** About the largest energy in it. */
  energy: number;
}

export function hybridizationOfLevels(energies: number[], couplings: number[], beta: number): Hybridization {
  const weight = couplings.reduce((sum, coupling) => sum + coupling ** 2, 0);
  return {
    at(frequency) {
      const omega = ((2 * frequency + 1) * Math.PI) / beta;
      const shares = energies.map((energy, level) => couplings[level] ** 2 / (omega ** 2 + energy ** 2));
      return [
        shares.reduce((sum, share, level) => sum - share * energies[level], 0),
        shares.reduce((sum, share) => sum - share * omega, 0),
      ];
    },
    constant: 0,
    weight,
    energy: energies.reduce((most, energy) => Math.max(most, Math.abs(energy)), 0) + Math.sqrt(weight),
  };
}

const FEWEST_FREQUENCIES = 8;
/** Frequencies may be printed with four or five digits. */
const FREQUENCY_TOLERANCE = 1e-3;
/** At the last frequency, the second term of the tail may be this share of the first. */
const TAIL_SHARE = 0.02;

/** From the columns ωₙ, Re Δ, Im Δ. Beyond the file, Δ = constant + m₁/iω + m₂/(iω)² + m₃/(iω)³, fitted to its later half. */
export function readHybridization(text: string, beta: number, key: string): Hybridization {
  const rows = readColumns(text, key, ["ωₙ", "Re Δ", "Im Δ"]).filter(({ values }) => values[0] >= 0);
  if (rows.length < FEWEST_FREQUENCIES)
    throw new InputError(
      key,
      `has ${rows.length} positive frequencies in its first column. Give at least ${FEWEST_FREQUENCIES}, and far beyond the bath's energies.`,
    );
  const omegaOf = (frequency: number): number => ((2 * frequency + 1) * Math.PI) / beta;
  rows.forEach(({ line, values: [omega, , imaginary] }, frequency) => {
    if (Math.abs(omega / omegaOf(frequency) - 1) > FREQUENCY_TOLERANCE) {
      const wanted = `beta = ${beta} needs (2n + 1)π/β = ${omegaOf(frequency).toPrecision(6)}`;
      throw new InputError(
        key,
        `line ${line} has the frequency ${omega}, but ${wanted}. List every Matsubara frequency of this beta in order.`,
      );
    }
    if (imaginary > 0)
      throw new InputError(
        key,
        `line ${line} has Im Δ > 0, which no bath gives. With Δ(iω) = Σ V²/(iω − ε) it is negative: check the sign.`,
      );
  });

  const later = [...rows.keys()].slice(rows.length >> 1);
  const tailOf = (value: (frequency: number) => number): { intercept: number; slope: number } =>
    fitLine(later.map((frequency) => ({ x: omegaOf(frequency) ** -2, y: value(frequency), error: 1 })));
  const even = tailOf((frequency) => rows[frequency].values[1]);
  const odd = tailOf((frequency) => -omegaOf(frequency) * rows[frequency].values[2]);
  const last = omegaOf(rows.length - 1);
  if (!(Math.abs(odd.slope) <= TAIL_SHARE * odd.intercept * last ** 2))
    throw new InputError(
      key,
      `ends at ω = ${last.toPrecision(4)}, where Im Δ does not yet fall as 1/ω. Give more frequencies.`,
    );
  return {
    at(frequency) {
      if (frequency < rows.length) return [rows[frequency].values[1], rows[frequency].values[2]];
      const omega = omegaOf(frequency);
      return [even.intercept + even.slope / omega ** 2, -(odd.intercept + odd.slope / omega ** 2) / omega];
    },
    constant: even.intercept,
    weight: odd.intercept,
    energy:
      Math.abs(even.intercept) + Math.sqrt(odd.intercept) + 2 * Math.sqrt(Math.abs(odd.slope) / (odd.intercept || 1)),
  };
}
