import type { RandomStream } from "../../random/stream.js";
import { type Counters, rejectionRate, type Update } from "./chain.js";
import { randomDirection, type SpinSystem } from "./spins.js";

/** Single-site updates of XY and Heisenberg spins. A spin S has the weight exp(b·S), where b is β times its local field. */
export class LocalVectors implements Update<Float64Array> {
  readonly diagnostics = rejectionRate;
  private readonly planar: boolean;
  private readonly field = new Float64Array(3);
  private readonly next = new Float64Array(3);

  constructor(
    private readonly system: SpinSystem,
    private readonly heatBath: boolean,
    private readonly inRandomOrder: boolean,
    private readonly random: RandomStream,
  ) {
    this.planar = system.model.type === "xy";
  }

  sweep(spins: Float64Array, counters: Counters): void {
    const { field, next, random } = this;
    const { sites, links, couplings, fields, beta } = this.system;
    for (let step = 0; step < sites; step++) {
      const site = this.inRandomOrder ? random.below(sites) : step;
      field[0] = beta * fields[site];
      field[1] = field[2] = 0;
      for (let entry = links.start[site]; entry < links.start[site + 1]; entry++) {
        for (let axis = 0; axis < 3; axis++)
          field[axis] += beta * couplings[entry] * spins[3 * links.site[entry] + axis];
      }
      const strength = Math.sqrt(field[0] ** 2 + field[1] ** 2 + field[2] ** 2);
      randomDirection(next, 0, this.planar, random);
      if (!this.heatBath && !this.metropolis(spins, 3 * site, strength)) continue;
      if (this.heatBath && strength > 1e-12) this.drawAroundField(strength);
      for (let axis = 0; axis < 3; axis++) spins[3 * site + axis] = next[axis];
      counters.moves++;
    }
    counters.visits += sites;
  }

  /** The proposal S + step × direction is isotropic about S, and so symmetric. The step depends on the neighbours only. */
  private metropolis(spins: Float64Array, at: number, strength: number): boolean {
    const { field, next } = this;
    const step = Math.min(4, 2.5 / Math.sqrt(strength));
    for (let axis = 0; axis < 3; axis++) next[axis] = spins[at + axis] + step * next[axis];
    const length = Math.sqrt(next[0] ** 2 + next[1] ** 2 + next[2] ** 2);
    let gain = 0;
    for (let axis = 0; axis < 3; axis++) {
      next[axis] /= length;
      gain += field[axis] * (next[axis] - spins[at + axis]);
    }
    return gain >= 0 || this.random.uniform32() < Math.exp(gain);
  }

  /** Draws the angle to the field. The random direction in `next` supplies the side or the azimuth. */
  private drawAroundField(strength: number): void {
    const { field, next, random } = this;
    const cosine = this.planar
      ? this.planarCosine(strength)
      : 1 + Math.log1p(random.uniform() * Math.expm1(-2 * strength)) / strength;
    const along = (next[0] * field[0] + next[1] * field[1] + next[2] * field[2]) / strength ** 2;
    for (let axis = 0; axis < 3; axis++) next[axis] -= along * field[axis];
    const scale = Math.sqrt(Math.max(0, 1 - cosine * cosine) / (next[0] ** 2 + next[1] ** 2 + next[2] ** 2 + 1e-300));
    for (let axis = 0; axis < 3; axis++) next[axis] = scale * next[axis] + (cosine * field[axis]) / strength;
  }

  /** exp(b cos θ) by rejection: from a flat envelope if b is small, and else from the Gaussian that 1 − cos θ ≥ 2θ²/π² gives. */
  private planarCosine(strength: number): number {
    const { random } = this;
    for (;;) {
      const deviate = strength < 1 ? 0 : random.normal();
      const angle = Math.PI * (strength < 1 ? random.uniform32() : deviate / (2 * Math.sqrt(strength)));
      const cosine = Math.cos(angle);
      if (Math.abs(angle) < Math.PI && random.uniform32() < Math.exp(strength * (cosine - 1) + deviate ** 2 / 2))
        return cosine;
    }
  }
}
