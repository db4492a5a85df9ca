import { symmetricEigen } from "../../linalg/eigen.js";
import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";

/** h = U E Uᵀ. */
export interface Eigenbasis {
  /** In ascending order. Those of a degenerate level are equal to the last bit. */
  energies: Float64Array;
  /** U, row by row: row x is site x expanded in the eigenstates. */
  orbitals: Float64Array;
  /** Given if U is a Kronecker product. */
  factors?: Factors;
}

/** Site x + width × y and state a have the entry along[i, x] across[j, y], where places[a] = i + width × j. */
interface Factors {
  width: number;
  along: Float64Array;
  across: Float64Array;
  places: Int32Array;
}

/** Relative to the largest entry of h, differences below this are rounding errors. */
const ROUNDING = 1e-13;
/** On fewer sites, one dense product is faster than many small ones. */
const FEWEST_FACTORED_SITES = 48;

/** The products of the eigenstates of one row of sites and one column, if those are eigenstates of h. */
function factoredBasis(oneBody: Float64Array, sites: number, width: number, tolerance: number): Eigenbasis | undefined {
  const statesOf = (size: number, step: number): Float64Array =>
    symmetricEigen(
      new Float64Array(size * size).map((_, at) => oneBody[step * (Math.floor(at / size) * sites + (at % size))]),
      size,
    ).vectors;
  const height = sites / width;
  const [along, across] = [statesOf(width, 1), statesOf(height, width)];
  const hops = Uint32Array.from(oneBody.keys()).filter((at) => oneBody[at] !== 0);
  const states: { place: number; energy: number; vector: Float64Array }[] = [];
  for (let place = 0; place < sites; place++) {
    const [i, j] = [place % width, Math.floor(place / width)];
    const vector = new Float64Array(sites).map(
      (_, site) => along[i * width + (site % width)] * across[j * height + Math.floor(site / width)],
    );
    const image = new Float64Array(sites);
    for (const at of hops) image[Math.floor(at / sites)] += oneBody[at] * vector[at % sites];
    const energy = image.reduce((sum, entry, site) => sum + entry * vector[site], 0);
    if (image.some((entry, site) => Math.abs(entry - energy * vector[site]) > tolerance)) return undefined;
    states.push({ place, energy, vector });
  }
  states.sort((first, second) => first.energy - second.energy);
  return {
    energies: Float64Array.from(states, ({ energy }) => energy),
    orbitals: oneBody.map((_, at) => states[at % sites].vector[Math.floor(at / sites)]),
    factors: { width, along, across, places: Int32Array.from(states, ({ place }) => place) },
  };
}

function denseBasis(oneBody: Float64Array, sites: number): Eigenbasis {
  const { values, vectors } = symmetricEigen(oneBody, sites);
  return { energies: values, orbitals: vectors.map((_, at) => vectors[(at % sites) * sites + Math.floor(at / sites)]) };
}

/** `width` is the number of sites in a row of the lattice, if it has rows. */
export function eigenbasis(oneBody: Float64Array, sites: number, width = sites): Eigenbasis {
  const tolerance = ROUNDING * oneBody.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
  const hasRows = sites >= FEWEST_FACTORED_SITES && width >= 4 && sites >= 4 * width;
  const basis = (hasRows && factoredBasis(oneBody, sites, width, tolerance)) || denseBasis(oneBody, sites);
  const { energies } = basis;
  for (let state = 1; state < sites; state++)
    if (energies[state] - energies[state - 1] <= tolerance) energies[state] = energies[state - 1];
  return basis;
}

/** Sets target = U source, or U E source, for square matrices. The target must not overlap the source. */
export type ToSites = (target: Matrix, source: Matrix, withEnergies: boolean) => void;

/** With factors this takes 2V² (width + height) operations in place of 2V³. */
export function toSitesBy(workspace: Workspace, { energies, orbitals, factors }: Eigenbasis): ToSites {
  const sites = energies.length;
  const work = workspace.matrix(sites, sites);
  if (!factors) {
    const plain = workspace.from(sites, sites, orbitals);
    workspace.write(
      work,
      orbitals.map((entry, at) => entry * energies[at % sites]),
    );
    return (target, source, withEnergies) => workspace.multiply(target, withEnergies ? work : plain, source);
  }
  const { width, places } = factors;
  const height = sites / width;
  const along = workspace.from(width, width, factors.along).transposed;
  const across = workspace.from(height, height, factors.across).transposed;
  return (target, source, withEnergies) => {
    for (let state = 0; state < sites; state++) {
      const factor = withEnergies ? energies[state] : 1;
      workspace.kernels.scale(target.address(places[state]), factor, source.address(state), sites);
    }
    for (let top = 0; top < sites; top += width)
      workspace.multiply(work.block(top, 0, width, sites), along, target.block(top, 0, width, sites));
    for (let x = 0; x < width; x++) workspace.multiply(target.everyRow(x, width), across, work.everyRow(x, width));
  };
}
