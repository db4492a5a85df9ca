// The pore walker: attempt by attempt, hop by hop, or from window to window.

import { total } from "../../linalg/vectors.js";
import type { PoreModel } from "../../models/pore.js";
import { type AbsorbingChain, fundamentalMatrix, lineChain, residenceTimes } from "./absorbing.js";
import { ExitTimes } from "./exit-times.js";
import { acceptance, type Rule } from "./options.js";
import { type Course, DirectProcess, Process, RejectionFreeProcess } from "./process.js";

/** The probabilities that one attempt leads right and left from each site before the exit. */
export class Channel {
  readonly right: number[];
  readonly left: number[];

  /** The walker tries each side half of the time, and at the closed end always the right. */
  constructor({ energies }: PoreModel, beta: number, rule: Rule) {
    const hop = (from: number, to: number): number => acceptance(rule, beta * (energies[to] - energies[from]));
    this.right = energies.slice(1).map((_, site) => hop(site, site + 1) / (site === 0 ? 1 : 2));
    this.left = energies.slice(1).map((_, site) => (site === 0 ? 0 : hop(site, site - 1) / 2));
  }

  get lifetime(): number {
    return total(residenceTimes(this.right, this.left));
  }

  /** The sites from `first` up to `end`, exclusive, as transient states. */
  window(first: number, end: number): AbsorbingChain {
    const [right, left] = [this.right.slice(first, end), this.left.slice(first, end)];
    const exits = right.map((_, at) => (at === 0 ? left[0] : 0) + (at === right.length - 1 ? right[at] : 0));
    return lineChain(right, left, exits);
  }

  /** Grows a window about a site by the rule that the likeliest exit, the largest entry of vFR, becomes transient. */
  windowAround(site: number, states: number): [first: number, end: number] {
    let [first, end] = [site, site + 1];
    while (end - first < Math.min(states, this.right.length)) {
      const toLeft = new Float64Array(end - first);
      toLeft[0] = this.left[first];
      const leftShare = fundamentalMatrix(this.window(first, end))(toLeft)[site - first];
      if (leftShare > 0.5 || end === this.right.length) first--;
      else end++;
    }
    return [first, end];
  }
}

export class PoreDirect extends DirectProcess {
  constructor(
    private readonly channel: Channel,
    course: Course,
  ) {
    super(course);
  }

  protected attempt(count: number): number {
    const { right, left } = this.channel;
    let site = this.progress | 0;
    let made = 0;
    for (; made < count && site < right.length; made++) {
      const draw = this.random.uniform();
      if (draw < right[site]) site++;
      else if (draw < right[site] + left[site]) site--;
    }
    this.progress = site;
    return made;
  }
}

export class PoreHops extends RejectionFreeProcess {
  constructor(
    private readonly channel: Channel,
    course: Course,
  ) {
    super(course);
  }

  protected chance(): number {
    return this.channel.right[this.progress] + this.channel.left[this.progress];
  }

  protected move(): void {
    this.progress += this.random.uniform() * this.chance() < this.channel.left[this.progress] ? -1 : 1;
  }
}

export class PoreWindows extends Process {
  private readonly windows: { first: number; end: number; times: ExitTimes }[] = [];

  constructor(
    private readonly channel: Channel,
    private readonly states: number,
    course: Course,
  ) {
    super(course);
  }

  run(steps: number): void {
    const { random } = this;
    for (let step = 0; step < steps && !this.escaped; step++, this.steps++) {
      const { first, end, times } = this.windowAt(this.progress);
      this.tick(times.draw(this.progress - first, random));
      // Only the two ends have exits, and a window of one site is the whole channel.
      this.progress = first + times.lastState === end - 1 ? end : first - 1;
    }
  }

  private windowAt(site: number): (typeof this.windows)[number] {
    if (!this.windows[site]) {
      const [first, end] = this.channel.windowAround(site, this.states);
      this.windows[site] = { first, end, times: new ExitTimes(this.channel.window(first, end)) };
    }
    return this.windows[site];
  }
}
