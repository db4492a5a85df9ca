// Squares keep a ring's winding number, and straight lines flip only while that number is 0. No fixed set of spins
// changes it at every magnetization, so this move finds its set as it goes.
import type { RandomStream } from "../../random/stream.js";
import type { Factor } from "./slices.js";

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
   * Flips a closed path that leaves each plaquette by heat bath. It is kept only if it goes round the ring, and then by
   * Metropolis in the field. Both rules are the same for the path that undoes it. Returns whether it was kept.
   */
  attempt(spins: Uint8Array, codes: Uint8Array, random: RandomStream): boolean {
    const { factors, corners, fields } = this;
    const [oldSpins, oldCodes] = [spins.slice(), codes.slice()];
    const tail = random.below(spins.length);
    const first = corners[tail][random.bits() & 1];
    let [entry, distance, ratio] = [first, 0, 1];
    const flip = (spin: number): void => {
      const { weights } = factors[fields[spin]];
      ratio *= weights[spins[spin] ^ 1] / weights[spins[spin]];
      codes[fields[spin]] = spins[spin] ^= 1;
    };
    for (;;) {
      const { spins: legs, weights } = factors[entry >> 2];
      const open = codes[entry >> 2] ^ (1 << (entry & 3));
      let rest = random.uniform() * (weights[open ^ 1] + weights[open ^ 2] + weights[open ^ 4] + weights[open ^ 8]);
      let exit = 0;
      for (let place = 0; place < 4 && rest >= 0; place++) {
        if (weights[open ^ (1 << place)] > 0) exit = place;
        rest -= weights[open ^ (1 << place)];
      }
      codes[entry >> 2] = open ^ (1 << exit);
      distance += (exit & 1) - (entry & 1);
      const corner = (entry & ~3) | exit;
      // Back at the corner that it first entered, the path has undone that step, and the tail stays as it was.
      if (corner === first) break;
      flip(legs[exit]);
      entry = corners[legs[exit]][0] + corners[legs[exit]][1] - corner;
      if (entry === first) break;
    }
    if (distance !== 0 && random.uniform() < ratio) return true;
    spins.set(oldSpins);
    codes.set(oldCodes);
    return false;
  }
}
