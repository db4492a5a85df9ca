// Rough costs on one core, good to a factor of about three.
import type { Group } from "./group.js";
import type { Plan } from "./plan.js";

export interface Cost {
  seconds: number;
  bytes: number;
}

/** Seconds for a dense block, divided by its size cubed. */
const DENSE = 1.2e-9;
/** Seconds for each state and off-diagonal term in a search for the ground state. */
const SPARSE = 2e-7;
/** Seconds for each state and pair of modes, when correlations are measured. */
const MEASURING = 3e-8;
/** Bounded by the 32-bit addresses of WebAssembly, and of the sparse matrices. */
const LARGEST_DENSE = 14_000;
const LARGEST_SECTOR = 2 ** 28;

/** The typical dimension of a real representation, from the numbers of classes and of involutions. */
function typicalDimension({ table }: Group): number {
  const order = table.length;
  let commuting = 0;
  for (let a = 0; a < order; a++) for (let b = 0; b < order; b++) commuting += Number(table[a][b] === table[b][a]);
  const realShare = table.filter((row, a) => row[a] === 0).length / Math.sqrt(commuting);
  return (order / Math.sqrt(commuting)) * (4 - 3 * Math.min(1, realShare));
}

export function costOf({ system, beta, hamiltonian, leading, groupOf }: Plan): Cost {
  const hops = hamiltonian.filter(({ factors }) => factors.some(({ shift }) => shift !== 0)).length;
  const dimensions = new Map<Group, number>();
  const pairs = system.capacities.length ** 2;
  let [seconds, kept, passing] = [0, 0, 0];
  for (const { numbers, size } of leading) {
    const group = groupOf(numbers);
    const order = group.elements.length;
    const dimension = dimensions.get(group) ?? typicalDimension(group);
    dimensions.set(group, dimension);
    const block = size * Math.min(1, dimension / order);
    if (beta === Infinity) {
      seconds += size > LARGEST_SECTOR ? Infinity : SPARSE * size * (hops + 8);
      passing = Math.max(passing, 32 * size + block * (80 + 3 * hops * dimension));
    } else {
      seconds += block > LARGEST_DENSE ? Infinity : (DENSE * size ** 3 * dimension) / order ** 2;
      seconds += (MEASURING * pairs * size) / Math.sqrt(order);
      kept += (8 * size ** 2) / order;
      passing = Math.max(passing, 48 * block ** 2);
    }
  }
  if (beta === Infinity) seconds += (MEASURING * pairs * leading[0].size) / groupOf(leading[0].numbers).elements.length;
  return { seconds, bytes: kept + passing };
}

/** Whether `count` imaginary-time correlations take less than about half a minute and half a gigabyte. */
export function canCorrelate({ beta, hamiltonian, sectors }: Plan, count: number, groundStates: number): boolean {
  if (beta === Infinity) {
    const elements = sectors[0].size * (hamiltonian.length + 8);
    return elements <= 3e7 && count * groundStates * elements <= 2e8;
  }
  const moment = (power: number): number => sectors.reduce((sum, { size }) => sum + size ** power, 0);
  return moment(2) <= 1.5e7 && count * (moment(3) + 500 * moment(2)) <= 2e11;
}
