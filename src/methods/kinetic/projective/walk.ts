// The n-fold way, with a record of the class populations at each number k of overturned spins, and with a forcing wall.
import { IsingNFold } from "../ising.js";
import type { KineticOptions } from "../options.js";
import type { Course, Stored } from "../process.js";
import type { SpinClasses } from "../spin-classes.js";

/**
 * The wall starts at M = N + 1 and moves down in steps of 1. It damps flips that would raise M beyond it. Flips that
 * lower M are left alone, since a wall that damped those too could run ahead and freeze the system.
 * A hard wall that has passed M also makes every chosen up spin flip.
 */
export class ProjectedWalk extends IsingNFold {
  /** Σ (attempts spent) × (spins in the class), at k × classes + class. */
  readonly populations: Float64Array;
  private readonly wallSteps = new Int32Array(1);
  private readonly forced: Float64Array;

  constructor(
    table: SpinClasses,
    chances: Float64Array,
    private readonly wall: Pick<KineticOptions, "wallSpeed" | "wallStiffness">,
    course: Course,
  ) {
    super(table, chances, course);
    this.populations = new Float64Array(course.goal * chances.length);
    this.forced = chances.slice();
  }

  override run(steps: number): void {
    const { lists, populations, wallSteps, size } = this;
    const { counts } = lists;
    const { wallSpeed = 0 } = this.wall;
    for (let step = 0; step < steps && !this.escaped; step++) {
      const chances = this.chancesAtWall();
      const weight = lists.weigh(chances);
      const until = wallSteps[0] <= 2 * size ? (wallSteps[0] + 1) / wallSpeed : Infinity;
      // The expected stay, which is less noisy than the drawn one.
      const reach = until < Infinity ? -Math.expm1((weight / size) * (this.clock - until)) : 1;
      const stay = weight > 0 ? (reach * size) / weight : until - this.clock;
      for (let index = 0, at = this.progress * counts.length; index < counts.length; index++)
        populations[at + index] += stay * counts[index];
      if (this.waitForMove(weight / size, until)) this.progress += lists.flip(lists.pick(chances, weight, this.random));
      else wallSteps[0]++;
    }
  }

  protected override reset(): void {
    super.reset();
    this.populations.fill(0);
    this.wallSteps[0] = 0;
  }

  protected override stored(): Stored[] {
    return [...super.stored(), this.populations, this.wallSteps];
  }

  private chancesAtWall(): Float64Array {
    const { chances, forced } = this;
    const { wallStiffness = Infinity } = this.wall;
    // M less the wall's mean position during this step of it, N + ½ − steps.
    const beyond = this.wallSteps[0] - 0.5 - 2 * this.progress;
    if (beyond + 2 < 0 || this.wallSteps[0] === 0) return chances;
    const damping = Math.exp(-wallStiffness * (beyond + 2));
    for (let up = 0; up < chances.length; up += 2) {
      forced[up] = beyond > 0 && wallStiffness === Infinity ? 1 : chances[up];
      forced[up + 1] = damping * chances[up + 1];
    }
    return forced;
  }
}
