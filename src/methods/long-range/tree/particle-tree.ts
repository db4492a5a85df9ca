// The tree for particles. A box's particles are all put where the potential is least, or greatest.
import type { SphereModel } from "../../../models/spheres.js";
import type { Box } from "../../../particles/box.js";
import { TreeSearch } from "./search.js";

/** r² at the minimum of the potential. */
const WELL = 2 ** (1 / 3);

/** The distance between two points of a circle, both within [0, period). */
function apart(first: number, second: number, period: number): number {
  return period / 2 - Math.abs(period / 2 - Math.abs(first - second));
}

export class LennardJones {
  private readonly strength: number;
  private readonly cutoffSquared: number;
  private readonly shift: number;

  constructor({ potential }: SphereModel) {
    this.strength = potential.kind === "hard" ? 0 : 4 * potential.epsilon;
    this.cutoffSquared = potential.cutoff ** 2;
    this.shift = this.strength * (potential.cutoff ** -12 - potential.cutoff ** -6);
  }

  /** As a function of r². It falls from +∞ to its well and then rises. */
  energy(squared: number): number {
    const sixth = 1 / (squared * squared * squared);
    return squared < this.cutoffSquared ? this.strength * sixth * (sixth - 1) - this.shift : 0;
  }

  /** −r du/dr */
  virial(squared: number): number {
    const sixth = 1 / (squared * squared * squared);
    return squared < this.cutoffSquared ? this.strength * sixth * (12 * sixth - 6) : 0;
  }
}

/** Decides whether moving a particle to a point changes the energy by less than a threshold. */
export interface ParticleJudge {
  readonly looks: number;
  begin(positions: Float64Array): void;
  accepts(particle: number, point: Float64Array, threshold: number): boolean;
  /** Called after each decision, once the position is final. */
  settle?(particle: number): void;
}

export class DirectPairs implements ParticleJudge {
  looks = 0;
  protected positions: Float64Array = new Float64Array(0);

  constructor(
    private readonly box: Box,
    private readonly potential: LennardJones,
  ) {}

  begin(positions: Float64Array): void {
    this.positions = positions;
    this.looks = 0;
  }

  accepts(particle: number, point: Float64Array, threshold: number): boolean {
    const count = this.positions.length / 3;
    let change = 0;
    for (let other = 0; other < count; other++)
      if (other !== particle) change += this.changeWith(particle, point, other);
    this.looks += count - 1;
    return change < threshold;
  }

  /** The change in the energy of one pair. */
  changeWith(particle: number, point: Float64Array, other: number): number {
    const { box, positions, potential } = this;
    let before = 0;
    let after = 0;
    for (let axis = 0; axis < box.dimension; axis++) {
      const old = apart(positions[3 * other + axis], positions[3 * particle + axis], box.sides[axis]);
      const moved = apart(positions[3 * other + axis], point[axis], box.sides[axis]);
      before += old * old;
      after += moved * moved;
    }
    return potential.energy(after) - potential.energy(before);
  }
}

/** Level ℓ cuts each axis into 2^(top − ℓ) parts. */
export class ParticleTree extends TreeSearch implements ParticleJudge {
  private readonly top: number;
  private readonly pairs: DirectPairs;
  /** Particles in each box, by level, without the one in question. */
  private readonly counts: Int32Array[];
  /** The particles of each smallest box, as a linked list. */
  private readonly first: Int32Array;
  private readonly next: Int32Array;
  private readonly place = new Int32Array(3);
  private positions: Float64Array = new Float64Array(0);
  private particle = 0;
  private point: Float64Array = new Float64Array(3);
  /** Of the potential over a box. */
  private least = 0.5;
  private greatest = 0.5;

  /** The smallest boxes hold about `perLeaf` particles. */
  constructor(
    private readonly box: Box,
    private readonly potential: LennardJones,
    particles: number,
    perLeaf: number,
  ) {
    super();
    this.top = Math.max(0, Math.round(Math.log2(particles / perLeaf) / box.dimension));
    this.pairs = new DirectPairs(box, potential);
    this.counts = Array.from(
      { length: this.top + 1 },
      (_, level) => new Int32Array(2 ** (box.dimension * (this.top - level))),
    );
    this.first = new Int32Array(this.counts[0].length);
    this.next = new Int32Array(particles);
  }

  begin(positions: Float64Array): void {
    this.positions = positions;
    this.pairs.begin(positions);
    this.looks = 0;
    this.first.fill(-1);
    for (const counts of this.counts) counts.fill(0);
    for (let particle = 0; particle < this.next.length; particle++) this.settle(particle);
  }

  accepts(particle: number, point: Float64Array, threshold: number): boolean {
    const { first, next } = this;
    const leaf = this.register(particle, -1);
    if (first[leaf] === particle) first[leaf] = next[particle];
    else {
      let before = first[leaf];
      while (next[before] !== particle) before = next[before];
      next[before] = next[particle];
    }
    this.particle = particle;
    this.point = point;
    return this.isBelow(threshold, this.top);
  }

  settle(particle: number): void {
    const leaf = this.register(particle, 1);
    this.next[particle] = this.first[leaf];
    this.first[leaf] = particle;
  }

  protected open(level: number, x: number, y: number, z: number): void {
    if (level === 0) {
      let change = 0;
      for (let other = this.first[this.indexOf(0, x, y, z)]; other >= 0; other = this.next[other], this.looks++)
        change += this.pairs.changeWith(this.particle, this.point, other);
      this.addExact(change);
      return;
    }
    const { place } = this;
    for (let corner = 0; corner < 1 << this.box.dimension; corner++) {
      place[0] = 2 * x + (corner & 1);
      place[1] = 2 * y + ((corner >> 1) & 1);
      place[2] = 2 * z + (corner >> 2);
      const count = this.counts[level - 1][this.indexOf(level - 1, place[0], place[1], place[2])];
      if (count === 0) continue;
      this.findRange(level - 1, this.positions, 3 * this.particle);
      const { least, greatest } = this;
      this.findRange(level - 1, this.point, 0);
      this.addBox(
        level - 1,
        place[0],
        place[1],
        place[2],
        count * (this.least - greatest),
        count * (this.greatest - least),
      );
    }
  }

  private indexOf(level: number, x: number, y: number, z: number): number {
    const bits = this.top - level;
    return x + ((y + (z << bits)) << bits);
  }

  /** Changes the counts of the boxes around a particle, and returns the smallest. */
  private register(particle: number, change: number): number {
    const { place, box, top } = this;
    const parts = 1 << top;
    for (let axis = 0; axis < 3; axis++)
      place[axis] = Math.min(parts - 1, (this.positions[3 * particle + axis] / box.sides[axis]) * parts);
    for (let level = 0; level < top; level++)
      this.counts[level][this.indexOf(level, place[0] >> level, place[1] >> level, place[2] >> level)] += change;
    return this.indexOf(0, place[0], place[1], place[2]);
  }

  /** The range of the potential between a point and the nearest images of the box at `place`. */
  private findRange(level: number, points: Float64Array, at: number): void {
    const { box, potential, place } = this;
    const share = 1 / (2 << (this.top - level));
    let nearest = 0;
    let farthest = 0;
    for (let axis = 0; axis < box.dimension; axis++) {
      const half = share * box.sides[axis];
      const distance = apart((2 * place[axis] + 1) * half, points[at + axis], box.sides[axis]);
      const near = (distance - half + Math.abs(distance - half)) / 2;
      const far = Math.min(box.sides[axis] / 2, distance + half);
      nearest += near * near;
      farthest += far * far;
    }
    this.least = potential.energy(Math.min(farthest, Math.max(nearest, WELL)));
    this.greatest = potential.energy(nearest < WELL ? nearest : farthest);
    if (nearest < WELL) this.greatest = Math.max(this.greatest, potential.energy(farthest));
  }
}
