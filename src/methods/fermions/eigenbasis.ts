import type { Lattice } from "../../lattice/lattice.js";
import { symmetricEigen } from "../../linalg/eigen.js";
import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import { once } from "../once.js";
import { blochStates } from "./bloch-states.js";
import { denseOf, type SparseRows, type States } from "./one-body.js";
import { productStates, type RowAndColumn } from "./product-states.js";

/** h = U E Uᵀ. */
export interface Eigenbasis {
  /** In ascending order. Those of a degenerate level are equal to the last bit. */
  energies: Float64Array;
  /** U, row by row: row x is site x expanded in the eigenstates. Its V² entries are made when it is first read. */
  readonly orbitals: Float64Array;
  /** Given if U is a Kronecker product. */
  factors?: Factors;
}

/** Site x + width × y and state a have the entry along[i, x] across[j, y], where places[a] = i + width × j. */
interface Factors extends RowAndColumn {
  places: Int32Array;
}

/** Relative to the largest entry of h, differences below this are rounding errors. */
const ROUNDING = 1e-13;
/** On fewer sites, one dense product is faster than many small ones. */
const FEWEST_FACTORED_SITES = 48;
/** A shorter row or column saves too little. */
const SHORTEST_LINE = 4;

/** For any h, in a time ∝ V³. */
function denseStates(oneBody: SparseRows, sites: number): States {
  const { values, vectors } = symmetricEigen(denseOf(oneBody), sites);
  return {
    energies: values,
    orbitals: (order) => vectors.map((_, at) => vectors[order[at % sites] * sites + Math.floor(at / sites)]),
  };
}

/** Takes the first of these that diagonalises h: products of rows and columns, Bloch states, the dense solver. */
export function eigenbasis(oneBody: SparseRows, lattice: Lattice): Eigenbasis {
  const { cell, supercell, siteCount: sites } = lattice;
  const tolerance = ROUNDING * oneBody.values.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
  const width = supercell.size?.length ? supercell.size[0] * cell.sites.length : sites;
  const hasRows = sites >= FEWEST_FACTORED_SITES && Math.min(width, sites / width) >= SHORTEST_LINE;
  const products = hasRows ? productStates(oneBody, width, tolerance) : undefined;
  const states = products ?? blochStates(oneBody, lattice, tolerance) ?? denseStates(oneBody, sites);

  const order = Int32Array.from(states.energies.keys()).sort((a, b) => states.energies[a] - states.energies[b]);
  const energies = Float64Array.from(order, (state) => states.energies[state]);
  for (let state = 1; state < sites; state++)
    if (energies[state] - energies[state - 1] <= tolerance) energies[state] = energies[state - 1];
  const orbitals = once(() => states.orbitals(order));
  return {
    energies,
    get orbitals(): Float64Array {
      return orbitals();
    },
    factors: products && { ...products.lines, places: order },
  };
}

/** Sets target = U source, or U E source, for square matrices. The target must not overlap the source. */
export type ToSites = (target: Matrix, source: Matrix, withEnergies: boolean) => void;

/** With factors this takes 2V² (width + height) operations in place of 2V³. */
export function toSitesBy(workspace: Workspace, basis: Eigenbasis): ToSites {
  const { energies, factors } = basis;
  const sites = energies.length;
  const work = workspace.matrix(sites, sites);
  if (!factors) {
    const plain = workspace.from(sites, sites, basis.orbitals);
    const scales = workspace.from(1, sites, energies);
    for (let site = 0; site < sites; site++)
      workspace.kernels.multiplyElements(work.address(site), plain.address(site), scales.address(), sites);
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
