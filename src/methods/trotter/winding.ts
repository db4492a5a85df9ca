// Squares keep the magnetization and a ring's winding number, and straight lines are rare at low temperature. No fixed
// set of spins changes both in every state, so this move finds its set as it goes.
import type { RandomStream } from "../../random/stream.js";
import type { Factor } from "./slices.js";

/** A longer path, in steps for each spin, is given up. So would its reverse be, which keeps the balance. */
const PATIENCE = 64;

export class WindingLoop {
  /** The two plaquettes of each spin, as 4 × factor + place. Places 0 and 2 are on the bond's first site. */
  private readonly corners: number[][];
  /** The factor that holds the field of each spin. */
  private readonly fields: number[] = [];

  constructor(
    private readonly factors: Factor[],
    spinCount: number,
  ) {
    this.corners = Array.from({ length: spinCount }, () => []);
    factors.forEach(({ spins }, factor) => {
      if (spins.length === 1) this.fields[spins[0]] = factor;
      else for (const [place, spin] of spins.entries()) this.corners[spin].push(4 * factor + place);
    });
  }

  /**
   * Flips a closed path that leaves each plaquette by heat bath. It is kept only if it goes round the ring or round
   * time, and then by Metropolis in the field. Both rules are the same for the path that undoes it.
   */
  attempt(spins: Uint8Array, codes: Uint8Array, random: RandomStream): { winds: boolean; magnetizes: boolean } {
    const { factors, corners, fields } = this;
    const [oldSpins, oldCodes] = [spins.slice(), codes.slice()];
    const tail = random.below(spins.length);
    const first = corners[tail][random.bits() & 1];
    let [entry, distance, raised, logRatio, closed] = [first, 0, 0, 0, false];
    const flip = (spin: number): void => {
      const { weights } = factors[fields[spin]];
      logRatio += Math.log(weights[spins[spin] ^ 1] / weights[spins[spin]]);
      raised += 1 - 2 * spins[spin];
      codes[fields[spin]] = spins[spin] ^= 1;
    };
    for (let left = PATIENCE * spins.length; left > 0 && !closed; left--) {
      const { spins: legs, weights } = factors[entry >> 2];
      const open = codes[entry >> 2] ^ (1 << (entry & 3));
      let sum = 0;
      for (let place = 0; place < legs.length; place++) sum += weights[open ^ (1 << place)];
      let rest = random.uniform() * sum;
      let exit = 0;
      for (let place = 0; place < legs.length && rest >= 0; place++) {
        if (weights[open ^ (1 << place)] > 0) exit = place;
        rest -= weights[open ^ (1 << place)];
      }
      codes[entry >> 2] = open ^ (1 << exit);
      // A site at an open end has a factor of two spins while it idles.
      if (legs.length === 4) distance += (exit & 1) - (entry & 1);
      const corner = (entry & ~3) | exit;
      // Back at the corner that it first entered, the path has undone that step, and the tail stays as it was.
      closed = corner === first;
      if (closed) break;
      flip(legs[exit]);
      entry = corners[legs[exit]][0] + corners[legs[exit]][1] - corner;
      closed = entry === first;
    }
    if (closed && (distance !== 0 || raised !== 0) && -random.exponential() < logRatio)
      return { winds: distance !== 0, magnetizes: raised !== 0 };
    spins.set(oldSpins);
    codes.set(oldCodes);
    return { winds: false, magnetizes: false };
  }
}
