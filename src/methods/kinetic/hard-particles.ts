// Hard particles whose trial displacement is uniform in a ball. Disks can also move without rejection, within their free area.
import type { SphereModel } from "../../models/spheres.js";
import { CellList } from "../../particles/cell-list.js";
import type { RandomStream } from "../../random/stream.js";
import type { ParticleSnapshot } from "../snapshot.js";
import { FreeArea } from "./free-area.js";
import type { Course, Stored } from "./process.js";
import type { Sites } from "./site-dynamics.js";
import type { SumTree } from "./sum-tree.js";

/** Pairs closer than this count as bonds in φ₆. */
const BOND_LENGTH = 1.3;

export class HardParticles implements Sites {
  readonly count: number;
  readonly configuration: Float64Array;
  progress = 0;
  private readonly cells: CellList;
  private readonly region: FreeArea;
  private readonly trial = new Float64Array(3);
  private readonly affected: number[] = [];

  /** An attempt looks as far as 1, and a free area as far as 1 + the step. */
  constructor(
    private readonly model: SphereModel,
    private readonly step: number,
    rejectionFree: boolean,
  ) {
    this.count = model.particles;
    this.configuration = new Float64Array(3 * this.count);
    this.cells = new CellList(model.box, this.configuration, rejectionFree ? 1 + step : 1);
    this.region = new FreeArea(step);
  }

  reset(random: RandomStream, start: Course["start"]): void {
    this.configuration.set(start ?? this.model.start(random));
    this.cells.rebuild();
  }

  stored(): Stored[] {
    return [this.configuration];
  }

  restored(): void {
    this.cells.rebuild();
  }

  attempt(particle: number, random: RandomStream): boolean {
    const { configuration: positions, cells, trial } = this;
    const { box } = this.model;
    drawInBall(trial, box.dimension, random);
    for (let axis = 0; axis < box.dimension; axis++)
      trial[axis] = box.wrap(positions[3 * particle + axis] + this.step * trial[axis], axis);
    const count = cells.near(trial[0], trial[1], trial[2], particle);
    for (let index = 0; index < count; index++) {
      const at = 3 * cells.found[index];
      let squared = 0;
      for (let axis = 0; axis < box.dimension; axis++)
        squared += box.nearest(positions[at + axis] - trial[axis], axis) ** 2;
      if (squared < 1) return false;
    }
    for (let axis = 0; axis < box.dimension; axis++) positions[3 * particle + axis] = trial[axis];
    cells.update(particle);
    return true;
  }

  chance(particle: number): number {
    return traceAbout(this.region, this.cells, particle, 0, 0) / (Math.PI * this.step ** 2);
  }

  /** A free area changes if the disk was within reach of it, or is now. */
  move(particle: number, random: RandomStream, chances: SumTree): boolean {
    const { configuration: positions, region, affected } = this;
    const { box } = this.model;
    affected.length = 0;
    this.chance(particle);
    region.draw(random);
    this.noteNeighbours(particle);
    positions[3 * particle] = box.wrap(positions[3 * particle] + region.x, 0);
    positions[3 * particle + 1] = box.wrap(positions[3 * particle + 1] + region.y, 1);
    this.cells.update(particle);
    this.noteNeighbours(particle);
    chances.set(particle, this.chance(particle));
    for (const other of affected) chances.set(other, this.chance(other));
    return true;
  }

  private noteNeighbours(particle: number): void {
    const { cells, affected } = this;
    for (let index = cells.around(particle) - 1; index >= 0; index--) {
      const other = cells.found[index];
      const near = this.model.box.distanceSquared(this.configuration, particle, other) < (1 + this.step) ** 2;
      if (near && !affected.includes(other)) affected.push(other);
    }
  }
}

function drawInBall(point: Float64Array, dimension: number, random: RandomStream): void {
  for (let squared = 1; squared >= 1; ) {
    squared = 0;
    for (let axis = 0; axis < dimension; axis++) {
      point[axis] = 2 * random.uniform32() - 1;
      squared += point[axis] * point[axis];
    }
  }
}

/** The free area of a disk within a window whose centre is shifted from its own. */
function traceAbout(region: FreeArea, cells: CellList, particle: number, shiftX: number, shiftY: number): number {
  const { positions, box, found } = cells;
  const x = positions[3 * particle] + shiftX;
  const y = positions[3 * particle + 1] + shiftY;
  region.clear();
  for (let index = cells.near(x, y, 0, particle) - 1; index >= 0; index--)
    region.addNeighbour(
      box.nearest(positions[3 * found[index]] - x, 0),
      box.nearest(positions[3 * found[index] + 1] - y, 1),
    );
  return region.trace();
}

/** Measures a configuration of disks, which it reads in place. */
export class DiskProbe {
  private readonly cells: CellList;
  private readonly region: FreeArea;

  constructor(
    private readonly model: SphereModel,
    positions: Float64Array,
    private readonly step: number,
  ) {
    this.cells = new CellList(model.box, positions, Math.max(BOND_LENGTH, 1 + step));
    this.region = new FreeArea(step);
  }

  /** |φ₆|, where φ₆ is the mean of exp(6iθ) over the bonds. */
  orientationalOrder(): number {
    const { positions, box } = this.cells;
    let [real, imaginary, bonds] = [0, 0, 0];
    this.cells.rebuild();
    this.cells.forEachPair(BOND_LENGTH, (first, second) => {
      const along = (axis: number): number =>
        box.nearest(positions[3 * second + axis] - positions[3 * first + axis], axis);
      const angle = 6 * Math.atan2(along(1), along(0));
      real += Math.cos(angle);
      imaginary += Math.sin(angle);
      bonds++;
    });
    return bonds > 0 ? Math.hypot(real, imaginary) / bonds : 0;
  }

  /**
   * βP = ρ(1 + c/4), where c = ⟨Σⱼ δ(rᵢⱼ − 1)⟩. Given a window placed at random over a disk, the disk is uniform in its
   * free area there, so c is the mean of the contact length over that area.
   */
  pressure(random: RandomStream): number {
    const { region, step, model } = this;
    const shift = new Float64Array(2);
    let contacts = 0;
    this.cells.rebuild();
    for (let particle = 0; particle < model.particles; particle++) {
      drawInBall(shift, 2, random);
      const area = traceAbout(region, this.cells, particle, step * shift[0], step * shift[1]);
      contacts += region.contact / area;
    }
    return (model.particles + contacts / 4) / model.box.volume;
  }
}

export function particleSnapshot({ box, particles }: SphereModel, positions: ArrayLike<number>): ParticleSnapshot {
  return {
    kind: "particles",
    label: "Particle",
    scale: "amount",
    range: [0, particles],
    box: [box.sides[0], box.sides[1]],
    radius: 0.5,
    particles: Float32Array.from(positions, (coordinate, at) => (at % 3 === 2 ? (at - 2) / 3 : coordinate)),
  };
}
