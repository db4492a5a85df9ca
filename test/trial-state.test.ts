import { expect, test } from "vitest";
import { symmetricEigen } from "../src/linalg/eigen.js";
import { hasOpenShell, trialOrbitals } from "../src/methods/lct/trial-state.js";
import { identity, largestDifference, product, transpose } from "./support/dense.js";
import { systemOf } from "./support/hubbard-system.js";

/** ⟨c†ᵢ cⱼ⟩ of one spin in the trial state, after a check that its orbitals are orthonormal. */
function densityMatrix(system, count, spin, length) {
  const { sites, basis } = system;
  const rows = trialOrbitals(system, count, spin, length);
  const overlaps = product(rows, transpose(rows, count, sites), count, sites, count);
  expect(largestDifference(overlaps, identity(count))).toBeLessThan(1e-12);
  const inSites = product(basis.orbitals, transpose(rows, count, sites), sites, sites, count);
  return product(inSites, transpose(inSites, sites, count), sites, count, sites);
}

test("a closed shell without a sign is the lowest states of h", () => {
  const system = systemOf({ U: -4, particles: [5, 5] }, { type: "square", size: 4 });
  const open = Array.from({ length: 17 }, (_, count) => count).filter((count) => hasOpenShell(system, count));
  // The levels of 4×4 hold 1, 4, 6, 4 and 1 states.
  expect(open).toEqual([2, 3, 4, 6, 7, 8, 9, 10, 12, 13, 14]);
  expect(trialOrbitals(system, 5, 0)).toEqual(identity(16).slice(0, 5 * 16));
  expect(trialOrbitals(system, 0, 0)).toHaveLength(0);
});

test("with a sign, a closed shell gets a share of other spins and symmetries, which each stage chooses anew", () => {
  const system = systemOf({ U: 4, particles: [5, 5] }, { type: "square", size: 4 });
  const [up, down] = [0, 1].map((spin) => densityMatrix(system, 5, spin));
  expect(largestDifference(up, down)).toBeGreaterThan(0.01);
  expect(largestDifference(up, down)).toBeLessThan(0.2);
  expect(largestDifference(up, densityMatrix(system, 5, 0, 6))).toBeGreaterThan(0.01);
});

// The larger lattices have more states than are mixed.
test.each([
  { type: "square", size: 4 },
  { type: "square", size: 18 },
  { type: "honeycomb", size: 12 },
])("the open shell of half filling gives a singlet with nearly the free energy on %j", (lattice) => {
  const half = systemOf({}, lattice).sites / 2;
  const system = systemOf({ U: 4, particles: [half, half] }, lattice);
  const { sites, mirrorSigns, oneBody, basis } = system;
  expect([system.relation, hasOpenShell(system, half)]).toEqual(["mirrored", true]);
  const up = densityMatrix(system, half, 0);
  const down = identity(sites).map(
    (unit, at) => unit - mirrorSigns[Math.floor(at / sites)] * mirrorSigns[at % sites] * up[at],
  );
  expect(largestDifference(up, down)).toBeLessThan(1e-9);
  const lowest = basis.energies.subarray(0, half).reduce((sum, energy) => sum + energy);
  const excess = up.reduce((sum, entry, at) => sum + entry * oneBody[at], 0) - lowest;
  expect(excess / sites).toBeGreaterThan(1e-8);
  expect(excess / sites).toBeLessThan(1e-3);
});

test.each([
  [7, 4],
  [150, 18],
])("%i doped fermions of each spin fill an open shell differently, and with no symmetry, at side %i", (count, size) => {
  const system = systemOf({ U: 4, particles: [count, count] }, { type: "square", size });
  const { sites } = system;
  expect([system.relation, hasOpenShell(system, count)]).toEqual(["independent", true]);
  const [up, down] = [0, 1].map((spin) => densityMatrix(system, count, spin));
  // The spins' projectors differ by whole orbitals, and not only by the 1% of the change.
  const difference = up.map((entry, at) => entry - down[at]);
  expect(symmetricEigen(difference, sites).values.at(-1)).toBeGreaterThan(0.5);
  // Any spatial symmetry would give two sites the same density.
  const densities = Float64Array.from({ length: sites }, (_, site) => up[site * (sites + 1)]).sort();
  expect(densities.subarray(1).every((density, site) => density - densities[site] > 1e-11)).toBe(true);
});
