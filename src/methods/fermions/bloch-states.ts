// Real eigenstates of an h that has the translations of its lattice.
//
// With H(k)_ab = Σ_r h[(0, a), (r, b)] e^(ik·r), an eigenvector u + iv of H(k) gives the Bloch state (u + iv) e^(ik·r).
// The momenta k and −k together have twice as many real states as the cell has sites,
//   ψ(r, a) = √(2/N) (u_a cos k·r − v_a sin k·r),
// where (u, v) runs over the eigenvectors of the real symmetric matrix [[Re H, −Im H], [Im H, Re H]] and N counts the
// cells. Where k = −k, H(k) is real and ψ(r, a) = u_a cos(k·r) / √N.
import type { Lattice } from "../../lattice/lattice.js";
import { dot } from "../../lattice/small-matrix.js";
import { symmetricEigen } from "../../linalg/eigen.js";
import type { SparseRows, States } from "./one-body.js";

/** The entry of h from the place `from` of a cell to the place `to` of the cell at `offset`. */
interface CellEntry {
  from: number;
  to: number;
  offset: number[];
  value: number;
}

/** The rows of h that belong to the first cell, if those of every other cell are their translates. */
function repeatedEntries(
  { starts, columns, values }: SparseRows,
  { cell: unitCell, supercell }: Lattice,
  tolerance: number,
): CellEntry[] | undefined {
  const perCell = unitCell.sites.length;
  const entries: CellEntry[] = [];
  for (let from = 0; from < perCell; from++) {
    for (let entry = starts[from]; entry < starts[from + 1]; entry++) {
      const offset = supercell.coordinates(Math.floor(columns[entry] / perCell));
      entries.push({ from, to: columns[entry] % perCell, offset, value: values[entry] });
    }
  }
  for (let cell = 1; cell < supercell.cellCount; cell++) {
    if (starts[(cell + 1) * perCell] - starts[cell * perCell] !== entries.length) return undefined;
    for (const { from, to, offset, value } of entries) {
      const row = cell * perCell + from;
      const place = columns
        .subarray(starts[row], starts[row + 1])
        .indexOf(supercell.shifted(cell, offset) * perCell + to);
      if (place < 0 || Math.abs(values[starts[row] + place] - value) > tolerance) return undefined;
    }
  }
  return entries;
}

/** One of each pair k and −k. `steps` is N times its components along the reciprocal vectors, which are integers. */
interface Momentum {
  steps: number[];
  isOwnOpposite: boolean;
}

function halfOfMomenta({ supercell }: Lattice): Momentum[] {
  const cells = supercell.cellCount;
  const taken = new Set<string>();
  return supercell.momentumFractions().flatMap((fractions) => {
    const steps = fractions.map((fraction) => Math.round(fraction * cells));
    const opposite = steps.map((step) => (cells - step) % cells).join();
    if (taken.has(opposite)) return [];
    taken.add(steps.join());
    return [{ steps, isOwnOpposite: opposite === steps.join() }];
  });
}

/** cos k·r and sin k·r. The angle is reduced in integers, so they are as exact on a large lattice as on a small one. */
function phasesOn(cells: number): (momentum: Momentum, offset: number[]) => readonly [cosine: number, sine: number] {
  const table = Array.from({ length: cells }, (_, step) => {
    const angle = (2 * Math.PI * step) / cells;
    return [Math.cos(angle), Math.sin(angle)] as const;
  });
  return ({ steps }, offset) => table[((dot(steps, offset) % cells) + cells) % cells];
}

/** The energies take a time ∝ V and the orbitals ∝ V². Undefined with an open edge, or if h varies from cell to cell. */
export function blochStates(oneBody: SparseRows, lattice: Lattice, tolerance: number): States | undefined {
  const { supercell, siteCount: sites } = lattice;
  const [cells, perCell] = [supercell.cellCount, lattice.cell.sites.length];
  if (cells === 1 || !supercell.periodic.every(Boolean)) return undefined;
  const entries = repeatedEntries(oneBody, lattice, tolerance);
  if (!entries) return undefined;

  const momenta = halfOfMomenta(lattice);
  const phase = phasesOn(cells);
  const states = momenta.flatMap((momentum, index) => {
    const size = momentum.isOwnOpposite ? perCell : 2 * perCell;
    const matrix = new Float64Array(size * size);
    for (const { from, to, offset, value } of entries) {
      const [cosine, sine] = phase(momentum, offset);
      matrix[from * size + to] += value * cosine;
      if (momentum.isOwnOpposite) continue;
      // Only the upper triangle is read, so the block Im H is left out.
      matrix[from * size + perCell + to] -= value * sine;
      matrix[(perCell + from) * size + perCell + to] += value * cosine;
    }
    const { values, vectors } = symmetricEigen(matrix, size);
    const norm = Math.sqrt((momentum.isOwnOpposite ? 1 : 2) / cells);
    return Array.from(values, (energy, state) => {
      const amplitudes = new Float64Array(2 * perCell);
      amplitudes.set(vectors.subarray(state * size, (state + 1) * size).map((entry) => norm * entry));
      return { energy, momentum: index, amplitudes };
    });
  });

  return {
    energies: Float64Array.from(states, ({ energy }) => energy),
    orbitals(order) {
      const momentumOf = order.map((state) => states[state].momentum);
      // One array over the states for each component of (u, v).
      const components = Array.from({ length: 2 * perCell }, (_, component) =>
        Float64Array.from(order, (state) => states[state].amplitudes[component]),
      );
      const orbitals = new Float64Array(sites * sites);
      const [cosines, sines] = [new Float64Array(momenta.length), new Float64Array(momenta.length)];
      for (let cell = 0; cell < cells; cell++) {
        const offset = supercell.coordinates(cell);
        for (let index = 0; index < momenta.length; index++)
          [cosines[index], sines[index]] = phase(momenta[index], offset);
        for (let place = 0; place < perCell; place++) {
          const [u, v] = [components[place], components[perCell + place]];
          const row = (cell * perCell + place) * sites;
          for (let state = 0; state < sites; state++)
            orbitals[row + state] = u[state] * cosines[momentumOf[state]] - v[state] * sines[momentumOf[state]];
        }
      }
      return orbitals;
    },
  };
}
