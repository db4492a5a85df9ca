import fc from "fast-check";
import { expect, test } from "vitest";
import { determinant } from "../src/lattice/small-matrix.js";
import { symmetricEigen } from "../src/linalg/eigen.js";
import { Workspace } from "../src/linalg/workspace.js";
import { blochStates } from "../src/methods/fermions/bloch-states.js";
import { toSitesBy } from "../src/methods/fermions/eigenbasis.js";
import { identity, largestDifference, product, randomEntries, transpose } from "./support/dense.js";
import { systemOf } from "./support/hubbard-system.js";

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
  const { basis, oneBody, sites } = systemOf(model, lattice);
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

/** The energies are those of the dense solver, with equal ones for a level, and U is orthogonal and diagonalises h. */
function expectEigenbasis({ basis: { orbitals, energies }, oneBody, sites }) {
  const times = (first, second) => product(first, second, sites, sites, sites);
  const scaled = orbitals.map((entry, at) => entry * energies[at % sites]);
  expect(largestDifference(energies, symmetricEigen(oneBody, sites).values)).toBeLessThan(1e-12);
  expect(largestDifference(times(transpose(orbitals, sites, sites), orbitals), identity(sites))).toBeLessThan(1e-13);
  expect(largestDifference(times(oneBody, orbitals), scaled)).toBeLessThan(1e-12);
  const gaps = energies.subarray(1).map((energy, state) => energy - energies[state]);
  expect(gaps.every((gap) => gap === 0 || gap > 1e-13)).toBe(true);
}

const hasBlochStates = ({ sparseOneBody, model }) => blochStates(sparseOneBody, model.lattice, 1e-13) !== undefined;

/** Any cell with any bonds, which may wind around the supercell or coincide, on any tilted supercell. */
const crystals = fc
  .tuple(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: 3 }))
  .chain(([dimension, places]) => {
    const list = (entry, length) => fc.array(entry, { minLength: length, maxLength: length });
    const within = (reach) => list(fc.integer({ min: -reach, max: reach }), dimension);
    const strength = fc.integer({ min: -20, max: 20 }).map((tenths) => tenths / 10);
    const bond = fc.record({ from: fc.nat(places - 1), to: fc.nat(places - 1), offset: within(2), t: strength });
    return fc.record({
      superlattice: list(within([12, 4, 2][dimension - 1]), dimension).filter(
        (rows) => Math.abs(determinant(rows)) > 1,
      ),
      bonds: fc.array(
        bond.filter(({ from, to, offset }) => from !== to || offset.some(Boolean)),
        { minLength: 1, maxLength: 6 },
      ),
      mu: list(strength, places),
    });
  });

function crystal({ superlattice, bonds, mu }, changes = {}, boundary = "periodic") {
  return systemOf(
    { t: bonds.map(({ t }) => t), mu, ...changes },
    {
      type: "cell",
      superlattice,
      boundary,
      sites: mu.map((_, place) => ({ type: `site ${place}` })),
      bonds: bonds.map(({ from, to, offset }, kind) => ({ from, to, offset, type: `bond ${kind}` })),
    },
  );
}

test("Bloch states diagonalise h for any unit cell and periodic supercell", () => {
  const property = fc.property(crystals, (spec) => {
    const system = crystal(spec);
    expect(hasBlochStates(system)).toBe(true);
    expectEigenbasis(system);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test("one changed site or bond, or an open edge, falls back on the dense solver", () => {
  const property = fc.property(crystals, fc.nat(), (spec, choice) => {
    const { t, mu } = crystal(spec).model;
    const nudged = ({ values }) => ({
      each: Array.from(values, (value, index) => value + (index === choice % values.length ? 1e-9 : 0)),
    });
    const [withImpurity, open] = [crystal(spec, { mu: nudged(mu) }), crystal(spec, {}, "open")];
    expect([withImpurity, open].map(hasBlochStates)).toEqual([false, false]);
    for (const system of [withImpurity, open]) expectEigenbasis(system);
    if (t.values.length > 0) expectEigenbasis(crystal(spec, { t: nudged(t) }));
  });
  fc.assert(property, { seed: 2, numRuns: 40 });
});

test("sparse rows hold the diagonal, and the sum of bonds that coincide", () => {
  const { starts, columns, values } = systemOf({ t: 0.7 }, { type: "square", size: [2, 1] }).sparseOneBody;
  expect([[...starts], [...columns], [...values]]).toEqual([
    [0, 2, 4],
    [0, 1, 0, 1],
    [0, -1.4, -1.4, 0],
  ]);
});

test("lattices of ten thousand sites have their textbook bands", () => {
  const waves = (side) => Array.from({ length: side }, (_, step) => (2 * Math.PI * step) / side);
  const cubic = waves(20).flatMap((x) =>
    waves(20).flatMap((y) => waves(20).map((z) => -2 * (Math.cos(x) + Math.cos(y) + Math.cos(z)))),
  );
  const honeycomb = waves(72).flatMap((x) =>
    waves(72).flatMap((y) => {
      const magnitude = Math.hypot(1 + Math.cos(x) + Math.cos(y), Math.sin(x) + Math.sin(y));
      return [-magnitude, magnitude];
    }),
  );
  for (const [band, lattice, factored] of [
    [cubic, { type: "cubic", size: 20 }, true],
    [honeycomb, { type: "honeycomb", size: 72 }, false],
  ]) {
    const { energies, factors } = systemOf({}, lattice).basis;
    const exact = Float64Array.from(band).sort();
    expect(factors !== undefined).toBe(factored);
    expect(largestDifference(energies, exact)).toBeLessThan(1e-12);
    const levels = 1 + exact.subarray(1).filter((energy, state) => energy - exact[state] > 1e-10).length;
    expect(new Set(energies).size).toBe(levels);
  }
});
