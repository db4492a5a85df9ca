import { Basis } from "./basis.js";
import type { Operator, Term } from "./operators.js";
import { type System, transferOf } from "./system.js";

/** The sectors that an operator reaches from one sector, each with the terms that lead there. */
export function channelsOf(system: System, source: Basis, operator: Operator): { target: Basis; terms: Operator }[] {
  const channels = new Map<string, { target: Basis; terms: Term[] }>();
  for (const term of operator) {
    const numbers = transferOf(system, term).map((change, flavour) => source.numbers[flavour] + change);
    const channel = channels.get(numbers.join()) ?? { target: new Basis(system, numbers), terms: [] };
    channel.terms.push(term);
    channels.set(numbers.join(), channel);
  }
  return [...channels.values()].filter(({ target }) => target.size > 0);
}

/** Applies terms that lead from `source` to `target` to each row of `vectors`. */
export function applyTerms(terms: Operator, source: Basis, target: Basis, vectors: Float64Array): Float64Array {
  const count = vectors.length / source.size;
  const [froms, tos, amplitudes]: number[][] = [[], [], []];
  const state = new Uint16Array(source.system.capacities.length);
  for (let from = 0; from < source.size; from++) {
    const add = (to: number, amplitude: number): void => {
      froms.push(from);
      tos.push(to);
      amplitudes.push(amplitude);
    };
    source.read(from, state);
    const diagonal = target.scatter(terms, state, add);
    if (diagonal !== 0) add(from, diagonal);
  }
  const result = new Float64Array(count * target.size);
  for (let row = 0; row < count; row++) {
    for (let entry = 0; entry < froms.length; entry++)
      result[row * target.size + tos[entry]] += amplitudes[entry] * vectors[row * source.size + froms[entry]];
  }
  return result;
}
