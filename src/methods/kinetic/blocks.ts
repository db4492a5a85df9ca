// Lubachevsky's conservative parallel dynamics. Each block has a virtual time: that of its next attempt. An attempt
// waits until no block that it touches is behind, so the outcome is that of one continuous-time dynamics.

import type { Diagnostics } from "../../formats/results.js";
import type { ClassicalModel } from "../../models/classical.js";
import { ClassLists } from "./class-lists.js";
import { FlipLog } from "./flip-log.js";
import type { Rule } from "./options.js";
import { type Course, Process, type SavedProcess, type Stored } from "./process.js";
import { SpinClasses } from "./spin-classes.js";

export interface Partition {
  blockOf: Int32Array;
  members: number[][];
}

/** Blocks of `side` cells along each axis. */
export function partition({ lattice }: ClassicalModel, side: number): Partition {
  const { supercell, siteCount, cell } = lattice;
  const size = supercell.size ?? [];
  const members: number[][] = Array.from({ length: supercell.cellCount / side ** size.length }, () => []);
  const blockOf = new Int32Array(siteCount).map((_, site) =>
    supercell
      .coordinates(Math.floor(site / cell.sites.length))
      .reduceRight((block, coordinate, axis) => (block * size[axis]) / side + Math.floor(coordinate / side), 0),
  );
  for (const [site, block] of blockOf.entries()) members[block].push(site);
  return { blockOf, members };
}

/** What the chains share. Part b of the classes is the kernel of block b, and the last part holds all shields. */
export class BlockLayout {
  readonly blockOf: Int32Array;
  /** The sites that are updated with rejection: a block's boundary, or without the n-fold way all of it. */
  readonly shields: number[][];
  readonly table: SpinClasses;
  readonly chances: Float64Array;

  constructor(whole: SpinClasses, side: number, nFold: boolean, beta: number, rule: Rule) {
    const { start, site: neighbours } = whole.links;
    const { blockOf, members } = partition(whole.model, side);
    const inKernel = (site: number): boolean =>
      nFold && neighbours.subarray(start[site], start[site + 1]).every((other) => blockOf[other] === blockOf[site]);
    this.blockOf = blockOf;
    this.shields = members.map((sites) => sites.filter((site) => !inKernel(site)));
    this.table = new SpinClasses(whole.model, [...members.map((sites) => sites.filter(inKernel)), this.shields.flat()]);
    this.chances = this.table.chances(beta, rule);
  }
}

/** Rounds between two looks at the flips. */
const ROUNDS = 16;

/** All blocks in lock step: in each round, every block that may makes one step. */
export class IsingBlocks extends Process {
  /** Steps made and steps possible since the start. */
  readonly usage = new Float64Array(2);
  private readonly lists: ClassLists;
  private readonly clocks: Float64Array;
  /** The site of each block's next attempt. */
  private readonly pending: Int32Array;
  private readonly ready: Int32Array;
  private log = new FlipLog();

  constructor(
    private readonly layout: BlockLayout,
    course: Course,
  ) {
    super(course);
    this.lists = new ClassLists(layout.table);
    this.clocks = new Float64Array(layout.shields.length);
    this.pending = new Int32Array(this.clocks.length);
    this.ready = new Int32Array(this.clocks.length);
  }

  run(steps: number, until: number): void {
    const { clocks, log } = this;
    for (let made = 0; made < steps && !this.escaped && this.clock < until; made += ROUNDS * clocks.length) {
      for (let round = 0; round < ROUNDS && this.round(until); ) round++;
      const horizon = clocks.reduce((least, clock) => Math.min(least, clock));
      this.clock = log.settle(horizon, this.goal) ?? Math.min(horizon, until);
      this.progress = log.down;
    }
  }

  override diagnostics(): Diagnostics {
    const { usage, clocks, goal } = this;
    // Escapes report it as an observable.
    return { blocks: clocks.length, ...(goal === Infinity && { utilisation: usage[0] / usage[1] }) };
  }

  override configuration(): Uint8Array {
    return this.lists.states();
  }

  override save(): SavedProcess {
    const saved = super.save();
    return { ...saved, arrays: [...saved.arrays, Float64Array.from(this.log.entries)] };
  }

  override load(saved: SavedProcess): void {
    super.load(saved);
    this.lists.rebuild();
    Object.assign(this.log, { entries: Array.from(saved.arrays[saved.arrays.length - 1]), down: this.progress });
  }

  protected override reset(): void {
    this.progress = this.lists.reset(this.start);
    this.log = new FlipLog();
    this.log.down = this.progress;
    this.clocks.fill(0);
    this.usage.fill(0);
    for (let block = 0; block < this.clocks.length; block++) this.schedule(block);
  }

  protected override stored(): Stored[] {
    return [...this.lists.stored(), this.clocks, this.pending, this.usage];
  }

  /** False if all blocks have passed `until`. */
  private round(until: number): boolean {
    const { clocks, ready, lists, pending, random } = this;
    const { chances, table } = this.layout;
    const firstShieldClass = table.partStart[clocks.length];
    let count = 0;
    for (let block = 0; block < clocks.length; block++)
      if (clocks[block] <= until && this.isSafe(block)) ready[count++] = block;
    for (let index = 0; index < count; index++) {
      const block = ready[index];
      const kind = lists.classOf(pending[block]);
      if (kind < firstShieldClass || random.uniform() < chances[kind]) {
        this.log.add(clocks[block], lists.flip(pending[block]));
        this.moves++;
      }
      this.schedule(block);
    }
    this.steps += count;
    this.usage[0] += count;
    if (count > 0) this.usage[1] += clocks.length;
    return count > 0;
  }

  /** Ties go to the lower block. */
  private isSafe(block: number): boolean {
    const { clocks } = this;
    const { blockOf, table } = this.layout;
    const { start, site: neighbours } = table.links;
    const site = this.pending[block];
    for (let entry = start[site]; entry < start[site + 1]; entry++) {
      const other = blockOf[neighbours[entry]];
      if (clocks[other] < clocks[block] || (clocks[other] === clocks[block] && other < block)) return false;
    }
    return true;
  }

  /** The kernel's classes depend on this block alone, so its next step may be drawn in advance. */
  private schedule(block: number): void {
    const { lists, random } = this;
    const { chances, table, shields, blockOf } = this.layout;
    const [shield, first] = [shields[block], table.partStart[block]];
    const kernel = lists.weigh(chances, first, table.partStart[block + 1]);
    this.clocks[block] += (blockOf.length * random.exponential()) / (shield.length + kernel);
    this.pending[block] =
      kernel > 0 && random.uniform() * (shield.length + kernel) < kernel
        ? lists.pick(chances, kernel, random, first)
        : (shield[random.below(shield.length)] ?? 0);
  }
}
