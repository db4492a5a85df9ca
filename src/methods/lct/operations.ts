import type { LctSetup } from "./setup.js";
import { Slices } from "./slices.js";

/**
 * Of V³ in a rebuild: the QR and T, then G, then Wick's theorem. The GPU solves by a second QR.
 * The CPU skips the zeros of a triangle, and on most large lattices finds the site basis one axis at a time.
 */
const REBUILD = { cpu: 3.7 + 8.7 + 0.5, gpu: 4.7 + 11.7 + 6 };

/** The floating-point operations of one chain's sweep, without padding and bookkeeping. */
export function sweepOperations(setup: LctSetup): number {
  const { system, decoupling, beta, termsByStrength, intervals, backend, width, grid, siteFlips } = setup;
  const { sites, spins, legs } = system;
  const action = beta * termsByStrength.total;
  const sliced = decoupling.scheme === "bss";
  const vertices = sliced
    ? (width * beta) / decoupling.timeStep
    : action * (decoupling.scheme === "aux" ? decoupling.kappa + 0.375 : 0.125);
  // Of V² for each vertex: 4 for G r and l G at its slot and as much at an empty one, 4 for the terms, and 4 to extend the product.
  const perVertex = !sliced ? 16 : backend === "cpu" && Slices.suit(setup) ? 7.3 : 12;
  const rebuilds = intervals.first * (REBUILD[backend] + 13.4 * (siteFlips + Number(decoupling.scheme === "int")));
  const displaced = 40 * (grid?.steps ?? 0);
  return spins * sites ** 2 * (legs * vertices * (perVertex + 4 * siteFlips) + sites * (rebuilds + displaced));
}
