// Dispatches in the form in which they are queued, so that a list of them can be queued again at little cost.
import type { Bound, Program } from "./programs.js";

/** One dispatch, with its kernel compiled and its buffers bound. */
export interface Call {
  program: Program;
  bound: Bound;
  /** The parameters, in the order of `program.slots`. */
  values: number[];
  workgroups: number;
  operations: number;
  traffic: number;
}

/** New values for kernel parameters, by name. */
export type Overrides = Readonly<Record<string, number>>;

/** What `Gpu.record` captured. */
export class Recording {
  /** The device's count of `free` calls when the buffers were last found alive. */
  checkedAt = -1;
  private readonly parameterNames: Set<string>;

  constructor(readonly calls: readonly Call[]) {
    const programs = new Set(calls.map(({ program }) => program));
    this.parameterNames = new Set([...programs].flatMap(({ slots }) => slots.map(({ name }) => name)));
  }

  requireBuffers(live: ReadonlySet<GPUBuffer>): void {
    for (const { program, bound } of this.calls)
      if (!bound.buffers.every((buffer) => live.has(buffer)))
        throw new Error(`A recorded dispatch of the kernel "${program.name}" uses a buffer that has been freed.`);
  }

  /** Hands over each call with the values that it has under these overrides. */
  visit(overrides: Overrides, take: (call: Call, values: number[]) => void): void {
    const names = Object.keys(overrides);
    for (const name of names)
      if (!this.parameterNames.has(name)) throw new Error(`No recorded kernel has a parameter "${name}".`);
    for (const call of this.calls) {
      let { values } = call;
      for (const name of names) {
        const slot = call.program.slotsByName.get(name);
        if (!slot) continue;
        if (values === call.values) values = values.slice();
        values[slot.word] = overrides[name];
      }
      take(call, values);
    }
  }
}
