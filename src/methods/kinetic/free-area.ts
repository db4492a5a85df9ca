// The part of a trial disk about the origin that lies outside unit circles about the neighbours, by Green's theorem.
import type { RandomStream } from "../../random/stream.js";

const TURN = 2 * Math.PI;
/** Centres at least 1 apart and within 2 of a point number at most 19. */
const MOST_NEIGHBOURS = 24;
const MOST_TRIES = 1e9;

export class FreeArea {
  area = 0;
  /** The length of the boundary along the neighbours' circles. */
  contact = 0;
  /** Set by `draw`. */
  x = 0;
  y = 0;
  /** Circle 0 is the trial circle. */
  private readonly centres = new Float64Array(2 * (MOST_NEIGHBOURS + 1));
  private circles = 1;
  /** The stretches of angle, on the circle in hand, that do not bound the region. Sorted by their starts. */
  private readonly starts = new Float64Array(2 * MOST_NEIGHBOURS + 2);
  private readonly ends = new Float64Array(2 * MOST_NEIGHBOURS + 2);
  private stretches = 0;
  /** The least and greatest x, then y, of the region. */
  private readonly bounds = new Float64Array(4);

  /** The radius is at most 1, so no neighbour's circle lies wholly inside the trial circle. */
  constructor(private readonly radius: number) {}

  clear(): void {
    this.circles = 1;
  }

  addNeighbour(x: number, y: number): void {
    if (x * x + y * y >= (1 + this.radius) ** 2) return;
    this.centres[2 * this.circles] = x;
    this.centres[2 * this.circles++ + 1] = y;
  }

  /** Finds the area, the contact length and the bounds. */
  trace(): number {
    const { starts, ends, bounds } = this;
    this.area = this.contact = 0;
    bounds[0] = bounds[2] = Infinity;
    bounds[1] = bounds[3] = -Infinity;
    for (let circle = 0; circle < this.circles; circle++) {
      this.findCover(circle);
      let reached = 0;
      for (let index = 0; index < this.stretches; index++) {
        if (starts[index] > reached) this.addArc(circle, reached, starts[index]);
        reached = Math.max(reached, ends[index]);
      }
      if (reached < TURN) this.addArc(circle, reached, TURN);
    }
    return Math.max(0, this.area);
  }

  /** A uniform point of the region that was last traced. */
  draw(random: RandomStream): void {
    const { bounds } = this;
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      this.x = bounds[0] + random.uniform() * (bounds[1] - bounds[0]);
      this.y = bounds[2] + random.uniform() * (bounds[3] - bounds[2]);
      if (this.holds(this.x, this.y)) return;
    }
    throw new Error("The disks are jammed to within rounding. Lower the packing fraction.");
  }

  holds(x: number, y: number): boolean {
    const { centres } = this;
    for (let at = 2; at < 2 * this.circles; at += 2)
      if ((x - centres[at]) ** 2 + (y - centres[at + 1]) ** 2 < 1) return false;
    return x * x + y * y < this.radius ** 2;
  }

  private findCover(circle: number): void {
    const { centres, radius } = this;
    const own = circle === 0 ? radius : 1;
    this.stretches = 0;
    for (let other = 0; other < this.circles; other++) {
      const x = centres[2 * other] - centres[2 * circle];
      const y = centres[2 * other + 1] - centres[2 * circle + 1];
      const theirs = other === 0 ? radius : 1;
      const squared = x * x + y * y;
      if (other === circle || squared >= (own + theirs) ** 2) continue;
      const cosine = (squared + own * own - theirs * theirs) / (2 * own * Math.sqrt(squared));
      const half = Math.acos(Math.max(-1, Math.min(1, cosine)));
      const towards = Math.atan2(y, x);
      // A neighbour covers what lies inside it, and the trial circle what lies outside.
      if (other === 0) this.cover(towards + half, TURN - 2 * half);
      else this.cover(towards - half, 2 * half);
    }
  }

  private cover(from: number, length: number): void {
    const start = from < 0 ? from + TURN : from;
    this.insert(start, start + length);
    if (start + length > TURN) this.insert(0, start + length - TURN);
  }

  private insert(start: number, end: number): void {
    const { starts, ends } = this;
    let index = this.stretches++;
    for (; index > 0 && starts[index - 1] > start; index--) {
      starts[index] = starts[index - 1];
      ends[index] = ends[index - 1];
    }
    starts[index] = start;
    ends[index] = end;
  }

  /** ½ ∮ (x dy − y dx), forwards along the trial circle and backwards along the others. */
  private addArc(circle: number, from: number, to: number): void {
    const x = this.centres[2 * circle];
    const y = this.centres[2 * circle + 1];
    const radius = circle === 0 ? this.radius : 1;
    const [fromX, fromY] = [radius * Math.cos(from), radius * Math.sin(from)];
    const [toX, toY] = [radius * Math.cos(to), radius * Math.sin(to)];
    this.area += (circle === 0 ? 0.5 : -0.5) * (radius * radius * (to - from) + x * (toY - fromY) - y * (toX - fromX));
    this.include(x + fromX, y + fromY);
    this.include(x + toX, y + toY);
    if (circle > 0) this.contact += to - from;
    else {
      // The trial circle bulges beyond the ends of its arcs. Angle 0 is always an end.
      if (from < TURN / 4 && to > TURN / 4) this.include(0, radius);
      if (from < TURN / 2 && to > TURN / 2) this.include(-radius, 0);
      if (from < 0.75 * TURN && to > 0.75 * TURN) this.include(0, -radius);
    }
  }

  private include(x: number, y: number): void {
    const { bounds } = this;
    bounds[0] = Math.min(bounds[0], x);
    bounds[1] = Math.max(bounds[1], x);
    bounds[2] = Math.min(bounds[2], y);
    bounds[3] = Math.max(bounds[3], y);
  }
}
