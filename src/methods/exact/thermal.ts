import { Basis } from "./basis.js";
import { blocksOf } from "./block.js";
import { canCorrelate } from "./cost.js";
import { Mixture } from "./mixture.js";
import { Multiplier } from "./multiplier.js";
import { Orbits } from "./orbits.js";
import type { Plan } from "./plan.js";
import type { Ensemble } from "./system.js";
import { ThermalCorrelations } from "./thermal-correlations.js";

/** Levels with a smaller Boltzmann factor than this are left out of a block's density matrix. */
const NEGLIGIBLE = 1e-30;

/** e^(−βH)/Z from all levels of all blocks. */
export function thermalEnsemble(plan: Plan): Ensemble {
  const { system, beta, hamiltonian } = plan;
  const multiplier = new Multiplier();
  const parts = plan.leading.flatMap(({ numbers, copies }) =>
    blocksOf(new Orbits(new Basis(system, numbers), plan.groupOf(numbers))).map((block) => {
      const { size } = block;
      const { values, vectors } = block.eigen(hamiltonian);
      const roots = values.map((energy) => Math.exp((-beta * (energy - values[0])) / 2));
      const rows = vectors.subarray(0, size * roots.filter((root) => root ** 2 > NEGLIGIBLE).length);
      for (let index = 0; index < rows.length; index++) rows[index] *= roots[Math.floor(index / size)];
      const density = multiplier.multiply(rows, rows, rows.length / size, true);
      return { block, values, density, count: copies * block.representation.multiplicity };
    }),
  );

  const groundEnergy = parts.reduce((lowest, { values }) => Math.min(lowest, values[0]), Infinity);
  const trace = (value: (excitation: number) => number): number => {
    let total = 0;
    for (const { values, count } of parts) {
      for (const energy of values)
        total += count * Math.exp(-beta * (energy - groundEnergy)) * value(energy - groundEnergy);
    }
    return total;
  };
  const partition = trace(() => 1);
  const excess = trace((excitation) => excitation) / partition;
  const shares = parts.map(({ block, values, density, count }) => ({
    block,
    weight: (count * Math.exp(-beta * (values[0] - groundEnergy))) / partition,
    element: (row: number, column: number): number => density[column * block.size + row],
  }));
  const mixture = new Mixture(
    plan,
    shares.filter(({ weight }) => weight > NEGLIGIBLE),
  );
  const correlations = new ThermalCorrelations(plan, groundEnergy, partition, multiplier);
  return {
    beta,
    energy: groundEnergy + excess,
    variance: trace((excitation) => (excitation - excess) ** 2) / partition,
    groundEnergy,
    partition,
    average: (operator) => mixture.average(operator),
    diagonalAverage: (value) => mixture.diagonalAverage(value),
    canCorrelate: (count) => canCorrelate(plan, count, 0),
    correlation: (a, b = a) => correlations.between(a, b),
  };
}
