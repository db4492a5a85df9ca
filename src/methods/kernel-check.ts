// How a family of GPU kernels proves itself on a device before its first job there: on a miniature job, against f64.
import type { Backend } from "../formats/job.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Table } from "../input/table.js";
import { RandomStream, streamKey } from "../random/stream.js";
import type { Words } from "../random/threefry.js";
import type { Batch, Chain, Problem, Sampling } from "./method.js";

/** One attempt at a check. */
export interface Trial {
  gpu: Gpu;
  /** The miniature job as checked, and made ready for a back end. */
  problem: Problem;
  prepare(backend: Backend): Sampling;
  seed: number;
}

export interface KernelCheck {
  /** A job of a few sites that takes the same variants of the kernels as the real one. Its outcome is kept under its text. */
  job: Table;
  /** For a family that uses products and teams: the longest side of the real job's matrices. */
  order?: number;
  /** What differs from f64, if anything. A sound device may fail by chance, rarely: a fault must show with three seeds. */
  fault(trial: Trial): Promise<string | undefined>;
}

export function keysOf({ seed }: Trial, chains: number): Words[] {
  return Array.from({ length: chains }, (_, chain) => streamKey({ seed, task: 0, chain }));
}

export function chainOf(sampling: Sampling, key: Words, index?: number): Chain {
  return (sampling.createChain as NonNullable<Sampling["createChain"]>)(new RandomStream(key), undefined, index);
}

/** Lends `work` a batch of the miniature job. */
export async function withBatch<Value>(
  { gpu, prepare }: Trial,
  keys: Words[],
  work: (batch: Batch) => Promise<Value>,
): Promise<Value> {
  const batch = await (prepare("gpu").createBatch as NonNullable<Sampling["createBatch"]>)(gpu, keys);
  try {
    return await work(batch);
  } finally {
    batch.dispose();
  }
}

/** The largest difference, relative to the exact entry where that exceeds 1. NaN if an entry is. */
export function largestError(found: ArrayLike<number>, exact: ArrayLike<number>): number {
  const errors = Array.from(exact, (entry, index) => Math.abs(found[index] - entry) / Math.max(1, Math.abs(entry)));
  return errors.reduce((most, error) => Math.max(most, error), 0);
}

/** A comparison of averages between chains on the GPU and on the CPU, for kernels that draw other numbers than the host. */
export interface Comparison {
  /** Scalars of the record, which must have light tails. */
  names: string[];
  chains: number;
  /** For each chain: sweeps to discard, and sweeps or trials to average. */
  warmUp: number;
  records: number;
}

/** In standard errors: between the back ends' averages, and between one chain and the CPU's average. */
const BOUNDS = { together: 5, alone: 7 };
/** The miniature's trials take a leg or two each. */
const MOST_LEGS_A_TRIAL = 20;

function meanAndVariance(values: number[]): { mean: number; variance: number } {
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  return { mean, variance: values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1) };
}

export async function faultInAverages(trial: Trial, comparison: Comparison): Promise<string | undefined> {
  const { names, chains, warmUp, records } = comparison;
  const [sampling, keys] = [trial.prepare("cpu"), keysOf(trial, chains)];
  const { layout, trials } = sampling.measurements;
  const [onGpu, onCpu] = [0, 1].map(() => names.map(() => new Array<number>(chains).fill(0)));
  const add = (means: number[][], chain: number, record: ArrayLike<number>): void => {
    for (let index = 0; index < names.length; index++) means[index][chain] += record[layout.at[names[index]]] / records;
  };

  let emitted = 0;
  await withBatch(trial, keys, async (batch) => {
    await batch.advance(warmUp, true, () => {});
    for (let round = 0; round < (trials ? MOST_LEGS_A_TRIAL : 1) && emitted < chains * records; round++) {
      const emit = (chain: number, record: ArrayLike<number>): void => {
        emitted++;
        add(onGpu, chain, record);
      };
      await batch.advance(records, false, emit, records);
    }
  });
  if (emitted !== chains * records) return `its chains finish ${emitted} of ${chains * records} ${trials ?? "sweeps"}`;

  const record = new Float64Array(layout.length);
  for (const [index, key] of keys.entries()) {
    const chain = chainOf(sampling, key);
    for (let sweep = -warmUp; sweep < records; sweep++) {
      do chain.sweep(record.fill(0), sweep < 0);
      while (chain.unfinished?.());
      if (sweep >= 0) add(onCpu, index, record);
    }
  }

  for (const [index, name] of names.entries()) {
    const [found, exact] = [onGpu[index], onCpu[index]].map(meanAndVariance);
    const error = Math.sqrt((2 * exact.variance) / chains);
    const expected = `where the CPU has ${exact.mean.toPrecision(4)}`;
    if (!(Math.abs(found.mean - exact.mean) <= BOUNDS.together * error))
      return `${name} averages ${found.mean.toPrecision(4)}, ${expected} ± ${error.toPrecision(1)}`;
    const stray = onGpu[index].find((mean) => Math.abs(mean - exact.mean) > BOUNDS.alone * Math.sqrt(exact.variance));
    if (stray !== undefined) return `${name} averages ${stray.toPrecision(4)} in one chain, ${expected}`;
  }
  return undefined;
}
