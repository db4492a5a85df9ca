import type { LctSetup } from "./setup.js";
import { Slices } from "./slices.js";

/** The operations of the dense steps at a boundary, for one spin whose pencil has so many rows and columns. */
function boundaryOperations(
  sites: number,
  rows: number,
  columns: number,
  backend: LctSetup["backend"],
): Record<"normalise" | "rebuild" | "measure" | "displaced", number> {
  // The CPU solves by LU, and the GPU by Gauss-Jordan elimination.
  const solve = (backend === "cpu" ? 2 / 3 : 1) * rows ** 3 + 2 * rows ** 2 * sites;
  return {
    normalise: 2 * rows ** 2 * columns,
    // M, then M⁻¹ X_left, then G.
    rebuild: 2 * rows ** 2 * columns + solve + 2 * rows * sites ** 2,
    // G in the site basis. On most large lattices the CPU gets there one axis at a time.
    measure: (backend === "cpu" ? 0.5 : 4) * sites ** 3,
    // M⁻¹ Y_left, its product with P_right for the bridge, both in the site basis, and their product there.
    displaced: (2 + 8 + 8 + 8) * sites ** 3,
  };
}

/** The floating-point operations of one chain's sweep, without padding, bookkeeping and pencils that are built twice. */
export function sweepOperations(setup: LctSetup): number {
  const { system, decoupling, beta, termsByStrength, backend, width, grid, globalMoves, extent } = setup;
  const { sites, spins, legs } = system;
  const intervals = setup.intervals.first;
  const rows = extent.particles ?? sites;
  const step = boundaryOperations(sites, rows, extent.particles === undefined ? 2 * sites : sites, backend);
  const action = beta * termsByStrength.total;
  const sliced = decoupling.scheme === "bss";
  const vertices =
    legs *
    (sliced
      ? (width * beta) / decoupling.timeStep
      : action * (decoupling.scheme === "aux" ? decoupling.kappa + 0.375 : 0.125));
  // Of V² for each vertex: 4 for G r and l G at its slot, as much at an empty one, and 4 for the terms that change G.
  const inSiteBasis = backend === "cpu" && Slices.suit(setup);
  const updates = vertices * sites ** 2 * (inSiteBasis ? 5.3 : sliced ? 8 : 12);
  const extension = vertices * (inSiteBasis ? 2 : 4) * rows * sites + intervals * step.normalise;
  // A site flip, and the new origin of time in lct-int, need the pencils of another configuration. Its shifts are rare.
  const siteFlips = decoupling.scheme === "int" ? 0 : globalMoves;
  const extensions = 1 + siteFlips + Number(decoupling.scheme === "int");
  // The GPU rebuilds G at τ = 0 too.
  const rebuilds = intervals + siteFlips + Number(backend === "gpu");
  const measurements = intervals * step.measure * (extent.particles === undefined ? 1 : 1 / 3);
  const displaced = grid ? (grid.steps + 1) * step.displaced : 0;
  return spins * (updates + extensions * extension + rebuilds * step.rebuild + measurements + displaced);
}
