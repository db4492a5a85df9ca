import fc from "fast-check";
import { expect, test } from "vitest";
import { buildLattice } from "../src/lattice/build.js";
import { bondVector } from "../src/lattice/cells.js";
import { Correlations, displacementCount } from "../src/lattice/correlations.js";
import { describeCycle, findGauge } from "../src/lattice/frustration.js";
import { momentumAxis } from "../src/lattice/pairs.js";
import { determinant } from "../src/lattice/small-matrix.js";

const specs = fc
  .constantFrom(["chain", 1], ["ladder", 1], ["square", 2], ["honeycomb", 2], ["bilayer", 2], ["cubic", 3])
  .chain(([type, dimension]) => {
    const list = (entry) => fc.array(entry, { minLength: dimension, maxLength: dimension });
    const reach = [13, 4, 2][dimension - 1];
    return fc.record({
      type: fc.constant(type),
      superlattice: list(list(fc.integer({ min: -reach, max: reach }))).filter((rows) => determinant(rows) !== 0),
      boundary: list(fc.constantFrom("periodic", "open")),
    });
  });

function largestDifference(first, second) {
  return Math.max(...Array.from(first, (entry, index) => Math.abs(entry - second[index])));
}

test("transforms equal direct sums over pairs on tilted, open and decorated lattices", () => {
  const property = fc.property(specs, (spec) => {
    const { lattice } = buildLattice(spec);
    const { cell, supercell, siteCount } = lattice;
    const perCell = cell.sites.length;
    const classes = new Correlations(lattice);
    const momenta = momentumAxis(lattice);
    const [first, second] = [1.7, 0.6].map((rate) =>
      Array.from({ length: siteCount }, (_, i) => Math.sin(rate * i * i + 1)),
    );
    const [direct, sizes] = [0, 1].map(() => new Float64Array(classes.count));
    const factor = new Float64Array(momenta.points.length);
    let misplaced = 0;
    for (let i = 0; i < siteCount; i++) {
      for (let j = 0; j < siteCount; j++) {
        const [here, there] = [i, j].map((site) => supercell.coordinates(Math.floor(site / perCell)));
        const offset = supercell.centred(there.map((steps, axis) => steps - here[axis]));
        const vector = bondVector(cell, { from: i % perCell, to: j % perCell, offset });
        const index = classes.classOf(i, j);
        misplaced += largestDifference(vector, classes.displacements[index]);
        sizes[index]++;
        direct[index] += (2 * first[i] * second[j]) / classes.sizes[index];
        momenta.points.forEach((momentum, k) => {
          const phase = momentum.reduce((sum, entry, axis) => sum + entry * vector[axis], 0);
          factor[k] += (2 * first[i] * second[j] * Math.cos(phase)) / siteCount;
        });
      }
    }
    const fast = new Float64Array(classes.count);
    classes.add(fast, 2, first, second);
    expect(misplaced).toBeLessThan(1e-9);
    expect(classes.count).toBeLessThanOrEqual(displacementCount(lattice));
    expect([...classes.sizes]).toEqual([...sizes]);
    expect(largestDifference(fast, direct)).toBeLessThan(1e-10);
    expect(largestDifference(classes.structureFactor(momenta)(fast), factor)).toBeLessThan(1e-9);
  });
  fc.assert(property, { seed: 1, numRuns: 80 });
});

test("on a free graph every pair is a class of its own", () => {
  const classes = new Correlations(buildLattice({ type: "graph", sites: 2, bonds: [[0, 1]] }).lattice);
  const output = new Float64Array(4);
  classes.add(output, 1, [2, 3]);
  expect([...output]).toEqual([4, 6, 6, 9]);
});

test("a gauge satisfies every edge, and a reported cycle is frustrated", () => {
  const edge = fc.tuple(fc.nat(6), fc.nat(6), fc.constantFrom(-1, 0, 1));
  const graphs = fc.uniqueArray(
    edge.filter(([i, j]) => i < j),
    { maxLength: 14, selector: ([i, j]) => `${i} ${j}` },
  );
  const seen = new Set();
  const property = fc.property(graphs, (edges) => {
    const bonds = { source: edges.map(([i]) => i), target: edges.map(([, j]) => j) };
    const { signs, cycle } = findGauge(7, bonds, (index) => edges[index][2]);
    seen.add(Boolean(cycle));
    if (signs) return edges.every(([i, j, wanted]) => wanted === 0 || signs[i] * signs[j] === wanted);
    const between = (a, b) => edges.find(([i, j]) => i === Math.min(a, b) && j === Math.max(a, b))[2];
    return cycle.reduce((product, site, index) => product * between(site, cycle.at(index - 1)), 1) === -1;
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  expect(seen.size).toBe(2);
  expect(describeCycle([0, 1, 2])).toBe("0 – 1 – 2 – 0");
});
