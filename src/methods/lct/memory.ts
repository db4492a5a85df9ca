// The memory of a chain on the CPU. It takes no time to work out at any size, as the registry entries need.
import { copiesWithin } from "../fermions/boundary-cache.js";

/** The sizes on which memory depends. */
export interface Extent {
  sites: number;
  /** Simulated spins. */
  spins: number;
  /** The most particles of one spin in a projection, and otherwise undefined. */
  particles: number | undefined;
  /** Time-displaced functions are measured. */
  displaced: boolean;
}

/** Where a chain's cached pencils would take more, it keeps only some of them. */
const CACHE_BYTES = 1e9;

/** The entries of one spin's pencil. */
export function pencilEntries({ sites, particles }: Extent): number {
  return particles === undefined ? 2 * sites ** 2 : Math.max(1, particles) * sites;
}

function bytesOfCopy(extent: Extent): number {
  return 8 * extent.spins * pencilEntries(extent);
}

/** The copies of its pencils that a chain may keep. */
export function hostCacheRoom(extent: Extent): number {
  return Math.floor(CACHE_BYTES / bytesOfCopy(extent));
}

/** What must fit in WebAssembly's memory. `sliced` is for bss. */
export function workspaceBytes(extent: Extent, sliced: boolean): number {
  const { sites, spins, displaced } = extent;
  // In V × V matrices: G, its spare and the orbitals; Wick's estimator; the time-displaced functions; the steps between slices.
  const squares = spins + 2 + 7 + (displaced ? 5 + 8 * spins : 0) + (sliced ? 8 : 0);
  // The working pencils, the equations of a rebuild, and the overlaps of the rows.
  const pencils = spins + 1.5 + 0.125;
  return 8 * (squares * (sites + 4) ** 2 + pencils * pencilEntries(extent));
}

/** The workspace, the cached pencils, and the eigenstates and classes of pairs that the chains share. */
export function hostBytes(extent: Extent, sliced: boolean, intervals: number): number {
  const cache = copiesWithin(intervals, hostCacheRoom(extent)) * bytesOfCopy(extent);
  return workspaceBytes(extent, sliced) + cache + (8 + 4) * extent.sites ** 2;
}

/** The same job on a lattice of another size, at the same filling. */
export function resized(extent: Extent, sites: number): Extent {
  const { particles } = extent;
  return { ...extent, sites, particles: particles && Math.ceil((particles * sites) / extent.sites) };
}

/** The most sites, up to `sites`, that pass a test which all fewer pass too. */
export function mostSites(sites: number, fits: (sites: number) => boolean): number {
  let [fitting, tooMany] = [0, sites + 1];
  while (tooMany - fitting > 1) {
    const middle = Math.floor((fitting + tooMany) / 2);
    if (fits(middle)) fitting = middle;
    else tooMany = middle;
  }
  return fitting;
}
