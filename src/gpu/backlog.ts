// What has been handed to a device cannot be taken back. So the device gets its work in slices of a fraction of a second,
// and a run can stop between two of them however long its sweep is.

/** A slice should take between these times. It starts small enough for a software adapter, and adapts to the device. */
const SLICE = { shortest: 150, longest: 600, firstOperations: 1e9 };

interface Step {
  name: string;
  operations: number;
  run(): void;
}

export class Backlog {
  /** Assign a map to have each step run alone and its milliseconds added under its name. */
  profile: Map<string, number> | undefined;
  private waiting: Step[] = [];
  private sliceOperations = SLICE.firstOperations;
  /** The slice that is being filled. */
  private slice = { operations: 0, start: 0 };

  constructor(private readonly queue: GPUQueue) {}

  /** Whether the next step will have to wait, and so must own its data. */
  get isHolding(): boolean {
    return this.profile !== undefined || this.waiting.length > 0 || this.slice.operations >= this.sliceOperations;
  }

  add(step: Step): void {
    if (this.isHolding) this.waiting.push(step);
    else this.run(step);
  }

  /** Hands over all that waits. */
  async drain(): Promise<void> {
    while (this.waiting.length > 0) {
      if (this.slice.operations >= this.sliceOperations) await this.endSlice();
      const step = this.waiting.shift();
      if (step && this.profile) await this.time(step, this.profile);
      else if (step) this.run(step);
    }
  }

  /** The device has done all that it was given. */
  restart(): void {
    this.slice.operations = 0;
  }

  discard(): void {
    this.waiting = [];
  }

  private run(step: Step): void {
    if (this.slice.operations === 0) this.slice.start = Date.now();
    this.slice.operations += step.operations;
    step.run();
  }

  private async endSlice(): Promise<void> {
    // A driver that works within `submit` has nothing left to wait for, and only the timer lets events through.
    await Promise.all([this.queue.onSubmittedWorkDone(), new Promise((resolve) => setTimeout(resolve, 0))]);
    const spent = Date.now() - this.slice.start;
    if (spent < SLICE.shortest) this.sliceOperations *= 2;
    if (spent > SLICE.longest) this.sliceOperations = Math.max(SLICE.firstOperations, this.sliceOperations / 2);
    this.restart();
  }

  private async time({ name, run }: Step, profile: Map<string, number>): Promise<void> {
    const start = performance.now();
    run();
    await this.queue.onSubmittedWorkDone();
    profile.set(name, (profile.get(name) ?? 0) + performance.now() - start);
  }
}
