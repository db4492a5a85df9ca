// The self-consistency loop. Each iteration is a stage, whose chains go on from where the last one left them.

import type { FinishedStage, Outlook, Sampler, Stage } from "../method.js";
import { conclude } from "./conclusion.js";
import { PLATEAU } from "./convergence.js";
import { bathFor, type IterationInput, iterationSampling } from "./iteration.js";
import { courseOf, inputOf, type Loop, triesBothStarts } from "./loop.js";
import type { DcaProblem } from "./settings.js";
import { firstSelfEnergy } from "./start.js";

const FEWEST_SWEEPS = 32;
const USUAL_SWEEPS = 256;
const USUAL_ITERATIONS = 12;
/** An iteration takes this share of the job's sweeps, or of the time that is left. */
const SHARE = { ofSweeps: 1 / 4, ofTime: 1 / 16 };

function sweepsFor(problem: DcaProblem, history: FinishedStage[], loop: Loop): number {
  const { sweeps, seconds, targetError } = problem.job.run;
  if (problem.options.iterationSweeps !== "auto") return problem.options.iterationSweeps;
  const latest = history.findLast(({ stage }) => inputOf(stage).role !== "closing");
  const before = latest?.stage.sweeps;
  if (targetError !== undefined && latest && before) {
    const needed = loop.tooNoisy ? 2 * loop.shortfall(1) : 1;
    return Math.ceil(before * Math.min(8, Math.max(1, needed)));
  }
  if (sweeps !== undefined) return Math.max(FEWEST_SWEEPS, Math.ceil(SHARE.ofSweeps * sweeps));
  if (seconds === undefined) return USUAL_SWEEPS;
  if (!latest || !before) return FEWEST_SWEEPS;
  const timeLeft = history.reduce((rest, stage) => rest - stage.seconds, seconds);
  return Math.max(FEWEST_SWEEPS, Math.min(8 * before, Math.ceil((before * SHARE.ofTime * timeLeft) / latest.seconds)));
}

function warmUpFor(sweeps: number): number {
  return Math.max(16, Math.ceil(sweeps / 8));
}

/** The first loop; then any second loop, and the run that measures its solution; then the final run of the first. */
function nextStage(problem: DcaProblem, history: FinishedStage[]): Stage {
  const { first, second, closing } = courseOf(problem, history);
  const isSecond = second && !closing && (!second.over || second.settled);
  const loop = isSecond ? second : first;
  const selfEnergy = loop.nextInput ?? firstSelfEnergy(problem, isSecond ? "insulator" : problem.options.start);
  const sweeps = sweepsFor(problem, history, loop);
  // A table of target errors may name any observable, whose noise in the iterations must then be known.
  const last = loop.over || typeof problem.job.run.targetError === "object";
  const input: IterationInput = { ...bathFor(problem, selfEnergy), last };
  if (isSecond) input.role = loop.over ? "closing" : "second";
  // Chains that come from the bath of the other loop warm up as at the start.
  const isAlike = history.length > 0 && (!second || history.at(-1) === loop.stages.at(-1));
  const warmUp = isAlike ? { thermalization: warmUpFor(sweeps) } : {};
  if (!loop.over) return { input, sweeps, ...warmUp };
  return { input, ...(isSecond && { sweeps: PLATEAU * sweeps }), ...warmUp };
}

function outlook(problem: DcaProblem): Outlook {
  const { input, sweeps = 0 } = nextStage(problem, []);
  const thermalization = warmUpFor(sweeps);
  const iterations = Math.min(USUAL_ITERATIONS, problem.options.iterations) * (triesBothStarts(problem) ? 1.5 : 1);
  return { timed: { input, thermalization }, sweeps: iterations * (sweeps + thermalization), warmUps: 1 };
}

export const sampler: Sampler<DcaProblem> = {
  prepare: (problem, { backend, input }) => iterationSampling(problem, input as IterationInput, backend),
  nextStage,
  outlook,
  conclude,
};
