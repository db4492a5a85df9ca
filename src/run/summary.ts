import { mergeDiagnostics, type TaskResult, type Trace } from "../formats/results.js";
import type { Catalogue, CheckedTask } from "../job/check.js";
import type { Outcome, Sampler, Sampling, Solution } from "../methods/method.js";
import { analyse, reweighted } from "../stats/analysis.js";
import type { Evidence } from "../stats/evidence.js";
import type { Estimate, Measurements } from "../stats/observable.js";
import { laterHalf, lengthOfBin, type Series } from "../stats/series.js";
import { judge } from "../stats/verdict.js";
import { format1Evidence } from "./format-1.js";
import { targetEvidence } from "./stopping.js";
import { openTask } from "./stored-task.js";
import type { TaskState } from "./task-state.js";
import { rungsOf, temperingEvidence } from "./tempering.js";
import { analyseTrials, stallEvidence } from "./trials.js";
import { statusOf, type WalkerState } from "./walker.js";

/** Along a walker's first chain: its warm-up, and then its measured sweeps. */
function tracesOf(measurements: Measurements, names: string[], walker: WalkerState): Record<string, Trace> {
  const pointsOf = (series: Series, start: number): { sweep: number; mean: Float64Array }[] =>
    series.bins.map((bin, index) => {
      const length = lengthOfBin(series, index);
      const mean = bin.slice(0, series.scalarCount).map((sum) => sum / length);
      return { sweep: start + index * series.binLength + length, mean };
    });
  const { warmUpSweeps } = statusOf(walker);
  const points = [
    ...pointsOf(walker.warmUp[0], 0).filter(({ sweep }) => sweep <= warmUpSweeps),
    ...pointsOf(walker.measured[0], warmUpSweeps),
  ];
  const traces: Record<string, Trace> = {};
  for (const name of names) {
    const value = reweighted(measurements, measurements.observables[name]);
    const trace: Trace = { sweep: [], value: [] };
    for (const { sweep, mean } of points) {
      const entry = value(mean)[0];
      if (!Number.isFinite(entry)) continue;
      trace.sweep.push(sweep);
      trace.value.push(Number(entry.toPrecision(6)) + 0);
    }
    traces[name] = trace;
  }
  return traces;
}

export interface StageSummary
  extends Outcome,
    Pick<TaskResult, "chains" | "sweeps" | "unit" | "warnings" | "history" | "phases"> {}

/** The estimates of one stage. Until most chains are warm, they come from the warm-up and are marked as not converged. */
export function summariseStage(sampling: Sampling, walkers: WalkerState[]): StageSummary {
  const { measurements } = sampling;
  const started = walkers.filter((walker) => walker.warmUp.length > 0);
  const measured = started.flatMap((walker) => walker.measured).filter((series) => series.count > 0);
  const sweeps = measured.reduce((sum, series) => sum + series.count, 0);
  const chains = walkers.reduce((sum, walker) => sum + walker.chains, 0);
  const provisional = sweeps < 2 && started.some((walker) => walker.warmUp[0].count > 0);
  const unit = measurements.trials;
  const analysis = unit
    ? analyseTrials(measurements, started)
    : analyse(measurements, provisional ? started.flatMap((walker) => walker.warmUp.map(laterHalf)) : measured);
  const { observables, binning } = analysis;
  const evidence: Evidence[] = [];
  if (provisional) {
    const finding = "the run ended during the warm-up. Any estimates come from its later half and are provisional";
    evidence.push({ kind: "unfinished", finding });
  } else if (measured.length < chains && sweeps > 0 && !unit) {
    const finding = `${chains - measured.length} of ${chains} chains had not finished their warm-up and are left out`;
    evidence.push({ kind: 2 * measured.length < chains ? "unfinished" : "remark", finding });
  }
  const restless = started.filter(({ watch }) => watch?.restless).length;
  if (!provisional && restless > 0 && 2 * restless >= started.length)
    evidence.push({
      kind: "unfinished",
      finding: "the chains drift, or change too slowly, for the warm-up to be judged",
    });

  const first = started[0];
  const diagnostics = mergeDiagnostics(started.map((walker) => walker.diagnostics));
  if (first && !unit)
    diagnostics.warmUpSweeps = started.reduce((sum, walker) => sum + statusOf(walker).warmUpSweeps, 0) / started.length;
  // The bins of a replaced sampler are still there, so a better one does not lift the doubts about them.
  const former = started.map((walker) => walker.formerDiagnostics).filter((entry) => entry !== undefined);
  if (former.length > 0) {
    const formerReview = sampling.review?.({ observables, diagnostics: mergeDiagnostics(former), sweeps }) ?? [];
    evidence.push(...formerReview.filter(({ kind }) => kind !== "systematic"));
  }
  evidence.push(...(sampling.review?.({ observables, diagnostics, sweeps }) ?? []), ...temperingEvidence(diagnostics));
  // Trials have no warm-up and no autocorrelation to show.
  const history = first &&
    !unit && {
      warmUpSweeps: statusOf(first).warmUpSweeps,
      traces: tracesOf(measurements, Object.keys(binning), first),
      binning,
    };
  return {
    ...judge(provisional ? { observables, warnings: [] } : analysis, evidence),
    diagnostics,
    chains: unit ? chains : measured.length || chains,
    sweeps,
    ...(unit && { unit }),
    ...(history && { history }),
  };
}

function exactEstimates({ values }: Solution): Record<string, Estimate> {
  const quality = { tau: 0, converged: true };
  return Object.fromEntries(
    Object.entries(values).map(([name, entry]): [string, Estimate] => {
      const mean = typeof entry === "number" ? [entry + 0] : Array.from(entry.values, (value) => value + 0);
      if (!mean.every(Number.isFinite)) throw new Error(`${name} overflowed or is not a number.`);
      if (typeof entry === "number") return [name, { mean: mean[0], error: 0, ...quality }];
      return [name, { mean, error: mean.map(() => 0), ...quality, axis: entry.axis }];
    }),
  );
}

/** A task's result with no estimates yet. */
export function emptyResult({ problem, method, hamiltonian, notices }: CheckedTask, state: TaskState): TaskResult {
  return {
    job: state.job,
    scan: state.scan,
    hamiltonian,
    method: method.name,
    backend: state.backend,
    device: state.device,
    sites: problem.lattice?.siteCount ?? 0,
    bonds: problem.lattice?.bondCount ?? 0,
    chains: 0,
    sweeps: 0,
    seconds: state.measuringSeconds,
    status: state.finished ? "finished" : "unfinished",
    observables: {},
    diagnostics: {},
    warnings: [...notices],
    references: [...method.references],
  };
}

/** Of the sweeps that were measured, the share that was not cut afterwards. */
function keptShare(walkers: WalkerState[]): number {
  const kept = walkers.reduce((sum, walker) => sum + statusOf(walker).total, 0);
  const dropped = walkers.reduce((sum, { chains, watch }) => sum + chains * (watch?.dropped ?? 0), 0);
  return dropped > 0 ? kept / (kept + dropped) : 1;
}

/** The result of a sampled task, given the sampling of its present stage. */
export function sampledResult(
  checked: CheckedTask,
  sampler: Sampler,
  sampling: Sampling,
  state: TaskState,
): TaskResult {
  const base = emptyResult(checked, state);
  const summary = summariseStage(sampling, state.walkers);
  const { evidence: concluded = [], ...amended } =
    sampler.conclude?.(checked.problem, state.history, { ...summary, stage: state.stage }) ?? {};
  const result = { ...base, seconds: base.seconds * keptShare(state.walkers), ...summary, ...amended };
  const preparing: Evidence = {
    kind: "unfinished",
    finding: `the run ended in preparatory stage ${state.history.length + 1}, so the estimates are provisional`,
  };
  const judged = judge(result, [
    ...(state.stalled ? [stallEvidence(summary.unit)] : []),
    ...(state.stage.sweeps === undefined ? [] : [preparing]),
    ...concluded,
    ...(state.walkers.some(({ firstFormat }) => firstFormat === 1) ? format1Evidence(result) : []),
  ]);
  for (const name of sampling.measurements.internal ?? []) delete judged.observables[name];
  const { warnings } = judge(judged, targetEvidence(state.job.run, judged.observables));
  return { ...result, ...judged, warnings: [...base.warnings, ...warnings] };
}

async function summariseRung(stored: TaskState, catalogue: Catalogue): Promise<TaskResult> {
  const { checked, state, sampled } = await openTask(stored, catalogue);
  if (sampled) return sampledResult(checked, sampled.sampler, sampled.sampling, state);
  const base = emptyResult(checked, state);
  if (!state.solution) return base;
  const { diagnostics = {}, warnings = [] } = state.solution;
  return {
    ...base,
    observables: exactEstimates(state.solution),
    diagnostics,
    warnings: [...base.warnings, ...warnings],
  };
}

/** A result with its index among the job's tasks. */
export interface PlacedResult {
  index: number;
  result: TaskResult;
}

/** The results of a task, or of a ladder's rungs, from the state alone, such as one read from a checkpoint. */
export function summarise(state: TaskState, catalogue: Catalogue): Promise<PlacedResult[]> {
  return Promise.all(
    rungsOf(state).map(async (rung) => ({ index: rung.place.index, result: await summariseRung(rung, catalogue) })),
  );
}

export function inJobOrder(placed: PlacedResult[]): TaskResult[] {
  return [...placed].sort((first, second) => first.index - second.index).map(({ result }) => result);
}
