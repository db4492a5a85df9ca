// The iterations from one start, and how the loops from two starts relate.
import { errorTargets } from "../../formats/run-limits.js";
import { total } from "../../linalg/vectors.js";
import type { ScalarEstimate } from "../../stats/observable.js";
import type { FinishedStage, Stage } from "../method.js";
import { Convergence, type Iteration, iterationOf, PLATEAU, QUIET } from "./convergence.js";
import { DCA_OBSERVABLES } from "./entry.js";
import type { IterationInput } from "./iteration.js";
import { blended, type SelfEnergy } from "./self-energy.js";
import { bandHoppings, type DcaProblem } from "./settings.js";

/**
 * In units of the half bandwidth D, twice the r.m.s. of ε(k). A metal and an insulator coexist from |U| ≈ D on small
 * clusters and from 2.4 D on one site, below T ≈ 0.027 D. Both bounds leave a factor of two.
 */
const COEXISTENCE = { leastU: 0.5, highestTemperature: 0.05 };
/** So many iterations in a row of the second loop must agree with the first. */
const MERGING = 2;

export const inputOf = ({ input }: Stage): IterationInput => input as IterationInput;

/** In an insulator the double occupancy tells far more than Σ, which is very noisy there. */
const occupancyOf = ({ observables }: FinishedStage): ScalarEstimate => observables.doubleOccupancy as ScalarEstimate;

export class Loop {
  readonly iterations: Iteration[];
  readonly convergence: Convergence;
  readonly settled: boolean;
  /** It has settled, but is too noisy for run.targetError. */
  readonly tooNoisy: boolean;
  readonly over: boolean;

  constructor(
    private readonly problem: DcaProblem,
    readonly stages: FinishedStage[],
  ) {
    const { iterationSweeps, iterations: most } = problem.options;
    this.iterations = stages.map((stage, index) => {
      const iteration = iterationOf(problem, inputOf(stage.stage).selfEnergy, stage, stage.sweeps);
      if (iteration) return iteration;
      throw new Error(
        `Iteration ${index + 1} gave no self-energy, since the average sign vanished. Raise method.iterationSweeps, or lower beta.`,
      );
    });
    this.convergence = new Convergence(problem, this.iterations);
    this.settled = this.convergence.hasSettled;
    this.tooNoisy = this.settled && iterationSweeps === "auto" && this.shortfall(PLATEAU) > 1;
    this.over = (this.settled && !this.tooNoisy && !this.creeps) || stages.length >= most;
  }

  /** How many times more sweeps the latest iterations need for their noise to be at most half of run.targetError. */
  shortfall(latest: number): number {
    const targets = errorTargets(this.problem.job.run.targetError, Object.keys(DCA_OBSERVABLES));
    const ratios = Object.entries(targets).map(([name, target]) => {
      const variances = this.stages
        .slice(-latest)
        .map(({ observables }) => Math.max(...[observables[name]?.error ?? 0].flat()) ** 2);
      return (4 * this.convergence.amplification ** 2 * Math.max(...variances)) / (PLATEAU * target ** 2);
    });
    return Math.max(0, ...ratios);
  }

  /** Whether the double occupancy moved one way in every step of the plateau, and in all by more than its noise. */
  private get creeps(): boolean {
    const plateau = this.stages.slice(-PLATEAU).map(occupancyOf);
    const [first, last] = [plateau[0], plateau[PLATEAU - 1]];
    const change = last.mean - first.mean;
    return (
      change ** 2 > QUIET * (first.error ** 2 + last.error ** 2) &&
      plateau.slice(1).every(({ mean }, step) => (mean - plateau[step].mean) * change > 0)
    );
  }

  /** Whether an iteration of another loop has this one's solution. */
  isReachedBy(other: Loop, index: number): boolean {
    const plateau = this.stages.slice(-PLATEAU).map(occupancyOf);
    const [mean, variance] = [plateau.map(({ mean }) => mean), plateau.map(({ error }) => error ** 2)].map(
      (values) => total(values) / PLATEAU,
    );
    const reached = occupancyOf(other.stages[index]);
    return (
      (reached.mean - mean) ** 2 <= QUIET * (reached.error ** 2 + variance / PLATEAU) &&
      this.convergence.reaches(this.nextInput as SelfEnergy, other.iterations[index])
    );
  }

  /** The mean of the plateau once the loop is over, and until then the latest output, mixed. Undefined at the start. */
  get nextInput(): SelfEnergy | undefined {
    const { mixing } = this.problem.options;
    const latest = this.iterations.at(-1);
    if (!(this.over && this.settled)) return latest && blended([latest.output, latest.input], [mixing, 1 - mixing]);
    const plateau = this.iterations.slice(-PLATEAU);
    const sampled = plateau.reduce((sum, { sweeps }) => sum + sweeps, 0);
    return blended(
      plateau.map(({ output }) => output),
      plateau.map(({ sweeps }) => sweeps / sampled),
    );
  }
}

export function triesBothStarts({ model, beta, options }: DcaProblem): boolean {
  const halfBandwidth = 2 * Math.sqrt(bandHoppings(model).reduce((sum, { amplitude }) => sum + 2 * amplitude ** 2, 0));
  return (
    options.start === "auto" &&
    Math.abs(model.U.distinct[0]) >= COEXISTENCE.leastU * halfBandwidth &&
    1 / beta <= COEXISTENCE.highestTemperature * halfBandwidth
  );
}

export interface Course {
  first: Loop;
  /** From the insulator, unless that is not to be tried or has reached the solution of the first. */
  second?: Loop;
  /** The run that measured the second loop's solution. */
  closing?: FinishedStage;
}

export function courseOf(problem: DcaProblem, history: FinishedStage[]): Course {
  const having = (role: IterationInput["role"]): FinishedStage[] =>
    history.filter(({ stage }) => inputOf(stage).role === role);
  const first = new Loop(problem, having(undefined));
  if (!(first.over && first.settled && triesBothStarts(problem))) return { first };
  const second = new Loop(problem, having("second"));
  const agreeing = [...second.stages.keys()].slice(-MERGING).filter((index) => first.isReachedBy(second, index));
  return agreeing.length === MERGING ? { first } : { first, second, closing: having("closing")[0] };
}
