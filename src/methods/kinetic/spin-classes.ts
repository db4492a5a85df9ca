// Ising spins with one J fall into a few classes, within which every flip costs the same.
import { type Adjacency, adjacency } from "../../lattice/graph.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import { acceptance, type Rule } from "./options.js";

/** Beyond this, a search through the classes is slower than a sum tree. */
export const MOST_CLASSES = 128;

export interface SpinClass {
  degree: number;
  field: number;
  downNeighbours: number;
  down: boolean;
  /** The most sites that it can hold. */
  capacity: number;
}

/**
 * A site's class is its ground class + 2 × its down neighbours + 1 if it is down. Sites share a ground class if they
 * agree in degree, field and part.
 */
export class SpinClasses {
  readonly links: Adjacency;
  /** Each site's class when all spins are up. */
  readonly ground: Int32Array;
  readonly classes: SpinClass[] = [];
  /** The classes of part p run from `partStart[p]` to `partStart[p + 1]`. */
  readonly partStart: number[] = [0];

  /** `parts` lists the sites of each part. */
  constructor(
    readonly model: ClassicalModel,
    parts: Iterable<number>[] = [model.h.values.keys()],
  ) {
    const { lattice, h } = model;
    this.links = adjacency(lattice.siteCount, lattice.bonds);
    this.ground = new Int32Array(lattice.siteCount);
    const { start } = this.links;
    for (const sites of parts) {
      const kinds: { degree: number; field: number; first: number; capacity: number }[] = [];
      let next = this.classes.length;
      for (const site of sites) {
        const [degree, field] = [start[site + 1] - start[site], h.values[site]];
        let kind = kinds.find((known) => known.degree === degree && known.field === field);
        if (!kind) {
          kind = { degree, field, first: next, capacity: 0 };
          kinds.push(kind);
          next += 2 * (degree + 1);
        }
        kind.capacity++;
        this.ground[site] = kind.first;
      }
      for (const { degree, field, capacity } of kinds) {
        for (let index = 0; index < 2 * (degree + 1); index++)
          this.classes.push({ degree, field, capacity, downNeighbours: index >> 1, down: index % 2 === 1 });
      }
      this.partStart.push(next);
    }
  }

  /** ΔE = 2σ(J Σ σ′ + h) of a flip in each class, in the model's field or in another. */
  costs(h?: number): Float64Array {
    const J = this.model.J.uniform ?? 0;
    return Float64Array.from(
      this.classes,
      ({ degree, field, downNeighbours, down }) => (down ? -2 : 2) * (J * (degree - 2 * downNeighbours) + (h ?? field)),
    );
  }

  chances(beta: number, rule: Rule, h?: number): Float64Array {
    return this.costs(h).map((cost) => acceptance(rule, beta * cost));
  }
}

const known = new WeakMap<ClassicalModel, SpinClasses>();

/** Undefined unless the model is an Ising one with few classes. */
export function classesOf(model: ClassicalModel): SpinClasses | undefined {
  if (model.type !== "ising" || model.J.uniform === undefined || 2 * model.h.distinct.length > MOST_CLASSES)
    return undefined;
  const classes = known.get(model) ?? new SpinClasses(model);
  known.set(model, classes);
  return classes.classes.length <= MOST_CLASSES ? classes : undefined;
}

/** The members of each class, kept so that a flip costs the same on any lattice. */
export class ClassLists {
  /** Each site's class, and its place in `members`. */
  readonly sites: Int32Array;
  readonly counts: Int32Array;
  private readonly members: Int32Array;
  private readonly offsets: Int32Array;
  private readonly start: Int32Array;
  private readonly neighbours: Int32Array;

  constructor(private readonly table: SpinClasses) {
    const { classes, ground, links } = table;
    this.sites = new Int32Array(2 * ground.length);
    this.counts = new Int32Array(classes.length);
    this.offsets = new Int32Array(classes.length + 1);
    for (const [index, { capacity }] of classes.entries()) this.offsets[index + 1] = this.offsets[index] + capacity;
    this.members = new Int32Array(this.offsets[classes.length]);
    this.start = links.start;
    this.neighbours = links.site;
  }

  /** Turns all spins up. */
  reset(): void {
    const { ground } = this.table;
    this.counts.fill(0);
    for (let site = 0; site < ground.length; site++) this.enter(site, ground[site]);
  }

  /** After `sites` has been loaded. */
  rebuild(): void {
    const { sites, counts, members } = this;
    counts.fill(0);
    for (let at = 0; at < sites.length; at += 2) {
      counts[sites[at]]++;
      members[sites[at + 1]] = at >> 1;
    }
  }

  /** Returns the change in the number of down spins. */
  flip(site: number): number {
    const { sites, start, neighbours } = this;
    const change = 1 - 2 * (sites[2 * site] & 1);
    this.shift(site, change);
    for (let entry = start[site], end = start[site + 1]; entry < end; entry++)
      this.shift(neighbours[entry], 2 * change);
    return change;
  }

  /** Σ nᵢ pᵢ over a range of classes, from the integer counts, so that no rounding builds up. */
  weigh(chances: Float64Array, first = 0, end = chances.length): number {
    const { counts } = this;
    let sum = 0;
    for (let index = first; index < end; index++) sum += counts[index] * chances[index];
    return sum;
  }

  /** A site in proportion to its chance. `sum` is what `weigh` gave. */
  pick(chances: Float64Array, sum: number, random: RandomStream, first = 0): number {
    const { counts } = this;
    const target = random.uniform() * sum;
    let chosen = first;
    // These are the very partial sums of `weigh`, so the search ends, and in a class with weight.
    for (let partial = counts[first] * chances[first]; partial < target; partial += counts[chosen] * chances[chosen])
      chosen++;
    return this.members[this.offsets[chosen] + random.below(counts[chosen])];
  }

  /** 1 for each down spin. */
  states(): Uint8Array {
    return new Uint8Array(this.sites.length / 2).map((_, site) => this.sites[2 * site] & 1);
  }

  /** The last member of the site's class takes its place. */
  private shift(site: number, by: number): void {
    const { sites, members } = this;
    const from = sites[2 * site];
    const place = sites[2 * site + 1];
    const last = members[this.offsets[from] + --this.counts[from]];
    members[place] = last;
    sites[2 * last + 1] = place;
    this.enter(site, from + by);
  }

  private enter(site: number, to: number): void {
    const place = this.offsets[to] + this.counts[to]++;
    this.members[place] = site;
    this.sites[2 * site] = to;
    this.sites[2 * site + 1] = place;
  }
}
