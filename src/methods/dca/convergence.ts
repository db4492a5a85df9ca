// When a noisy self-consistency loop has converged, and how much its noise adds to the errors.
import type { Outcome } from "../method.js";
import { PART_NAMES, type SelfEnergy } from "./self-energy.js";
import { type DcaProblem, formShift, frequenciesOf } from "./settings.js";

export interface Iteration {
  input: SelfEnergy;
  output: SelfEnergy;
  /** The errors of the output's parts. */
  errors: number[][];
  /** Measured sweeps over all chains. */
  sweeps: number;
}

/** Iterations in a row that must agree with their input. Their mean is the input of the final run. */
export const PLATEAU = 4;
/** The lowest frequencies carry the physics; the others mostly noise. */
const JUDGED_FREQUENCIES = 4;
/** Bounds on a squared difference in units of its variance. */
export const QUIET = 4;
const CLEAR = 25;
/** Changes below this share of U count as none. */
const NEGLIGIBLE = 1e-6;
const CONTRACTION = { least: 0.1, unknown: 0.5, most: 0.95 };

/** Undefined if the run gave no self-energy, as when the sign vanishes. */
export function iterationOf(
  problem: DcaProblem,
  input: SelfEnergy,
  { observables }: Outcome,
  sweeps: number,
): Iteration | undefined {
  if (!observables.selfEnergyReal || !observables.selfEnergyImaginary || !observables.density) return undefined;
  const none = Array.from(input.parts[0], () => 0);
  const estimates = PART_NAMES.map(
    (name) => (observables[name] ?? { mean: none, error: none }) as { mean: number[]; error: number[] },
  );
  const filling = Math.min(1, Math.max(0, (observables.density.mean as number) / 2));
  const reach = Math.min(filling, 1 - filling);
  const order = Math.min(
    reach,
    Math.max(-reach, (observables.staggeredMagnetization?.mean as number | undefined) ?? 0),
  );
  const parts = estimates.map(({ mean }, part) =>
    Float64Array.from(mean, (entry) => entry - (part === 0 ? formShift(problem.model) : 0)),
  );
  return { input, output: { parts, filling, order }, errors: estimates.map(({ error }) => error), sweeps };
}

export class Convergence {
  /** The judged entries of the diagonal part, and of the staggered one if there is order. */
  private readonly groups: [part: number, index: number][][];
  private readonly floor: number;

  constructor(problem: DcaProblem) {
    const frequencies = frequenciesOf(problem);
    const indices = Array.from({ length: problem.lattice.siteCount * frequencies }, (_, index) => index).filter(
      (index) => index % frequencies < JUDGED_FREQUENCIES,
    );
    const groupOf = (first: number): [number, number][] =>
      indices.flatMap((index): [number, number][] => [
        [first, index],
        [first + 1, index],
      ]);
    this.groups = (problem.options.order === "antiferromagnetic" ? [0, 2] : [0]).map(groupOf);
    this.floor = 2 * indices.length * (NEGLIGIBLE * Math.max(1e-9, Math.abs(problem.model.U.distinct[0]))) ** 2;
  }

  /** |first − second|² over the summed variance of these iterations' outputs, in the worse group. About 1 for noise alone. */
  mismatch(first: SelfEnergy, second: SelfEnergy, noise: readonly { errors: number[][]; weight: number }[]): number {
    const ratios = this.groups.map((group) => {
      const variance = noise.reduce(
        (sum, { errors, weight }) => sum + weight * this.variance(group, errors),
        this.floor,
      );
      return this.overlap(group, [first, second], [first, second]) / variance;
    });
    return Math.max(...ratios);
  }

  /** How far an iteration's output is from its input, which carries about the same noise. */
  residual({ input, output, errors }: Iteration): number {
    return this.mismatch(input, output, [{ errors, weight: 2 }]);
  }

  /** The last iterations each reproduce their input, and do not creep from the first of them to the last. */
  hasSettled(iterations: readonly Iteration[]): boolean {
    const plateau = iterations.slice(-PLATEAU);
    if (iterations.length <= PLATEAU || plateau.some((iteration) => this.residual(iteration) > QUIET)) return false;
    const ends = [plateau[0], plateau[PLATEAU - 1]];
    return (
      this.mismatch(
        ends[0].output,
        ends[1].output,
        ends.map(({ errors }) => ({ errors, weight: 1 })),
      ) <=
      QUIET / 2
    );
  }

  /** ρ = (change of the output)/(change of the input), at the last step that stood clear of the noise. It nears 1 at a transition. */
  contraction(iterations: readonly Iteration[]): number {
    const factors = this.groups.map((group) => {
      for (let step = iterations.length - 1; step > 0; step--) {
        const [after, before] = [iterations[step], iterations[step - 1]];
        const moved = this.overlap(group, [after.input, before.input], [after.input, before.input]);
        if (moved > CLEAR * (this.variance(group, after.errors) + this.floor))
          return Math.abs(this.overlap(group, [after.output, before.output], [after.input, before.input]) / moved);
      }
      return CONTRACTION.unknown;
    });
    return Math.min(CONTRACTION.most, Math.max(CONTRACTION.least, ...factors));
  }

  /** Noise δ in the outputs leaves the bath off by δ/(1 − ρ), and the results by ρ times that. */
  amplification(iterations: readonly Iteration[]): number {
    const contraction = this.contraction(iterations);
    return contraction / (1 - contraction);
  }

  private variance(group: [number, number][], errors: number[][]): number {
    return group.reduce((sum, [part, index]) => sum + errors[part][index] ** 2, 0);
  }

  /** (a − b)·(c − d) */
  private overlap(group: [number, number][], [a, b]: SelfEnergy[], [c, d]: SelfEnergy[]): number {
    return group.reduce(
      (sum, [part, index]) =>
        sum + (a.parts[part][index] - b.parts[part][index]) * (c.parts[part][index] - d.parts[part][index]),
      0,
    );
  }
}
