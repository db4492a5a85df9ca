// Z(β) = exp(−β constant) Σ g(n) βⁿ at any temperature, from the tallies of all orders.
import { TALLY } from "./extended-string.js";

export interface Series {
  sites: number;
  /** log g(0): that of the number of states. */
  logStates: number;
  /** H = constant − the sum of the operators. */
  constant: number;
}

export type Quantity =
  | "energy"
  | "freeEnergy"
  | "entropy"
  | "specificHeat"
  | "magnetization"
  | "susceptibility"
  | "magnetizationSquared"
  | "staggeredStructureFactor"
  | "cutoffWeight";

/**
 * Inserting a diagonal operator and removing it are each other's reverse, so
 * g(n + 1) ⟨diagonal operators⟩ₙ₊₁ = g(n) ⟨their density⟩ₙ. Means at a fixed order do not depend on the weights f(n).
 */
export function logCoefficients({ logStates }: Series, tallies: Float64Array): Float64Array {
  const logs = new Float64Array(tallies.length / TALLY.width).fill(logStates);
  for (let order = 1, at = TALLY.width; order < logs.length; order++, at += TALLY.width) {
    const density = tallies[at - TALLY.width + TALLY.density] / tallies[at - TALLY.width + TALLY.empties];
    logs[order] = logs[order - 1] + Math.log((density * tallies[at + TALLY.visits]) / tallies[at + TALLY.diagonals]);
  }
  return logs;
}

export function quantitiesAt(
  series: Series,
  tallies: Float64Array,
  logs: Float64Array,
  beta: number,
): Record<Quantity, number> {
  const { sites, constant } = series;
  const logBeta = Math.log(beta);
  let peak = -Infinity;
  for (let order = 0; order < logs.length; order++) peak = Math.max(peak, logs[order] + order * logBeta);
  let [total, first, second, uniform, square, staggered] = [0, 0, 0, 0, 0, 0];
  for (let order = 0, at = 0; order < logs.length; order++, at += TALLY.width) {
    const exponent = logs[order] + order * logBeta - peak;
    if (exponent < -36) continue;
    const weight = Math.exp(exponent);
    const share = weight / tallies[at + TALLY.visits];
    total += weight;
    first += weight * order;
    second += weight * order * (order - 1);
    uniform += share * tallies[at + TALLY.uniform];
    square += share * tallies[at + TALLY.square];
    staggered += share * tallies[at + TALLY.staggered];
  }
  const energy = (constant - first / total / beta) / sites;
  const freeEnergy = (constant - (peak + Math.log(total)) / beta) / sites;
  return {
    energy,
    freeEnergy,
    entropy: beta * (energy - freeEnergy),
    specificHeat: (second / total - (first / total) ** 2) / sites,
    magnetization: uniform / total / sites,
    susceptibility: (beta * (square / total - (uniform / total) ** 2)) / sites,
    magnetizationSquared: square / total / sites ** 2,
    staggeredStructureFactor: staggered / total / sites,
    cutoffWeight: Math.exp(logs[logs.length - 1] + (logs.length - 1) * logBeta - peak) / total,
  };
}
