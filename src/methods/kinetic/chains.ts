// The three ways to watch a process: escape by escape, along its relaxation, or in equilibrium.

import type { Diagnostics } from "../../formats/results.js";
import type { Chain } from "../method.js";
import type { Snapshot } from "../snapshot.js";
import type { Process, SavedProcess } from "./process.js";

/** The steps of a leg, between which the runner may stop. */
const LEG_STEPS = 4096;

export interface Subject<Kind extends Process = Process> {
  process: Kind;
  /** Attempts in a sweep. */
  size: number;
  picture?(configuration: Uint8Array | Float64Array): Snapshot;
}

/** `count` is a chain's own: its escapes, or the times that it has passed. */
type Saved = { process: SavedProcess; count: number; values: Float64Array };

abstract class ProcessChain implements Chain<Saved> {
  protected readonly process: Process;
  protected count = 0;
  protected values = new Float64Array(0);

  constructor(protected readonly subject: Subject) {
    this.process = subject.process;
    this.process.restart();
  }

  abstract sweep(record: Float64Array): void;

  diagnostics(): Diagnostics {
    return { ...this.process.diagnostics(), steps: this.process.steps };
  }

  snapshot(): Snapshot {
    const { process, size, picture } = this.subject;
    const configuration = process.configuration();
    const snapshot: Snapshot = picture?.(configuration) ?? {
      kind: "field",
      label: "Site",
      scale: "amount",
      range: [0, 1],
      values: Float32Array.from(configuration),
    };
    return { ...snapshot, label: `${snapshot.label} after ${Number((process.clock / size).toPrecision(3))} sweeps` };
  }

  save(): Saved {
    return { process: this.process.save(), count: this.count, values: this.values.slice() };
  }

  load({ process, count, values }: Saved): void {
    this.process.load(process);
    this.count = count;
    this.values.set(values);
  }
}

export class EscapeChain extends ProcessChain {
  /** `write` fills the record of the escape that has just ended. */
  constructor(
    subject: Subject,
    private readonly write: (record: Float64Array) => void,
  ) {
    super(subject);
  }

  sweep(record: Float64Array): void {
    const { process } = this;
    if (process.escaped) process.restart();
    process.run(LEG_STEPS, Infinity);
    if (!process.escaped) return;
    this.write(record);
    this.count++;
  }

  unfinished(): boolean {
    return !this.process.escaped;
  }

  override diagnostics(): Diagnostics {
    const { process, count, subject } = this;
    return {
      ...super.diagnostics(),
      stepsPerEscape: process.steps / count,
      maxUnfinishedTime: process.escaped ? 0 : process.clock / subject.size,
    };
  }
}

export class RelaxationChain extends ProcessChain {
  /** `marks` are the times, in attempts, at which `order` is read. */
  constructor(
    subject: Subject,
    private readonly marks: number[],
    private readonly order: () => number,
  ) {
    super(subject);
    this.values = new Float64Array(marks.length);
  }

  sweep(record: Float64Array): void {
    const { process, marks, values } = this;
    if (!this.unfinished()) {
      process.restart();
      this.count = 0;
    }
    for (const end = process.steps + LEG_STEPS; this.unfinished() && process.steps < end; ) {
      process.run(LEG_STEPS, marks[this.count]);
      if (process.clock >= marks[this.count]) values[this.count++] = this.order();
    }
    if (!this.unfinished()) record.set(values);
  }

  unfinished(): boolean {
    return this.count < this.marks.length;
  }
}

/** Measures at fixed physical times, which weights each state by the time spent in it. */
export class EquilibriumChain extends ProcessChain {
  /** `measure` also gets the share of the `interval` attempts that were accepted. */
  constructor(
    subject: Subject,
    private readonly interval: number,
    private readonly measure: (record: Float64Array, acceptance: number) => void,
  ) {
    super(subject);
  }

  sweep(record: Float64Array): void {
    const { process, interval } = this;
    const before = process.moves;
    process.run(Infinity, ++this.count * interval);
    this.measure(record, (process.moves - before) / interval);
  }
}
