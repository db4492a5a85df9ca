import h5wasm, { type Group } from "h5wasm/node";
import type { Results, TaskResult } from "../formats/results.js";
import { BUILT_IN } from "../job/catalogue.js";
import { openTask } from "../run/stored-task.js";
import type { TaskState } from "../run/task-state.js";
import { reweighted } from "../stats/analysis.js";
import { blockDeviations, reportedSamples } from "../stats/deviations.js";
import { cutBlocks, Jackknife } from "../stats/jackknife.js";
import type { Measurements } from "../stats/observable.js";

const JACKKNIFE_BLOCKS = 32;

function store(group: Group, name: string, rows: ArrayLike<number>[], shape: number[]): void {
  const data = new Float64Array(rows.reduce((sum, row) => sum + row.length, 0));
  rows.reduce((offset, row) => {
    data.set(row, offset);
    return offset + row.length;
  }, 0);
  group.create_dataset({ name, data, shape, dtype: "<d" });
}

/** A slash would start a subgroup. */
const safeName = (name: string): string => name.replaceAll("/", "∕");

function writeEstimates(group: Group, task: TaskResult): Map<string, Group> {
  const { observables, history: _, phases = [], job, scan, diagnostics, warnings, references, ...plain } = task;
  for (const [name, value] of Object.entries(plain)) group.create_attribute(name, value);
  for (const [name, value] of Object.entries({ job, scan, diagnostics, warnings, references, phases }))
    group.create_attribute(name, JSON.stringify(value));
  const parent = group.create_group("observables");
  const groups = new Map<string, Group>();
  for (const [name, { mean, error, systematic, tau, converged, axis }] of Object.entries(observables)) {
    const entry = parent.create_group(safeName(name));
    groups.set(name, entry);
    for (const [part, value] of Object.entries({ mean, error, systematic }))
      if (value !== undefined) store(entry, part, [[value].flat()], axis ? [axis.points.length] : []);
    entry.create_attribute("tau", tau, [], "<d");
    entry.create_attribute("converged", Number(converged), [], "<b");
    if (!axis) continue;
    store(entry, "axis", axis.points, [axis.points.length, axis.columns.length]);
    entry.create_attribute("columns", axis.columns);
  }
  return groups;
}

function writeBins(
  group: Group,
  observables: Map<string, Group>,
  task: TaskResult,
  state: TaskState,
  measurements: Measurements,
): void {
  const chains = state.walkers.flatMap((walker) => walker.measured).filter((series) => series.count > 0);
  const bins = cutBlocks(chains, Infinity);
  if (bins.length < 2) return;
  const { layout, weight } = measurements;
  const parent = group.create_group("bins");
  if (weight) parent.create_attribute("weight", weight.name);
  parent.create_dataset({ name: "chain", data: Int32Array.from(bins, (bin) => bin.chain) });
  store(parent, "sweeps", [bins.map((bin) => bin.length)], [bins.length]);
  const means = parent.create_group("means");
  for (const [name, start] of Object.entries(layout.at)) {
    const rows = bins.map((bin) => layout.view(bin.sum, name).map((sum) => sum / bin.length));
    store(means, safeName(name), rows, start < layout.scalarCount ? [bins.length] : [bins.length, rows[0].length]);
  }

  const jackknife = new Jackknife(cutBlocks(chains, JACKKNIFE_BLOCKS));
  const { blocks } = jackknife;
  store(parent, "jackknifeSweeps", [blocks.map((block) => block.length)], [blocks.length]);
  for (const [number, [name, observable]] of Object.entries(measurements.observables).entries()) {
    const entry = observables.get(name);
    if (!entry) continue;
    const deviations = blockDeviations(jackknife, reweighted(measurements, observable));
    const rows = reportedSamples(deviations, task.observables[name], number);
    store(entry, "jackknife", rows, observable.axis ? [blocks.length, rows[0].length] : [blocks.length]);
  }
}

/** `stateOf` gives the checkpoint behind a task, without which only the estimates are written. */
export async function writeHdf5(
  path: string,
  results: Results,
  stateOf: (task: TaskResult) => Promise<TaskState | undefined>,
): Promise<void> {
  await h5wasm.ready;
  const file = new h5wasm.File(path, "w");
  try {
    file.create_attribute("formatVersion", results.formatVersion);
    file.create_attribute("version", results.version);
    const tasks = file.create_group("tasks", true);
    for (const [number, task] of results.tasks.entries()) {
      const group = tasks.create_group(String(number));
      const observables = writeEstimates(group, task);
      const stored = await stateOf(task);
      if (!stored) continue;
      const { state, sampled } = await openTask(stored, BUILT_IN);
      if (sampled) writeBins(group, observables, task, state, sampled.sampling.measurements);
    }
  } finally {
    file.close();
  }
}
