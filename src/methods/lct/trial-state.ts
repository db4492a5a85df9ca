// The Slater determinant from which a projection starts.
import { symmetricEigen } from "../../linalg/eigen.js";
import { Workspace } from "../../linalg/workspace.js";
import { RandomStream, streamKey } from "../../random/stream.js";
import { forEachEntry } from "../fermions/one-body.js";
import type { HubbardSystem } from "../fermions/system.js";

/** In units of the bound on the one-body energies: levels closer than this are one shell. */
const DEGENERATE = 1e-6;
/** In the same units, the change of h: enough to choose among the states of an open shell, or to admix those across a gap. */
const PERTURBATION = { withinShell: 1e-2, acrossGap: 0.1 };
/** So many states around the Fermi level are mixed by the change of h, and further ones only to complete a level. */
const MIXED_STATES = 256;

/** Whether `count` free fermions of one spin fill their last level only in part. It needs the energies alone. */
export function hasOpenShell({ sites, basis, energyBound }: HubbardSystem, count: number): boolean {
  return count > 0 && count < sites && basis.energies[count] - basis.energies[count - 1] <= DEGENERATE * energyBound;
}

/**
 * The states first to first + size − 1, which lie nearest to the Fermi level. They make up whole levels and reach as
 * far above it as below, so a particle-hole transformation at half filling maps them onto each other.
 */
function fermiWindow({ basis, energyBound, sites }: HubbardSystem, count: number): { first: number; size: number } {
  const fermiLevel = (basis.energies[count - 1] + basis.energies[count]) / 2;
  const distances = basis.energies.map((energy) => Math.abs(energy - fermiLevel));
  const reach = distances.slice().sort()[Math.min(MIXED_STATES, sites) - 1] + DEGENERATE * energyBound;
  const isInside = (distance: number): boolean => distance <= reach;
  return { first: distances.findIndex(isInside), size: distances.filter(isInside).length };
}

/**
 * The matrix ⟨a|h + δh|b⟩ between the eigenstates of a window, where δh changes every entry of h a little at random.
 * In the mirrored case δh has no diagonal. That keeps the particle-hole symmetry, so that the trial state is a singlet
 * like the ground state.
 */
function perturbedWindow(
  system: HubbardSystem,
  first: number,
  size: number,
  strength: number,
  random: RandomStream,
): Float64Array {
  const { sites, relation } = system;
  const { orbitals, energies } = system.basis;
  const workspace = new Workspace();
  const [states, changed] = [workspace.matrix(sites, size), workspace.matrix(sites, size)];
  const between = workspace.matrix(size, size);
  const { data } = workspace;
  for (let site = 0; site < sites; site++)
    data.set(orbitals.subarray(site * sites + first, site * sites + first + size), states.index(site));

  const addToRow = (row: number, column: number, change: number): void => {
    const [to, from] = [changed.index(row), states.index(column)];
    for (let state = 0; state < size; state++) data[to + state] += change * data[from + state];
  };
  const unit = strength * (system.energyBound || 1);
  forEachEntry(system.sparseOneBody, (row, column) => {
    if (row === column && relation === "mirrored") return;
    const change = unit * (random.uniform() - 0.5);
    // The upper triangle decides, and the lower one mirrors it.
    if (column >= row) addToRow(row, column, change);
    if (column > row) addToRow(column, row, change);
  });
  workspace.multiply(between, states.transposed, changed);
  const matrix = workspace.read(between);
  for (let state = 0; state < size; state++) matrix[state * size + state] += energies[first + state];
  return matrix;
}

/**
 * The `count` occupied orbitals of a trial state, as orthonormal rows of length V in the eigenbasis of h. A closed shell
 * without a sign is the free ground state, which by a theorem overlaps the true one. Otherwise they are the lowest
 * states of h + δh near the Fermi level. Those have no spatial symmetry, and so are orthogonal to no ground state on that
 * account. Each `spin` has its own δh, which gives independent spins a share of every total spin.
 *
 * Each `length` of the projection has its own δh too. Stages then agree only once the trial state is forgotten, however
 * close the levels are into which the interaction splits an open shell.
 */
export function trialOrbitals(system: HubbardSystem, count: number, spin: number, length = 0): Float64Array {
  const { sites, relation, terms, energyBound } = system;
  const rows = new Float64Array(count * sites);
  for (let state = 0; state < count; state++) rows[state * sites + state] = 1;
  const interacts = terms.some(({ strength }) => strength !== 0);
  const isOpen = hasOpenShell(system, count);
  const mayMissGroundState = interacts && relation === "independent" && count > 0 && count < sites;
  if (!isOpen && !mayMissGroundState) return rows;
  const variant = interacts ? Math.round(length * energyBound) : 0;
  const random = new RandomStream(streamKey({ seed: 0, task: variant, chain: spin }));
  const strength = mayMissGroundState ? PERTURBATION.acrossGap : PERTURBATION.withinShell;
  const { first, size } = fermiWindow(system, count);
  const { vectors } = symmetricEigen(perturbedWindow(system, first, size, strength, random), size);
  for (let state = 0; first + state < count; state++)
    rows.set(vectors.subarray(state * size, (state + 1) * size), (first + state) * sites + first);
  return rows;
}
