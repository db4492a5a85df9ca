// The self-consistency loop. Each iteration is a stage, whose chains go on from where the last one left them.

import { errorTargets } from "../../formats/run-limits.js";
import type { Evidence } from "../../stats/evidence.js";
import { type ArrayEstimate, type Estimate, simpleAxis } from "../../stats/observable.js";
import type { FinishedStage, Outcome, Outlook, Sampler, Stage } from "../method.js";
import { Convergence, type Iteration, iterationOf, PLATEAU } from "./convergence.js";
import { DCA_OBSERVABLES } from "./entry.js";
import { type IterationInput, iterationSampling, mediumOf } from "./iteration.js";
import { blended, type SelfEnergy } from "./self-energy.js";
import { type DcaProblem, energyScale, formShift, nestingVector } from "./settings.js";
import { firstSelfEnergy } from "./start.js";

const FEWEST_SWEEPS = 32;
const DENSITY_SLACK = 1e-3;
const USUAL_SWEEPS = 256;
const USUAL_ITERATIONS = 12;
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

interface Progress {
  iterations: Iteration[];
  convergence: Convergence;
  /** Whether the loop is over, and whether it has converged. */
  over: boolean;
  settled: boolean;
  /** It has converged, but is too noisy for run.targetError. */
  tooNoisy: boolean;
}

function progressOf(problem: DcaProblem, history: FinishedStage[]): Progress {
  const { iterationSweeps, iterations: most } = problem.options;
  const iterations = iterationsOf(problem, history);
  const convergence = new Convergence(problem, iterations);
  const settled = convergence.hasSettled;
  const tooNoisy = settled && iterationSweeps === "auto" && shortfall(problem, history, convergence.amplification) > 1;
  return { iterations, convergence, over: (settled && !tooNoisy) || history.length >= most, settled, tooNoisy };
}

function sweepsFor(problem: DcaProblem, history: FinishedStage[], { convergence, tooNoisy }: Progress): number {
  const { sweeps, seconds, targetError } = problem.job.run;
  if (problem.options.iterationSweeps !== "auto") return problem.options.iterationSweeps;
  const latest = history.at(-1);
  const before = latest?.stage.sweeps;
  if (targetError !== undefined && latest && before) {
    const needed = tooNoisy ? 2 * shortfall(problem, [latest], convergence.amplification) : 1;
    return Math.ceil(before * Math.min(8, Math.max(1, needed)));
  }
  if (sweeps !== undefined) return Math.max(FEWEST_SWEEPS, Math.ceil(SHARE.ofSweeps * sweeps));
  if (seconds === undefined) return USUAL_SWEEPS;
  if (!latest || !before) return FEWEST_SWEEPS;
  const timeLeft = history.reduce((rest, stage) => rest - stage.seconds, seconds);
  return Math.max(FEWEST_SWEEPS, Math.min(8 * before, Math.ceil((before * SHARE.ofTime * timeLeft) / latest.seconds)));
}

function plateauMean(iterations: readonly Iteration[]): SelfEnergy {
  const plateau = iterations.slice(-PLATEAU);
  const sampled = plateau.reduce((sum, { sweeps }) => sum + sweeps, 0);
  return blended(
    plateau.map(({ output }) => output),
    plateau.map(({ sweeps }) => sweeps / sampled),
  );
}

function warmUpFor(sweeps: number): number {
  return Math.max(16, Math.ceil(sweeps / 8));
}

function nextStage(problem: DcaProblem, history: FinishedStage[]): Stage {
  const progress = progressOf(problem, history);
  const { iterations, over, settled } = progress;
  const { mixing } = problem.options;
  const latest = iterations.at(-1);
  let selfEnergy = latest ? blended([latest.output, latest.input], [mixing, 1 - mixing]) : firstSelfEnergy(problem);
  if (over && settled) selfEnergy = plateauMean(iterations);
  const sweeps = sweepsFor(problem, history, progress);
  // A table of target errors may name any observable, whose noise in the iterations must then be known.
  const last = over || typeof problem.job.run.targetError === "object";
  const input: IterationInput = { selfEnergy, shift: shiftFor(problem, selfEnergy), last };
  return { input, ...(!over && { sweeps }), ...(latest && { thermalization: warmUpFor(sweeps) }) };
}

function outlook(problem: DcaProblem): Outlook {
  const { input, sweeps = 0 } = nextStage(problem, []);
  const thermalization = warmUpFor(sweeps);
  const iterations = Math.min(USUAL_ITERATIONS, problem.options.iterations);
  return { timed: { input, thermalization }, sweeps: iterations * (sweeps + thermalization), warmUps: 1 };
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

function densityEvidence({ model }: DcaProblem, density: Estimate): Evidence[] {
  if (model.density === undefined || density.axis) return [];
  const miss = density.mean - model.density;
  if (Math.abs(miss) <= 4 * density.error + DENSITY_SLACK) return [];
  const finding = `the density misses model.density by ${miss.toPrecision(2)}, through the noise of the iterations`;
  return [{ kind: "unfinished", finding, remedies: [{ raise: "method.iterationSweeps" }] }];
}

function conclude(
  problem: DcaProblem,
  history: FinishedStage[],
  outcome: Outcome & { sweeps: number },
): ReturnType<NonNullable<Sampler["conclude"]>> {
  const { iterations, convergence, over, settled } = progressOf(problem, history);
  const observables: Record<string, Estimate> = { ...outcome.observables };
  const diagnostics: Outcome["diagnostics"] = {
    ...outcome.diagnostics,
    iterations: history.length,
    selfConsistent: Number(over && settled),
  };
  if (history.length === 0) return { diagnostics };
  if (convergence.contraction !== undefined) diagnostics.contraction = convergence.contraction;

  const evidence: Evidence[] = [];
  const final = over && settled ? iterationOf(problem, plateauMean(iterations), outcome, outcome.sweeps) : undefined;
  if (final) {
    const { reproduced, factors } = convergence.verdictOn(final);
    for (const [name, estimate] of Object.entries(observables)) {
      const factor = factors[Number(name.startsWith("staggered"))];
      observables[name] = estimate.axis
        ? { ...estimate, error: estimate.error.map((error) => factor * error) }
        : { ...estimate, error: factor * estimate.error };
    }
    Object.assign(diagnostics, { bathErrorFactor: factors[0], selfConsistent: Number(reproduced) });
    if (!reproduced)
      evidence.push({
        kind: "unfinished",
        finding: "the final run did not reproduce the self-energy of its bath, so the loop had not converged",
        remedies: [{ raise: "method.iterationSweeps" }],
      });
    evidence.push(...densityEvidence(problem, observables.density));
  } else if (over && !settled) {
    evidence.push({
      kind: "unfinished",
      finding: `the self-energy was not seen to settle in ${history.length} iterations. That takes ${2 * PLATEAU} or more, and many near a transition`,
      remedies: [{ raise: "method.iterations" }, { action: "lower method.mixing if it oscillates" }],
    });
  }
  observables.iterationChange = byIteration(
    iterations.map((iteration) => ({ mean: convergence.change(iteration), error: 0 })),
  );
  for (const [name, source] of [
    ["iterationEnergy", "energy"],
    ["iterationOrder", "staggeredMagnetization"],
  ]) {
    const values = history.flatMap((stage) => stage.observables[source] ?? []) as { mean: number; error: number }[];
    if (values.length === history.length) observables[name] = byIteration(values);
  }
  return { observables, diagnostics, evidence };
}

export const sampler: Sampler<DcaProblem> = {
  prepare: (problem, { backend, input }) => iterationSampling(problem, input as IterationInput, backend),
  nextStage,
  outlook,
  conclude,
};
