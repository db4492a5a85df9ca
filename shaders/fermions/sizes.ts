/** The fermion kernels are compiled for one lattice size. A problem is one spin of one chain: chain × spins + spin. */
export interface FermionSizes {
  sites: number;
  spins: number;
}

/** A V × V matrix has SIDE rows of QUADS vec4s. */
export function sizeConstants({ sites, spins }: FermionSizes): string {
  const quads = Math.ceil(sites / 4);
  return `const SITES = ${sites}u;\nconst QUADS = ${quads}u;\nconst SIDE = ${4 * quads}u;\nconst SPINS = ${spins}u;`;
}
