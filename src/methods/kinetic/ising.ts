// Random-site dynamics of Ising spins: every attempt, or the n-fold way of Bortz, Kalos and Lebowitz.

import { ClassLists } from "./class-lists.js";
import { type Course, DIRECT_CHUNK, DirectProcess, RejectionFreeProcess, type Stored } from "./process.js";
import type { SpinClasses } from "./spin-classes.js";

export class IsingDirect extends DirectProcess {
  private readonly classOf: Uint8Array;
  /** The first 31 bits of each chance. Further random bits are drawn only at a tie. */
  private readonly leading: Int32Array;
  private readonly chosen = new Int32Array(DIRECT_CHUNK);
  private readonly draws = new Int32Array(DIRECT_CHUNK);

  constructor(
    private readonly table: SpinClasses,
    private readonly chances: Float64Array,
    course: Course,
  ) {
    super(course);
    this.classOf = new Uint8Array(table.ground.length);
    this.leading = Int32Array.from(chances, (chance) => Math.min(2 ** 31 - 1, chance * 2 ** 31));
  }

  override configuration(): Uint8Array {
    return this.classOf.map((index) => index & 1);
  }

  protected override reset(): void {
    const { classOf, table } = this;
    const { start, site: neighbours } = table.links;
    classOf.set(table.ground);
    this.start?.forEach((down, site) => {
      classOf[site] += down;
      for (let entry = start[site]; entry < start[site + 1]; entry++) classOf[neighbours[entry]] += 2 * down;
      this.progress += down;
    });
  }

  protected override stored(): Stored[] {
    return [this.classOf];
  }

  protected attempt(count: number): number {
    const { classOf, leading, chosen, draws, random } = this;
    const { start, site: neighbours } = this.table.links;
    random.fillBelow(chosen, count, classOf.length);
    random.fill(draws, count);
    for (let index = 0; index < count; index++) {
      const site = chosen[index];
      const kind = classOf[site];
      const draw = draws[index] >>> 1;
      if (draw > leading[kind]) continue;
      if (draw === leading[kind] && random.uniform() >= this.chances[kind] * 2 ** 31 - draw) continue;
      const change = 1 - 2 * (kind & 1);
      classOf[site] += change;
      for (let entry = start[site]; entry < start[site + 1]; entry++) classOf[neighbours[entry]] += 2 * change;
      this.moves++;
      this.progress += change;
      if (this.progress >= this.goal) return index + 1;
    }
    return count;
  }
}

export class IsingNFold extends RejectionFreeProcess {
  protected readonly lists: ClassLists;
  protected readonly size: number;
  private weight = 0;

  constructor(
    protected readonly table: SpinClasses,
    protected readonly chances: Float64Array,
    course: Course,
  ) {
    super(course);
    this.lists = new ClassLists(table);
    this.size = table.ground.length;
  }

  override configuration(): Uint8Array {
    return this.lists.states();
  }

  protected override reset(): void {
    this.progress = this.lists.reset(this.start);
  }

  protected override stored(): Stored[] {
    return this.lists.stored();
  }

  protected override restored(): void {
    this.lists.rebuild();
  }

  protected chance(): number {
    this.weight = this.lists.weigh(this.chances);
    return this.weight / this.size;
  }

  protected move(): void {
    this.progress += this.lists.flip(this.lists.pick(this.chances, this.weight, this.random));
  }
}
