// The fast updates and the stabilisation against determinants and inverses computed directly in the site basis.
import { EigenvalueDecomposition, inverse, LuDecomposition, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { FIELDS, fieldOf, MINUS, PLUS, vertexTable } from "../src/methods/fermions/vertex.js";
import { largestDifference, stream } from "./support/dense.js";
import { chainFor, setupFor } from "./support/lct.js";

const determinant = (matrix) => new LuDecomposition(matrix).determinant;

/** 1 + B(β, 0) for one spin. */
function directMatrix({ system, table, beta }, vertices, spin) {
  const { sites } = system;
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(
    Matrix.from1DArray(sites, sites, system.oneBody),
  );
  const free = (time) =>
    eigenvectorMatrix
      .mmul(Matrix.diag(realEigenvalues.map((energy) => Math.exp(-time * energy))))
      .mmul(eigenvectorMatrix.transpose());
  let product = Matrix.eye(sites);
  let last = 0;
  for (const { time, label } of vertices) {
    product = free(beta * time - last)
      .mmul(product)
      .mulRow(table.site[0][label], table.growth[spin][label])
      .mulRow(table.site[1][label], table.growth[2 + spin][label]);
    last = beta * time;
  }
  return free(beta - last)
    .mmul(product)
    .add(Matrix.eye(sites));
}

const listed = ({ time, label }, count) =>
  Array.from({ length: count }, (_, slot) => ({ time: time[slot], label: label[slot] }));

test.each([
  [{ scheme: "aux", kappa: 0.1 }, (W, energy) => 0.1 + 0.25 - energy / Math.abs(W)],
  [{ scheme: "aux", kappa: 30 }, (W, energy) => 30 + 0.25 - energy / Math.abs(W)],
  [{ scheme: "bss", timeStep: 0.2 }, (W, energy) => Math.exp(0.2 * (Math.abs(W) / 4 - energy))],
  [{ scheme: "int" }, (W, energy) => -energy / Math.abs(W)],
])("the vertices of %o sum to their operator", (decoupling, operator) => {
  const terms = [3, -2].flatMap((strength) => [
    { strength, sites: [0, 0], spins: [0, 1] },
    { strength, sites: [0, 1], spins: [1, 1] },
  ]);
  const { growth, weight } = vertexTable({ terms, relation: "independent" }, decoupling);
  terms.forEach(({ strength, sites }, term) => {
    const [first, second] = sites[1] === 0 ? [growth[0], growth[1]] : [growth[1], growth[3]];
    for (let state = 0; state < 4; state++) {
      const [a, b] = [state & 1, state >> 1];
      const sum = [FIELDS * term + PLUS, FIELDS * term + MINUS].reduce(
        (total, label) => total + weight[label] * first[label] ** a * second[label] ** b,
        0,
      );
      expect(sum).toBeCloseTo(operator(strength, strength * (a - 0.5) * (b - 0.5)), 12);
    }
  });
});

describe.each([
  ["lct-aux", { kappa: 0.6 }, {}],
  ["lct-aux", { kappa: 0.6 }, { V: { x: 0.2, y: -0.3 } }],
  ["bss", { timeStep: 0.22 }, {}],
  ["lct-int", {}, { U: { each: [25, -23, 0, 24, 26, 22] } }],
])("in one interval of several tiles, %s %o %o", (type, options, more) => {
  const job = {
    beta: 1.1,
    model: { type: "hubbard", t: { x: 1, y: 0.7 }, tPrime: -0.3, U: { each: [5, -3, 0, 4, 6, 2] }, mu: -0.4, ...more },
    lattice: { type: "square", size: [3, 2], boundary: ["periodic", "open"] },
    method: { type, ...options, ...(type !== "lct-int" && { bridge: 0 }), stabilization: 2, tile: 8 },
  };

  test("every ratio is one of determinants, and G is the inverse", () => {
    const setup = setupFor(job);
    const { chain, engine } = chainFor(setup, stream(1));
    const record = new Float64Array(setup.layout.length);
    if (type !== "lct-int") chain.sweep(record, false);
    const { visitor } = chain;
    const { choose, decisions } = visitor;
    let current = [];
    let visited = 0;
    const weightWith = (...labels) => {
      const changed = current.map((slot, index) => ({ ...slot, label: labels[index - visited] ?? slot.label }));
      return determinant(directMatrix(setup, changed, 0)) * determinant(directMatrix(setup, changed, 1));
    };
    const nextEmpty = (place) => {
      if (visited === 0) current = listed(chain.slots, chain.slots.starts[1]);
      return current[visited + place].label - fieldOf(current[visited + place].label);
    };
    const expectProportional = (found, direct) => {
      for (const [state, entry] of found.entries())
        expect(entry / found[0] / (direct[state] / direct[0])).toBeCloseTo(1, 5);
    };
    visitor.choose = (before, ...ratios) => {
      const none = nextEmpty(0);
      expectProportional(
        ratios,
        [0, PLUS, MINUS].map((field) => weightWith(none + field)),
      );
      current[visited].label = choose.call(visitor, before, ...ratios);
      return current[visited++].label;
    };
    const { pair } = decisions;
    decisions.pair = (before, weights, draw) => {
      const slots = weights[2] === 0 ? 1 : 2;
      const labelsOf = (state) => [0, 1].slice(0, slots).map((place) => nextEmpty(place) + ((state >> place) & 1));
      const states = [0, 1, 2, 3].slice(0, 2 * slots).map(labelsOf);
      const scalar = (labels) =>
        labels.reduce((product, label) => product * (setup.table.weight[label] || chain.tuning.candidateRate), 1);
      expectProportional(
        weights.slice(0, 2 * slots),
        states.map((labels) => scalar(labels) * weightWith(...labels)),
      );
      const after = pair.call(decisions, before, weights, draw);
      for (const label of labelsOf(after)) current[visited++].label = label;
      return after;
    };
    // lct-int moves its vertices in time after a sweep, so G is taken before that.
    let greens = [];
    const { moveGlobally } = chain;
    chain.moveGlobally = (tally) => {
      greens = chain.cursor.greens.map((green) => Matrix.from1DArray(6, 6, engine.workspace.read(green)));
      return moveGlobally.call(chain, tally);
    };
    for (let sweep = 0; sweep < 2; sweep++) {
      visited = 0;
      chain.sweep(record, false);
    }
    expect(visited).toBeGreaterThan(8);
    expect(chain.diagnostics().maxDrift).toBeLessThan(1e-6);
    const orbitals = Matrix.from1DArray(6, 6, setup.system.basis.orbitals);
    greens.forEach((green, spin) => {
      const inSites = orbitals.mmul(green).mmul(orbitals.transpose());
      expect(
        largestDifference(inSites.to1DArray(), inverse(directMatrix(setup, current, spin)).to1DArray()),
      ).toBeLessThan(1e-8);
    });
  });
});

test("the rebuilt sign is that of the determinants", () => {
  const setup = setupFor({
    beta: 2.5,
    model: { type: "hubbard", U: 5, mu: 1 },
    lattice: { type: "chain", size: 3 },
    method: { kappa: 2, bridge: 0, siteFlips: 0 },
  });
  const { chain } = chainFor(setup, stream(2));
  const signs = new Set();
  for (let sweep = 0; sweep < 60; sweep++) {
    chain.sweep(new Float64Array(setup.layout.length), false);
    const { vertices } = chain.save();
    const intervals = vertices.starts.length - 1;
    const all = listed(vertices, vertices.label.length).map((slot, index) => ({
      ...slot,
      time: (vertices.starts.findLastIndex((start) => start <= index) + slot.time) / intervals,
    }));
    expect(chain.sign).toBe(
      Math.sign(determinant(directMatrix(setup, all, 0)) * determinant(directMatrix(setup, all, 1))),
    );
    signs.add(chain.sign);
  }
  expect(signs.size).toBe(2);
});
