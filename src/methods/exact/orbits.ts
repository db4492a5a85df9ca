import type { Basis } from "./basis.js";
import { fermionSign, type Group, transformState } from "./group.js";

/** The symmetries that map a state onto itself, and the sign that each gives it. */
export type Stabiliser = { element: number; sign: number }[];

/** A sector's states in orbits under a group: U(element[s]) |leader of orbit[s]⟩ = sign[s] |s⟩. */
export class Orbits {
  readonly orbit: Int32Array;
  readonly element: Uint16Array;
  readonly sign: Int8Array;
  /** The first state of each orbit. */
  readonly leaders: Int32Array;
  /** For each orbit, its place in `stabilisers`. */
  readonly kinds: Int32Array;
  readonly stabilisers: Stabiliser[] = [];

  constructor(
    readonly basis: Basis,
    readonly group: Group,
  ) {
    const { capacities, fermions } = basis.system;
    this.orbit = new Int32Array(basis.size).fill(-1);
    this.element = new Uint16Array(basis.size);
    this.sign = new Int8Array(basis.size).fill(1);
    const [state, image] = [new Uint16Array(capacities.length), new Uint16Array(capacities.length)];
    const leaders: number[] = [];
    const kinds: number[] = [];
    const kindOf = new Map<string, number>();
    for (let leader = 0; leader < basis.size; leader++) {
      if (this.orbit[leader] >= 0) continue;
      this.orbit[leader] = leaders.length;
      basis.read(leader, state);
      const stabiliser: Stabiliser = [{ element: 0, sign: 1 }];
      let label = "";
      for (let element = 1; element < group.elements.length; element++) {
        transformState(group.elements[element], capacities, state, image);
        const index = basis.indexOf(image);
        const sign = fermions ? fermionSign(group.elements[element], state) : 1;
        if (index === leader) {
          stabiliser.push({ element, sign });
          label += `${sign * element},`;
        } else {
          this.orbit[index] = leaders.length;
          this.element[index] = element;
          this.sign[index] = sign;
        }
      }
      const kind = kindOf.get(label) ?? this.stabilisers.push(stabiliser) - 1;
      kindOf.set(label, kind);
      kinds.push(kind);
      leaders.push(leader);
    }
    this.leaders = Int32Array.from(leaders);
    this.kinds = Int32Array.from(kinds);
  }
}
