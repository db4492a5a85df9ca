// The results of the final run in the light of the loops that led to it.
import type { Evidence } from "../../stats/evidence.js";
import { type ArrayEstimate, type Estimate, type Phase, simpleAxis } from "../../stats/observable.js";
import { remainderAgainst } from "../../stats/remainder.js";
import { judge } from "../../stats/verdict.js";
import type { Conclusion, FinishedStage, Outcome, Stage } from "../method.js";
import { bathErrorOf } from "./bath-error.js";
import { iterationOf, PLATEAU } from "./convergence.js";
import { courseOf, inputOf, type Loop, triesBothStarts } from "./loop.js";
import type { DcaProblem } from "./settings.js";

/** Two solutions are distinct if they differ by so many errors, those of their baths included. */
const DISTINCT = 4;

type Run = Outcome & { sweeps: number };

interface Solution {
  observables: Record<string, Estimate>;
  /** If the loop has settled and the run gave a self-energy. */
  bath?: { reproduced: boolean; factor: number };
  evidence: Evidence[];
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

function courseObservables({ stages, iterations, convergence }: Loop): Record<string, Estimate> {
  const observables: Record<string, Estimate> = {
    iterationChange: byIteration(iterations.map((iteration) => ({ mean: convergence.change(iteration), error: 0 }))),
  };
  for (const [name, source] of [
    ["iterationEnergy", "energy"],
    ["iterationOrder", "staggeredMagnetization"],
  ]) {
    const values = stages.flatMap((stage) => stage.observables[source] ?? []) as { mean: number; error: number }[];
    if (values.length === stages.length) observables[name] = byIteration(values);
  }
  return observables;
}

function unsettled({ stages }: Loop, what: string): Evidence {
  return {
    kind: "unfinished",
    finding: `${what} was not seen to settle in ${stages.length} iterations. That takes ${2 * PLATEAU} or more, and many near a transition`,
    remedies: [{ raise: "method.iterations" }, { action: "lower method.mixing if it oscillates" }],
  };
}

/** A run at the end of a loop, with the error of its bath. */
function solutionOf(problem: DcaProblem, loop: Loop, stage: Stage, run: Run): Solution {
  const { observables } = run;
  if (!loop.settled) return { observables, evidence: [unsettled(loop, "the self-energy")] };
  const final = iterationOf(problem, inputOf(stage).selfEnergy, run, run.sweeps);
  if (!final) return { observables, evidence: [] };
  const { errors, ...bath } = bathErrorOf(problem, loop, inputOf(stage), final, run);
  const missed: Evidence = {
    kind: "unfinished",
    finding: "the final run did not reproduce the self-energy of its bath, so the loop had not converged",
    remedies: [{ raise: "method.iterationSweeps" }],
  };
  return {
    observables: judge({ observables, warnings: [] }, [{ kind: "systematic", errors }]).observables,
    bath,
    evidence: bath.reproduced ? [] : [missed],
  };
}

/** The scalar in which two solutions differ most, unless their errors cover the differences of all. */
function dividerOf(one: Record<string, Estimate>, other: Record<string, Estimate>): string | undefined {
  const distances = ["doubleOccupancy", "density", "staggeredMagnetization", "energy"].flatMap((name) => {
    const [first, second] = [one[name], other[name]];
    if (!first || !second || first.axis || second.axis) return [];
    // The two signs of the order are one solution.
    const [a, b] = [first, second].map(({ mean }) => (name === "staggeredMagnetization" ? Math.abs(mean) : mean));
    return [{ name, errors: Math.abs(a - b) / Math.hypot(first.error, second.error) }];
  });
  return distances.filter(({ errors }) => errors > DISTINCT).sort((a, b) => b.errors - a.errors)[0]?.name;
}

function phaseOf(start: string, chains: number, { observables, evidence }: Solution): Phase {
  return { start, chains, observables: judge({ observables, warnings: [] }, evidence).observables };
}

export function conclude(problem: DcaProblem, history: FinishedStage[], run: Run & { stage?: Stage }): Conclusion {
  const { stage } = run;
  const { first, second, closing } = courseOf(problem, history);
  const diagnostics: Outcome["diagnostics"] = {
    ...run.diagnostics,
    iterations: first.stages.length,
    selfConsistent: 0,
  };
  if (history.length === 0) return { diagnostics };
  const { contraction } = first.convergence;
  if (contraction !== undefined) diagnostics.contraction = contraction;
  const secondStages = history.filter(({ stage }) => inputOf(stage).role === "second").length;
  if (secondStages > 0) diagnostics.insulatorIterations = secondStages;
  if (!stage || stage.sweeps !== undefined)
    return { observables: { ...run.observables, ...courseObservables(first) }, diagnostics };

  const solution = solutionOf(problem, first, stage, run);
  const { bath } = solution;
  diagnostics.selfConsistent = Number(bath?.reproduced ?? first.settled);
  if (bath) diagnostics.bathErrorFactor = bath.factor;
  const concluded = { observables: { ...solution.observables, ...courseObservables(first) }, diagnostics };
  const adding = (found: Evidence): Conclusion => ({ ...concluded, evidence: [...solution.evidence, found] });
  if (first.settled && triesBothStarts(problem) && secondStages === 0) {
    const finding = "the stored loop started from a metal alone, and an insulator may coexist with that";
    return adding({ kind: "approximation", finding, remedies: [{ action: "run the job in a new folder" }] });
  }
  if (!second) return { ...concluded, evidence: solution.evidence };
  if (!closing) return adding(unsettled(second, "the loop that started from an insulator"));

  const other = solutionOf(problem, second, closing.stage, closing);
  const divider = dividerOf(solution.observables, other.observables);
  if (!divider) return adding({ kind: "systematic", errors: remainderAgainst(run.observables, closing.observables) });
  const chains = problem.job.run.chains ?? 1;
  const phases = [phaseOf("metal", chains, solution), phaseOf("insulator", chains, other)];
  return { ...adding({ kind: "solutions", divider, phases }), phases };
}
