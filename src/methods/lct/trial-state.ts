// The projector as a limit of finite temperature. If both ends of the product B carry a factor that is e^(+ℓ) on the
// orbitals P of a Slater determinant and e^(−ℓ) on all others, then det(1 + B) → det(Pᵀ B P) × constant for large ℓ.
// The stabilised products keep their scales as logarithms, so ℓ can be so large that the limit is exact in f64.
import { determinant, Matrix } from "ml-matrix";
import { symmetricEigen } from "../../linalg/eigen.js";
import { RandomStream, streamKey } from "../../random/stream.js";
import { interactionScale } from "../fermions/limits.js";
import type { ProductStart } from "../fermions/stable-product.js";
import type { HubbardSystem } from "../fermions/system.js";

const DEGENERATE = 1e-6;
const PERTURBATION = 1e-2;

/**
 * The eigenstates, in the eigenbasis of h, of h with every entry changed a little at random. That picks a state from an
 * open shell which has no spatial symmetry, and so is orthogonal to no ground state on that account.
 */
function perturbedOrbitals(system: HubbardSystem, spin: number): Float64Array {
  const { sites, relation, basis } = system;
  const random = new RandomStream(streamKey({ seed: 0, task: 0, chain: spin }));
  const unit = PERTURBATION * (system.energyBound || 1);
  // At half filling the changes keep the particle-hole symmetry, so that the trial state is a singlet like the ground state.
  const perturbed = system.oneBody.map((entry, index) => {
    const free = entry !== 0 || (relation !== "mirrored" && index % (sites + 1) === 0);
    return free ? entry + unit * (random.uniform() - 0.5) : entry;
  });
  const inSites = Matrix.from1DArray(sites, sites, symmetricEigen(perturbed, sites).vectors);
  const rows = inSites.mmul(Matrix.from1DArray(sites, sites, basis.orbitals));
  if (determinant(rows) < 0) rows.mulRow(0, -1);
  return Float64Array.from(rows.to1DArray());
}

/** The free ground state. Open shells of independent spins are filled differently, which gives the state a share of every total spin. */
export function trialState(
  system: HubbardSystem,
  particles: readonly number[],
  length: number,
): { starts: ProductStart[]; openShell: boolean } {
  const { sites, spins, basis, energyBound } = system;
  const scale = 400 + length * (energyBound + 2 * interactionScale(system.model));
  const isOpen = (count: number): boolean =>
    count > 0 && count < sites && basis.energies[count] - basis.energies[count - 1] <= DEGENERATE * energyBound;
  const starts = particles.slice(0, spins).map((count, spin) => ({
    rows: isOpen(count) ? perturbedOrbitals(system, spin) : Float64Array.from(Matrix.eye(sites).to1DArray()),
    scales: Float64Array.from({ length: sites }, (_, state) => (state < count ? scale : -scale)),
  }));
  return { starts, openShell: particles.some(isOpen) };
}
