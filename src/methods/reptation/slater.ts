// The Fermi sea, through the table T = (orbitals at every site) × (orbitals at the particles)⁻¹.
import type { HopSystem } from "./hop-system.js";

/** A Fermi sea has exact zeros, which rounding turns into ratios of about 10⁻¹⁶. */
export const NODE = 1e-9;

/** Moving particle p to a mode multiplies the determinant by T[mode, p], and moving several by the minor of T. */
export class SlaterTable {
  /** At mode × `particles` + p. The particles of both spins are numbered together, and T is 0 between the spins. */
  readonly table: Float64Array;
  readonly particles: number;
  /** The particle in each occupied mode. */
  readonly particleAt: Int32Array;
  private readonly row: Float64Array;

  constructor(private readonly system: HopSystem) {
    this.particles = system.quanta[0] + system.quanta[1];
    this.table = new Float64Array(2 * system.sites * this.particles);
    this.particleAt = new Int32Array(2 * system.sites);
    this.row = new Float64Array(this.particles);
  }

  /**
   * Gauss-Jordan elimination with full pivoting, in which each pivot places a particle. It takes the modes that
   * `levels` holds or, if `choose` is set, any modes, and writes them to `levels`: those are far from a node.
   */
  rebuild(levels: Int8Array, choose = false): void {
    const { table, particles, particleAt } = this;
    const { sites, quanta, sea } = this.system;
    particleAt.fill(-1);
    for (let spin = 0, first = 0; spin < 2 && sea; first += quanta[spin++]) {
      const waiting = Array.from({ length: quanta[spin] }, (_, orbital) => first + orbital);
      for (const particle of waiting)
        for (let site = 0; site < sites; site++)
          table[(spin * sites + site) * particles + particle] = sea.vectors[(particle - first) * sites + site];
      while (waiting.length > 0) {
        let [largest, bestMode, bestPlace] = [0, -1, 0];
        for (let mode = spin * sites; mode < (spin + 1) * sites; mode++) {
          if (particleAt[mode] >= 0 || !(choose || levels[mode])) continue;
          for (let place = 0; place < waiting.length; place++) {
            const size = Math.abs(table[mode * particles + waiting[place]]);
            if (size > largest) [largest, bestMode, bestPlace] = [size, mode, place];
          }
        }
        if (bestMode < 0) throw new Error("The path has reached a node of the trial state.");
        this.place(waiting.splice(bestPlace, 1)[0], bestMode);
      }
    }
    if (choose) levels.set(particleAt.map((particle) => Number(particle >= 0)));
  }

  ratio(from: number, to: number): number {
    const ratio = this.table[to * this.particles + this.particleAt[from]];
    return Math.abs(ratio) < NODE ? 0 : ratio;
  }

  hop(from: number, to: number): void {
    this.place(this.particleAt[from], to);
  }

  copy(other: SlaterTable): void {
    this.table.set(other.table);
    this.particleAt.set(other.particleAt);
  }

  /** The rank-1 update T[k, q] −= T[k, p] (T[mode, q] − δₚq)/T[mode, p], in O(sites × particles). */
  private place(particle: number, mode: number): void {
    const { table, particles, row } = this;
    const { sites, quanta } = this.system;
    const down = mode >= sites;
    const [first, last] = down ? [quanta[0], particles] : [0, quanta[0]];
    const inverse = 1 / table[mode * particles + particle];
    for (let other = first; other < last; other++) row[other] = table[mode * particles + other] * inverse;
    row[particle] -= inverse;
    for (let site = 0, at = down ? sites * particles : 0; site < sites; site++, at += particles) {
      const factor = table[at + particle];
      // The rows of the other particles' own modes are rows of the identity.
      if (Math.abs(factor) < 1e-15) continue;
      for (let other = first; other < last; other++) table[at + other] -= factor * row[other];
    }
    this.particleAt[mode] = particle;
  }
}
