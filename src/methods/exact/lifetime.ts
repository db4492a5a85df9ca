// Lifetimes from the absorbing Markov chain of all configurations.
import type { ClassicalModel } from "../../models/classical.js";
import { simpleAxis } from "../../stats/observable.js";
import { type AbsorbingChain, exitMoments } from "../kinetic/absorbing.js";
import { ExitTimes } from "../kinetic/exit-times.js";
import { MOMENT_AXIS } from "../kinetic/lifetimes.js";
import { LIFETIME_OBSERVABLES } from "../kinetic/observables.js";
import { acceptance, goalOf, isContinuous, type KineticModel, ruleOf, sizeOf } from "../kinetic/options.js";
import { Channel } from "../kinetic/pore.js";
import { attemptsBy } from "../kinetic/process.js";
import { LONGEST_TIME, timeGrid } from "../kinetic/time-scale.js";
import type { Solution } from "../method.js";
import { LumpedSpins } from "./lumping.js";
import type { ExactModel, ExactProblem } from "./model.js";

type Task = ExactProblem<KineticModel>;

const MOST_SPINS = 18;
const MOST_STATES = 4096;
/** The survival curve squares a dense matrix once for each doubling of the time. */
const MOST_SURVIVAL_STATES = 512;
/** Continuous time is the limit of short attempts. This many to the unit leave an error of 10⁻⁹. */
const SUBDIVISION = 2 ** 30;

const lumped = (task: Task): LumpedSpins => new LumpedSpins(task.model as ClassicalModel, goalOf(task), MOST_STATES);

function chainOf(task: Task): AbsorbingChain {
  const { model, beta } = task;
  if (model.type === "pore") return new Channel(model, beta, ruleOf(task)).window(0, goalOf(task));
  return lumped(task).chain((cost) => acceptance(ruleOf(task), beta * cost));
}

function survivalOf(task: Task, { moves, exits }: AbsorbingChain, times: number[]): number[] {
  const parts = isContinuous(task) ? SUBDIVISION : 1;
  const shortened = (chances: Float64Array): Float64Array => chances.map((chance) => chance / parts);
  const marks = times.map((time) => parts * attemptsBy(time, sizeOf(task.model), parts > 1));
  const distribution = new ExitTimes({ moves: shortened(moves), exits: shortened(exits) }, Math.max(...marks));
  return marks.map((attempts) => distribution.survival(attempts));
}

function solve(task: Task): Solution {
  const chain = chainOf(task);
  const states = chain.exits.length;
  const { mean, reduced } = exitMoments(chain, isContinuous(task));
  const lifetime = mean / sizeOf(task.model);
  if (!(lifetime < LONGEST_TIME ** 2)) throw new Error(`The lifetime exceeds ${LONGEST_TIME ** 2} sweeps. Lower beta.`);
  const relativeDeviation = Math.sqrt(Math.max(0, reduced[1] - 1));
  const times = task.options.sampleTimes ?? timeGrid(lifetime / 5000, 5);
  const fits = states <= MOST_SURVIVAL_STATES;
  return {
    values: {
      lifetime,
      lifetimeDeviation: relativeDeviation * lifetime,
      relativeDeviation,
      lifetimeMoments: { values: reduced.slice(1), axis: MOMENT_AXIS },
      ...(fits && { survival: { values: survivalOf(task, chain, times), axis: simpleAxis("time", times) } }),
    },
    diagnostics: { states },
    warnings: fits
      ? []
      : [`The chain has ${states} states, and the survival curve takes at most ${MOST_SURVIVAL_STATES}.`],
  };
}

export const exactLifetime: ExactModel<KineticModel> = {
  observables: LIFETIME_OBSERVABLES,
  memory: () => 2 * 8 * MOST_STATES ** 2,
  refuses(task) {
    const { model, options } = task;
    if (model.type === "pore")
      return options.threshold === undefined ? undefined : "method.threshold applies only to spins. Remove it.";
    if (model.type !== "ising" || model.imaginaryField)
      return "it has lifetimes only for the pore, and for the ising model in a real field. Remove method.dynamics.";
    if (model.longRange)
      return `its lifetimes take couplings on bonds only, and ${model.longRange} couples distant sites.`;
    if (model.lattice.siteCount > MOST_SPINS) return `a lifetime takes at most ${MOST_SPINS} spins.`;
    return lumped(task).states > MOST_STATES
      ? `the absorbing chain has over ${MOST_STATES} distinct states. Choose fewer spins, or a more symmetric lattice.`
      : undefined;
  },
  solve,
};

/** Whether the task asks for a lifetime rather than for equilibrium. */
export function asksForLifetime({ model, options }: ExactProblem): boolean {
  return model.type === "pore" || options.dynamics !== undefined;
}

export function refusesLifetimeKeys(task: ExactProblem): string | undefined {
  const idle = (["threshold", "sampleTimes", "time"] as const).find((key) => task.options[key] !== undefined);
  return idle && !asksForLifetime(task)
    ? `method.${idle} applies with method.dynamics. Give that, or remove it.`
    : undefined;
}
