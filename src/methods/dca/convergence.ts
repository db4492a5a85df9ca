// When a noisy self-consistency loop has converged, and how much it adds to the errors.
import type { ScalarEstimate } from "../../stats/observable.js";
import type { Outcome } from "../method.js";
import { PART_NAMES, type SelfEnergy } from "./self-energy.js";
import { type DcaProblem, formShift, frequenciesOf } from "./settings.js";

export interface Iteration {
  input: SelfEnergy;
  output: SelfEnergy;
  /** The errors of the output. */
  errors: SelfEnergy;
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
/** Changes below this share of their scale count as none. */
const NEGLIGIBLE = 1e-6;
const CONTRACTION = { unknown: 0.5, most: 0.95, steps: 3 };
const LEAST_AMPLIFICATION = 0.5;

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
  const density = observables.density as ScalarEstimate;
  const moment = (observables.staggeredMagnetization ?? { mean: 0, error: 0 }) as ScalarEstimate;
  const filling = Math.min(1, Math.max(0, density.mean / 2));
  const reach = Math.min(filling, 1 - filling);
  const parts = estimates.map(({ mean }, part) =>
    Float64Array.from(mean, (entry) => entry - (part === 0 ? formShift(problem.model) : 0)),
  );
  return {
    input,
    output: { parts, filling, order: Math.min(reach, Math.max(-reach, moment.mean)) },
    errors: {
      parts: estimates.map(({ error }) => Float64Array.from(error)),
      filling: density.error / 2,
      order: moment.error,
    },
    sweeps,
  };
}

/** Numbers of a self-energy that are judged together. The filling and the order stand alone, since they are far less noisy than Σ. */
class Mode {
  private readonly known = new Map<SelfEnergy, number[]>();

  constructor(
    private readonly select: (selfEnergy: SelfEnergy) => number[],
    private readonly scale: number,
    readonly staggered: boolean,
  ) {}

  private entriesOf(selfEnergy: SelfEnergy): number[] {
    const entries = this.known.get(selfEnergy) ?? this.select(selfEnergy);
    this.known.set(selfEnergy, entries);
    return entries;
  }

  variance(errors: SelfEnergy): number {
    return this.entriesOf(errors).reduce((sum, error) => sum + error ** 2 + (NEGLIGIBLE * this.scale) ** 2, 0);
  }

  /** (a − b)·(c − d), or |a − b|². */
  overlap(first: [SelfEnergy, SelfEnergy], second = first): number {
    const [a, b, c, d] = [...first, ...second].map((selfEnergy) => this.entriesOf(selfEnergy));
    return a.reduce((sum, entry, index) => sum + (entry - b[index]) * (c[index] - d[index]), 0);
  }

  /** How far an iteration's output is from its input, which carries about the same noise. About 1 for noise alone. */
  residual({ input, output, errors }: Iteration): number {
    return this.overlap([input, output]) / (2 * this.variance(errors));
  }

  /** The iterations whose input stood clear of the one before. */
  clearSteps(iterations: readonly Iteration[]): number[] {
    return [...iterations.keys()].filter(
      (step) =>
        step > 0 &&
        this.overlap([iterations[step].input, iterations[step - 1].input]) >
          CLEAR * this.variance(iterations[step - 1].errors),
    );
  }

  /** ρ = (change of the output)/(change of the input), over the last clear steps. It nears 1 at a transition. */
  stepContraction(iterations: readonly Iteration[]): number | undefined {
    const ratios = this.clearSteps(iterations)
      .slice(-CONTRACTION.steps)
      .map((step) => {
        const [after, before] = [iterations[step], iterations[step - 1]];
        return (
          this.overlap([after.output, before.output], [after.input, before.input]) /
          this.overlap([after.input, before.input])
        );
      });
    if (ratios.length === 0) return undefined;
    return Math.min(CONTRACTION.most, ratios.reduce((sum, ratio) => sum + ratio) / ratios.length);
  }

  /** Many steps that are each lost in noise may still show a larger ρ, in the regression of the later outputs on their inputs. */
  contraction(iterations: readonly Iteration[]): number | undefined {
    const fromSteps = this.stepContraction(iterations);
    const later = iterations.slice(Math.max(1, Math.floor(iterations.length / 4)));
    let [along, spread] = [0, 0];
    later.forEach((first, index) => {
      for (const second of later.slice(0, index)) {
        along += this.overlap([first.output, second.output], [first.input, second.input]) / later.length;
        spread += this.overlap([first.input, second.input]) / later.length;
      }
    });
    if (later.length < PLATEAU || spread <= QUIET * this.variance(later[0].errors)) return fromSteps;
    return Math.min(CONTRACTION.most, Math.max(fromSteps ?? 0, along / spread));
  }

  /** An output that misses its input by δ leaves the bath off by δ/(1 − ρ), and the results by ρ times that. */
  amplification(iterations: readonly Iteration[]): number {
    const contraction = this.contraction(iterations) ?? CONTRACTION.unknown;
    return Math.max(LEAST_AMPLIFICATION, Math.abs(contraction) / (1 - contraction));
  }

  /** The plateau reproduces its inputs and does not creep, and the last clear motion, continued, had died out before it began. */
  hasSettled(iterations: readonly Iteration[], mixing: number): boolean {
    const start = iterations.length - PLATEAU;
    const [first, last] = [iterations[start], iterations[iterations.length - 1]];
    if (iterations.slice(start).some((iteration) => this.residual(iteration) > QUIET)) return false;
    if (this.overlap([first.output, last.output]) > QUIET * (this.variance(first.errors) + this.variance(last.errors)))
      return false;
    const step = this.clearSteps(iterations).at(-1);
    if (step === undefined) return true;
    const contraction = this.stepContraction(iterations) ?? 0;
    const decay = Math.min(1 - mixing * (1 - CONTRACTION.most), Math.abs(1 - mixing * (1 - contraction)));
    const left = (Math.abs(contraction) * decay ** (start - step + 1)) / (1 - decay);
    return (
      step <= start &&
      left ** 2 * this.overlap([iterations[step].input, iterations[step - 1].input]) <= this.variance(last.errors)
    );
  }
}

export class Convergence {
  private readonly modes: Mode[];

  constructor(
    private readonly problem: DcaProblem,
    private readonly iterations: readonly Iteration[],
  ) {
    const frequencies = frequenciesOf(problem);
    const scale = Math.max(1e-9 / problem.beta, Math.abs(problem.model.U.distinct[0]));
    const lowest =
      (first: number) =>
      ({ parts }: SelfEnergy): number[] =>
        parts
          .slice(first, first + 2)
          .flatMap((part) => [...part.filter((_, index) => index % frequencies < JUDGED_FREQUENCIES)]);
    this.modes = [
      new Mode(lowest(0), scale, false),
      new Mode(({ filling }) => [filling], 1, false),
      new Mode(lowest(2), scale, true),
      new Mode(({ order }) => [order], 1, true),
    ].filter(({ staggered }) => !staggered || problem.options.order === "antiferromagnetic");
  }

  /** Noise may hide the first steps, so as many iterations as a plateau has are never used. */
  get hasSettled(): boolean {
    const { iterations, modes, problem } = this;
    return (
      iterations.length >= 2 * PLATEAU && modes.every((mode) => mode.hasSettled(iterations, problem.options.mixing))
    );
  }

  get contraction(): number | undefined {
    const known = this.modes.flatMap((mode) => mode.contraction(this.iterations) ?? []);
    return known.length > 0 ? Math.max(...known) : undefined;
  }

  get amplification(): number {
    return Math.max(...this.modes.map((mode) => mode.amplification(this.iterations)));
  }

  /** An iteration's change in units of its noise, in the worst mode. */
  change(iteration: Iteration): number {
    return Math.sqrt(Math.max(...this.modes.map((mode) => mode.residual(iteration))));
  }

  /**
   * Whether an iteration of another loop has come to this loop's solution. The noise is that of this loop, since the large
   * errors of an insulator's Σ would cover a metal.
   */
  reaches(solution: SelfEnergy, { output, sweeps }: Iteration): boolean {
    const own = this.iterations[this.iterations.length - 1];
    const noise = own.sweeps / sweeps + 1 / PLATEAU;
    return this.modes.every((mode) => mode.overlap([solution, output]) <= QUIET * noise * mode.variance(own.errors));
  }

  /**
   * What the bath does to the final run, whose input is the plateau's mean. Its error is the plateau's noise, or the final
   * run's own miss if that is larger. `factors` multiply the run's errors: of all observables, and of the staggered ones.
   */
  verdictOn(final: Iteration): { reproduced: boolean; factors: [all: number, staggered: number] } {
    const { iterations, modes } = this;
    const plateau = iterations.slice(-PLATEAU);
    const sampled = plateau.reduce((sum, { sweeps }) => sum + sweeps, 0);
    const expected = final.sweeps / sampled;
    const misses = modes.map((mode) => mode.overlap([final.input, final.output]) / mode.variance(final.errors));
    const shares = modes.map(
      (mode, index) => mode.amplification(iterations) ** 2 * Math.max(expected, misses[index] - 1),
    );
    const factorOf = (staggered: boolean): number =>
      Math.sqrt(1 + Math.max(...shares.filter((_, index) => staggered || !modes[index].staggered)));
    return {
      reproduced: misses.every((miss) => miss <= CLEAR * (1 + expected)),
      factors: [factorOf(false), factorOf(true)],
    };
  }
}
