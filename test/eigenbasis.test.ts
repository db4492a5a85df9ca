import { expect, test } from "vitest";
import { Workspace } from "../src/linalg/workspace.js";
import { toSitesBy } from "../src/methods/fermions/eigenbasis.js";
import { identity, largestDifference, product, randomEntries, transpose } from "./support/dense.js";
import { setupFor } from "./support/lct.js";

test.each([
  [true, { t: { x: 1, y: 0.7 }, tPrime: -0.3, mu: 0.4 }, { type: "square", size: [6, 9] }],
  [true, {}, { type: "square", size: [8, 7], boundary: ["open", "periodic"] }],
  [true, {}, { type: "cubic", size: 4 }],
  [false, {}, { type: "triangular", size: [7, 8] }],
  [false, {}, { type: "honeycomb", size: [5, 6] }],
  [
    false,
    { mu: { each: Array.from({ length: 49 }, (_, site) => (site === 24 ? 1e-9 : 0)) } },
    { type: "square", size: 7 },
  ],
])("h is diagonal in the basis, with factors: %s, for %j on %j", (factored, model, lattice) => {
  const { basis, oneBody, sites } = setupFor({ beta: 1, model: { type: "hubbard", ...model }, lattice }).system;
  const { orbitals, energies } = basis;
  const times = (first, second) => product(first, second, sites, sites, sites);
  const scaled = orbitals.map((entry, at) => entry * energies[at % sites]);
  expect(basis.factors !== undefined).toBe(factored);
  expect(energies).toEqual(energies.toSorted());
  expect(largestDifference(times(transpose(orbitals, sites, sites), orbitals), identity(sites))).toBeLessThan(1e-13);
  expect(largestDifference(times(oneBody, orbitals), scaled)).toBeLessThan(1e-12);

  const workspace = new Workspace();
  const entries = randomEntries(sites * sites, 1);
  const [toSites, target] = [toSitesBy(workspace, basis), workspace.matrix(sites, sites)];
  for (const matrix of [orbitals, scaled]) {
    toSites(target, workspace.from(sites, sites, entries), matrix === scaled);
    expect(largestDifference(workspace.read(target), times(matrix, entries))).toBeLessThan(1e-12);
  }
});
