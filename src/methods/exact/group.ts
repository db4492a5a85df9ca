import { type Factor, ordered, type Term } from "./operators.js";

/** Moves the quanta of mode m to `image[m]`; a flip then turns each n into capacity − n, which reverses spins. */
export interface Symmetry {
  image: readonly number[];
  flip: boolean;
}

/** Element 0 is the identity. `table[a][b]` is the element that applies b and then a. */
export interface Group {
  elements: Symmetry[];
  table: Int32Array[];
}

export function labelOf({ image, flip }: Symmetry): string {
  return String.fromCharCode(Number(flip), ...image);
}

/** The group that the symmetries generate, or undefined if it has more than `most` elements. */
export function generate(modes: number, generators: readonly Symmetry[], most: number): Group | undefined {
  const elements: Symmetry[] = [{ image: Array.from({ length: modes }, (_, mode) => mode), flip: false }];
  const known = new Map([[labelOf(elements[0]), 0]]);
  const origins: { parent: number; generator: number }[] = [];
  const timesGenerator: number[][] = [];
  for (const [parent, element] of elements.entries()) {
    if (elements.length > most) return undefined;
    timesGenerator[parent] = generators.map(({ image, flip }, generator) => {
      const next = { image: image.map((mode) => element.image[mode]), flip: flip !== element.flip };
      const index = known.get(labelOf(next)) ?? elements.length;
      if (index === elements.length) {
        known.set(labelOf(next), index);
        elements.push(next);
        origins[index] = { parent, generator };
      }
      return index;
    });
  }
  const table = elements.map((_, a) => {
    const row = new Int32Array(elements.length).fill(a);
    origins.forEach(({ parent, generator }, b) => {
      row[b] = timesGenerator[row[parent]][generator];
    });
    return row;
  });
  return { elements, table };
}

/** The elements that pass must form a group. */
export function subgroup(group: Group, passes: (element: Symmetry) => boolean): Group {
  const kept = [...group.elements.keys()].filter((index) => passes(group.elements[index]));
  if (kept.length === group.elements.length) return group;
  const renumbered = group.elements.map((_, index) => kept.indexOf(index));
  return {
    elements: kept.map((index) => group.elements[index]),
    table: kept.map((a) => Int32Array.from(kept, (b) => renumbered[group.table[a][b]])),
  };
}

/** U A U† for the unitary U of the symmetry. */
export function transformTerm({ image, flip }: Symmetry, { coefficient, factors }: Term): Term {
  const moved = ({ mode, shift, amplitudes, odd }: Factor): Factor => ({
    mode: image[mode],
    shift: flip ? 0 - shift : shift,
    amplitudes: flip ? amplitudes.toReversed() : amplitudes,
    odd,
  });
  return ordered(coefficient, factors.map(moved));
}

export function transformState(
  { image, flip }: Symmetry,
  capacities: readonly number[],
  state: Uint16Array,
  result: Uint16Array,
): void {
  for (let mode = 0; mode < state.length; mode++)
    result[image[mode]] = flip ? capacities[mode] - state[mode] : state[mode];
}

/** The sign from putting the moved creation operators of a fermion state back in order. */
export function fermionSign({ image }: Symmetry, state: Uint16Array): number {
  let exchanges = 0;
  for (let later = 1; later < state.length; later++) {
    if (state[later] === 0) continue;
    for (let mode = 0; mode < later; mode++) exchanges += state[mode] & ((image[later] - image[mode]) >>> 31);
  }
  return exchanges & 1 ? -1 : 1;
}
