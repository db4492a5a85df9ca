import type { Backend, JobInput } from "../formats/job.js";
import type { Gpu } from "../gpu/gpu.js";
import { type Catalogue, checkTask } from "../job/check.js";
import type { Lattice } from "../lattice/lattice.js";
import type { Batch } from "../methods/method.js";
import type { Snapshot } from "../methods/snapshot.js";
import { reweighted } from "../stats/analysis.js";
import type { Axis, Measurements } from "../stats/observable.js";
import { createSampler } from "./samplers.js";
import { newWalker } from "./walker.js";

/** Each observable as a plain mean over recent sweeps. It has no error bar and no warm-up: it is for looking at. */
export type Glimpse = Record<string, { mean: number[]; axis?: Axis }>;

/** One chain to be watched rather than measured. Its job may change while it runs. */
export class Viewer {
  readonly backend: Backend;
  sweeps = 0;
  private running:
    | { sampler: Batch; measurements: Measurements; lattice: Lattice | undefined; sums: Float64Array; weight: number }
    | undefined;
  private changes = 0;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly gpu: Gpu | undefined,
    readonly device: string,
  ) {
    this.backend = gpu ? "gpu" : "cpu";
  }

  get lattice(): Lattice | undefined {
    return this.running?.lattice;
  }

  /** What `sweeps` counts, if not sweeps. `advance` then goes by legs of such trials. */
  get unit(): string | undefined {
    return this.running?.measurements.trials;
  }

  /** Takes up a job that differs only in its couplings or temperature. Methods that can, keep their configuration. */
  async change(job: JobInput): Promise<void> {
    const { problem, method } = checkTask(job, this.catalogue);
    const implementation = await method.load();
    if (!("prepare" in implementation)) throw new Error(`${method.name} has no chain to watch.`);
    const sampling = implementation.prepare(problem, {
      backend: this.backend,
      input: implementation.nextStage?.(problem, []).input,
    });
    const walker = newWalker(problem.job.run.seed, 0, 1, await this.running?.sampler.save());
    const sampler = await createSampler(
      { rungs: [{ sampling, beta: problem.beta, task: 0 }], gpu: this.gpu, stage: this.changes++ },
      walker,
    );
    this.running?.sampler.dispose();
    const { measurements } = sampling;
    this.running = {
      sampler,
      measurements,
      lattice: problem.lattice,
      sums: new Float64Array(measurements.layout.length),
      weight: 0,
    };
  }

  /** `memory` is the number of sweeps over which `glimpse` averages. While `warming` the method tunes itself, and measures nothing. */
  async advance(sweeps: number, { warming = false, memory = 100 } = {}): Promise<void> {
    const running = this.started();
    const kept = 1 - 1 / memory;
    await running.sampler.advance(sweeps, warming, (_, record) => {
      this.sweeps++;
      if (warming) return;
      for (let index = 0; index < running.sums.length; index++)
        running.sums[index] = kept * running.sums[index] + record[index];
      running.weight = kept * running.weight + 1;
    });
  }

  /** Makes a few elementary updates, for slow motion. False if the method moves only by whole sweeps. */
  nudge(updates: number): boolean {
    const { sampler } = this.started();
    sampler.nudge?.(updates);
    return sampler.nudge !== undefined;
  }

  async snapshot(): Promise<Snapshot | undefined> {
    return this.started().sampler.snapshot?.();
  }

  glimpse(names: string[]): Glimpse {
    const { measurements, sums, weight } = this.started();
    const mean = sums.map((sum) => sum / weight);
    const entries = names.flatMap((name) => {
      const observable = measurements.observables[name];
      const values = observable && Array.from(reweighted(measurements, observable)(mean));
      return values?.every(Number.isFinite) ? [[name, { mean: values, axis: observable.axis }]] : [];
    });
    return Object.fromEntries(entries);
  }

  close(): void {
    this.running?.sampler.dispose();
    this.gpu?.destroy();
  }

  private started(): NonNullable<Viewer["running"]> {
    if (!this.running) throw new Error("The viewer has no job yet.");
    return this.running;
  }
}
