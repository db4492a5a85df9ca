// The self-consistency loop. Each iteration is a stage, whose chains go on from where the last one left them.
import { errorTargets } from "../../run/stopping.js";
import { type ArrayEstimate, type Estimate, simpleAxis } from "../../stats/observable.js";
import type { FinishedStage, Outcome, Sampler, Stage } from "../method.js";
import { Convergence, type Iteration, iterationOf, PLATEAU, QUIET } from "./convergence.js";
import { DCA_OBSERVABLES } from "./entry.js";
import { type IterationInput, iterationSampling, mediumOf } from "./iteration.js";
import { blended, type SelfEnergy } from "./self-energy.js";
import { type DcaProblem, energyScale, formShift, nestingVector } from "./settings.js";
import { firstSelfEnergy } from "./start.js";

const FEWEST_SWEEPS = 32;
const USUAL_SWEEPS = 256;
/** An iteration takes this share of the job's sweeps, or of the time that is left. */
const SHARE = { ofSweeps: 1 / 4, ofTime: 1 / 16 };

function iterationsOf(problem: DcaProblem, history: FinishedStage[]): Iteration[] {
  return history.map((stage, index) => {
    const iteration = iterationOf(problem, (stage.stage.input as IterationInput).selfEnergy, stage, stage.sweeps);
    if (iteration) return iteration;
    throw new Error(
      `Iteration ${index + 1} gave no self-energy, since the average sign vanished. Raise method.iterationSweeps, or lower beta.`,
    );
  });
}

/** What must be added to μ for the lattice with this self-energy to have the job's density. */
function shiftFor(problem: DcaProblem, selfEnergy: SelfEnergy): number {
  const { model, beta } = problem;
  if (model.density === undefined) return 0;
  const halfFilling = formShift(model) - model.mu.distinct[0];
  if (model.density === 1 && nestingVector(model)) return halfFilling;
  const reach = 2 * energyScale(model) + 40 / beta;
  let [below, above] = [halfFilling - reach, halfFilling + reach];
  for (let step = 0; step < 36; step++) {
    const middle = (below + above) / 2;
    if (mediumOf(problem, selfEnergy, middle).totals().density < model.density) below = middle;
    else above = middle;
  }
  return (below + above) / 2;
}

/** How many times more sweeps the iterations need for their noise to be at most half of run.targetError. */
function shortfall(problem: DcaProblem, history: FinishedStage[], amplification: number): number {
  const targets = errorTargets(problem.job.run.targetError, Object.keys(DCA_OBSERVABLES));
  const ratios = Object.entries(targets).map(([name, target]) => {
    const variances = history
      .slice(-PLATEAU)
      .map(({ observables }) => Math.max(...[observables[name]?.error ?? 0].flat()) ** 2);
    return (4 * amplification ** 2 * Math.max(...variances)) / (PLATEAU * target ** 2);
  });
  return Math.max(0, ...ratios);
}

/** Whether the loop is over, and whether that is because it has converged. */
function progressOf(
  problem: DcaProblem,
  history: FinishedStage[],
): { over: boolean; settled: boolean; tooNoisy: boolean } {
  const [iterations, convergence] = [iterationsOf(problem, history), new Convergence(problem)];
  const settled = convergence.hasSettled(iterations);
  const tooNoisy =
    settled &&
    problem.options.iterationSweeps === "auto" &&
    shortfall(problem, history, convergence.amplification(iterations)) > 1;
  return { over: (settled && !tooNoisy) || history.length >= problem.options.iterations, settled, tooNoisy };
}

function sweepsFor(problem: DcaProblem, history: FinishedStage[], tooNoisy: boolean): number {
  const { sweeps, seconds, targetError } = problem.job.run;
  if (problem.options.iterationSweeps !== "auto") return problem.options.iterationSweeps;
  const latest = history.at(-1);
  const before = latest?.stage.sweeps;
  if (targetError !== undefined && latest && before) {
    const [iterations, convergence] = [iterationsOf(problem, history), new Convergence(problem)];
    const needed = tooNoisy ? 2 * shortfall(problem, [latest], convergence.amplification(iterations)) : 1;
    return Math.ceil(before * Math.min(8, Math.max(1, needed)));
  }
  if (sweeps !== undefined) return Math.max(FEWEST_SWEEPS, Math.ceil(SHARE.ofSweeps * sweeps));
  if (seconds === undefined) return USUAL_SWEEPS;
  if (!latest || !before) return FEWEST_SWEEPS;
  const timeLeft = history.reduce((rest, stage) => rest - stage.seconds, seconds);
  return Math.max(FEWEST_SWEEPS, Math.min(8 * before, Math.ceil((before * SHARE.ofTime * timeLeft) / latest.seconds)));
}

function nextStage(problem: DcaProblem, history: FinishedStage[]): Stage {
  const iterations = iterationsOf(problem, history);
  const { over, settled, tooNoisy } = progressOf(problem, history);
  const { mixing } = problem.options;
  const [plateau, latest] = [iterations.slice(-PLATEAU), iterations.at(-1)];
  const sampled = plateau.reduce((sum, { sweeps }) => sum + sweeps, 0);
  let selfEnergy = latest ? blended([latest.output, latest.input], [mixing, 1 - mixing]) : firstSelfEnergy(problem);
  if (over && settled)
    selfEnergy = blended(
      plateau.map(({ output }) => output),
      plateau.map(({ sweeps }) => sweeps / sampled),
    );
  const sweeps = sweepsFor(problem, history, tooNoisy);
  // A table of target errors may name any observable, whose noise in the iterations must then be known.
  const input: IterationInput = {
    selfEnergy,
    shift: shiftFor(problem, selfEnergy),
    last: over || typeof problem.job.run.targetError === "object",
  };
  return { input, ...(!over && { sweeps }), ...(latest && { thermalization: Math.max(16, Math.ceil(sweeps / 8)) }) };
}

function byIteration(values: { mean: number; error: number }[]): ArrayEstimate {
  const axis = simpleAxis(
    "iteration",
    values.map((_, index) => index + 1),
  );
  return {
    mean: values.map(({ mean }) => mean),
    error: values.map(({ error }) => error),
    tau: 0.5,
    converged: true,
    axis,
  };
}

function conclude(
  problem: DcaProblem,
  history: FinishedStage[],
  outcome: Outcome & { sweeps: number },
): ReturnType<NonNullable<Sampler["conclude"]>> {
  const [iterations, convergence] = [iterationsOf(problem, history), new Convergence(problem)];
  const { over, settled } = progressOf(problem, history);
  const observables: Record<string, Estimate> = { ...outcome.observables };
  const diagnostics: Outcome["diagnostics"] = {
    ...outcome.diagnostics,
    iterations: history.length,
    selfConsistent: Number(over && settled),
  };
  if (history.length === 0) return { diagnostics };
  diagnostics.contraction = convergence.contraction(iterations);

  const doubts: string[] = [];
  if (over && settled) {
    const plateau = iterations.slice(-PLATEAU);
    const sampled = plateau.reduce((sum, { sweeps }) => sum + sweeps, 0);
    // Errors fall as 1/√sweeps, so the bath's share follows from each observable's own error.
    const factor = Math.sqrt(1 + (convergence.amplification(iterations) ** 2 * outcome.sweeps) / sampled);
    for (const [name, estimate] of Object.entries(observables))
      observables[name] = estimate.axis
        ? { ...estimate, error: estimate.error.map((error) => factor * error) }
        : { ...estimate, error: factor * estimate.error };
    diagnostics.bathErrorFactor = factor;
    const bath = blended(
      plateau.map(({ output }) => output),
      plateau.map(({ sweeps }) => sweeps / sampled),
    );
    const final = iterationOf(problem, bath, outcome, 0);
    const noise = plateau.map(({ errors, sweeps }) => ({ errors, weight: (sweeps / sampled) ** 2 }));
    if (
      final &&
      convergence.mismatch(bath, final.output, [...noise, { errors: final.errors, weight: 1 }]) > QUIET ** 2
    ) {
      diagnostics.selfConsistent = 0;
      doubts.push(
        "The final run did not reproduce the self-energy of its bath, so the loop had not converged. Raise method.iterationSweeps.",
      );
    }
  } else if (over) {
    doubts.push(
      `The self-energy still moved after ${history.length} iterations, as it does near a transition. Raise method.iterations; if it oscillates, lower method.mixing.`,
    );
  }
  observables.iterationChange = byIteration(
    iterations.map((iteration) => ({ mean: Math.sqrt(convergence.residual(iteration)), error: 0 })),
  );
  for (const [name, source] of [
    ["iterationEnergy", "energy"],
    ["iterationOrder", "staggeredMagnetization"],
  ]) {
    const values = history.flatMap((stage) => stage.observables[source] ?? []) as { mean: number; error: number }[];
    if (values.length === history.length) observables[name] = byIteration(values);
  }
  return { observables, diagnostics, doubts };
}

export const sampler: Sampler<DcaProblem> = {
  prepare: (problem, { backend, input }) => iterationSampling(problem, input as IterationInput, backend),
  nextStage,
  conclude,
};
