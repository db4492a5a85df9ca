import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { buildLattice } from "../src/lattice/build.js";
import { bondVector, secondNeighbourBonds } from "../src/lattice/cells.js";
import { Coupling } from "../src/lattice/couplings.js";
import { sublatticeSigns } from "../src/lattice/frustration.js";
import { adjacency } from "../src/lattice/graph.js";
import { momentumAxis, pairClasses } from "../src/lattice/pairs.js";

const build = (spec) => buildLattice(spec).lattice;
const degrees = ({ siteCount, bonds }) => {
  const { start } = adjacency(siteCount, bonds);
  return new Set(Array.from({ length: siteCount }, (_, site) => start[site + 1] - start[site]));
};
const pairsOf = ({ bonds }) =>
  Array.from(bonds.source, (from, index) => [from, bonds.target[index]].sort().join("-")).sort();

test.each([
  // type, size, sites, neighbours, bipartite, second neighbours, their distance
  ["chain", [6], 6, 2, true, 2, 2],
  ["ladder", [6], 12, 3, true, 2, Math.SQRT2],
  ["square", [6, 4], 24, 4, true, 4, Math.SQRT2],
  ["triangular", [6, 6], 36, 6, false, 6, Math.sqrt(3)],
  ["honeycomb", [3, 5], 30, 3, true, 6, Math.sqrt(3)],
  ["kagome", [4, 3], 36, 4, false, 4, Math.sqrt(3)],
  ["bilayer", [4, 4], 32, 5, true, 4, Math.SQRT2],
  ["cubic", [4, 4, 6], 96, 6, true, 12, Math.SQRT2],
  ["hypercubic", [4, 4, 4, 4], 256, 8, true, 24, Math.SQRT2],
])("%s", (type, size, sites, neighbours, bipartite, second, distance) => {
  const lattice = build({ type, size });
  expect([lattice.siteCount, lattice.bondCount, degrees(lattice)]).toEqual([
    sites,
    (sites * neighbours) / 2,
    new Set([neighbours]),
  ]);
  expect(new Set(pairsOf(lattice)).size).toBe(lattice.bondCount);
  expect(Boolean(sublatticeSigns(sites, lattice.bonds))).toBe(bipartite);
  const further = secondNeighbourBonds(lattice.cell);
  expect(degrees(lattice.withBonds(further))).toEqual(new Set([second]));
  for (const bond of lattice.cell.bonds) expect(Math.hypot(...bondVector(lattice.cell, bond))).toBeCloseTo(1, 12);
  for (const bond of further) expect(Math.hypot(...bondVector(lattice.cell, bond))).toBeCloseTo(distance, 12);
});

test("a periodic side of 2 has its bond twice and one of 1 has none, each with a notice", () => {
  const { lattice, notices } = buildLattice({ type: "square", size: [2, 1] });
  expect(pairsOf(lattice)).toEqual(["0-1", "0-1"]);
  expect(notices.join()).toMatch(/length 2.*length 1/);
  expect(pairsOf(build({ type: "square", size: [2, 2], boundary: ["open", "periodic"] }))).toEqual([
    "0-1",
    "0-2",
    "0-2",
    "1-3",
    "1-3",
    "2-3",
  ]);
  expect(pairsOf(build({ type: "triangular", size: [2, 2], boundary: "open" }))).toContain("0-3");
});

test("an own cell and an own graph give the same bonds as the named lattice", () => {
  const ladder = pairsOf(build({ type: "ladder", size: [3] }));
  const bonds = [{ from: 0, to: 0, offset: [1] }, { from: 1, to: 1, offset: [-1] }, [0, 1]];
  expect(pairsOf(build({ type: "cell", sites: 2, bonds, size: [3] }))).toEqual(ladder);
  expect(pairsOf(build({ type: "graph", sites: 6, bonds: ladder.map((pair) => pair.split("-").map(Number)) }))).toEqual(
    ladder,
  );
});

test("a huge lattice is counted without being built", () => {
  expect(build({ type: "square", size: [8192, 8192], boundary: ["open", "periodic"] }).bondCount).toBe(
    2 * 8192 ** 2 - 8192,
  );
});

describe("any superlattice", () => {
  const entry = fc.integer({ min: -4, max: 4 });
  const superlattice = fc
    .tuple(fc.tuple(entry, entry), fc.tuple(entry, entry))
    .filter(([[a, b], [c, d]]) => a * d !== b * c);
  const type = fc.constantFrom("square", "triangular", "honeycomb", "bilayer");
  const boundary = fc.array(fc.constantFrom("open", "periodic"), { minLength: 2, maxLength: 2 });

  test("has bonds that span their cell's vector, up to periodic superlattice vectors", () => {
    const holds = (spec) => {
      const lattice = build(spec);
      const { source, target, kind } = lattice.bonds;
      const { supercell, cell } = lattice;
      const [[a, b], [c, d]] = spec.superlattice;
      expect(lattice.siteCount).toBe(Math.abs(a * d - b * c) * cell.sites.length);
      source.forEach((from, index) => {
        const [here, there] = [from, target[index]].map((site) =>
          supercell.coordinates(Math.floor(site / cell.sites.length)),
        );
        const [x, y] = here.map((coordinate, axis) => coordinate + cell.bonds[kind[index]].offset[axis] - there[axis]);
        const windings = [(x * d - y * c) / (a * d - b * c), (y * a - x * b) / (a * d - b * c)];
        expect(
          windings.every((turns, axis) => (spec.boundary[axis] === "open" ? turns === 0 : Number.isInteger(turns))),
        ).toBe(true);
        expect(from).not.toBe(target[index]);
      });
    };
    fc.assert(fc.property(fc.record({ type, superlattice, boundary }), holds), { seed: 1 });
  });

  test("has a structure factor equal to the direct sum over pairs", () => {
    const holds = (spec) => {
      const lattice = build(spec);
      const [pairs, momenta] = [pairClasses(lattice), momentumAxis(lattice)];
      const field = Array.from({ length: lattice.siteCount }, (_, site) => Math.sin(1 + site * site));
      const correlation = new Float64Array(pairs.sizes.length);
      pairs.classOf.forEach((kind, pair) => {
        correlation[kind] += (field[Math.floor(pair / field.length)] * field[pair % field.length]) / pairs.sizes[kind];
      });
      const factors = pairs.correlations.structureFactor(momenta)(correlation);
      expect(new Set(momenta.points.map(String)).size).toBe(
        lattice.supercell.cellCount * (spec.type === "bilayer" ? 2 : 1),
      );
      momenta.points.forEach((momentum, index) => {
        const phase = (site) =>
          lattice.position(site).reduce((sum, coordinate, axis) => sum + coordinate * momentum[axis], 0);
        const parts = [Math.cos, Math.sin].map((wave) =>
          field.reduce((sum, value, site) => sum + value * wave(phase(site)), 0),
        );
        expect(factors[index]).toBeCloseTo(Math.hypot(...parts) ** 2 / field.length, 9);
      });
    };
    fc.assert(fc.property(fc.record({ type, superlattice, boundary }), holds), { seed: 2, numRuns: 40 });
  });
});

test("couplings go by type, or by bond", () => {
  const ladder = build({ type: "ladder", size: [2], boundary: "open" });
  const values = (on, value) => [...new Coupling(ladder, on, value, "model.t").values];
  expect(values("bond", { Rung: 3, leg: 1 })).toEqual([1, 1, 3, 3]);
  expect(values("bond", [1, 3])).toEqual([1, 1, 3, 3]);
  expect(values("bond", { each: [4, 3, 2, 1] })).toEqual([4, 3, 2, 1]);
  expect(values("site", { A: 1, B: -1 })).toEqual([1, -1, 1, -1]);
  expect(() => values("bond", { leg: 1 })).toThrow(/model\.t: has no value for "rung"/);
  expect(() => values("bond", { leg: 1, rugn: 2 })).toThrow(/model\.t\.rugn.*Did you mean "rung"/);
  expect(() => values("bond", { each: [1] })).toThrow(/has 1 numbers, but the lattice has 4 bonds/);
});
