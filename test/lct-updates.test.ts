// The fast updates and the stabilisation against determinants and inverses computed directly in the site basis.
import { determinant, EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { ATTRACTIVE, MINUS, PLUS, vertexTable } from "../src/methods/lct/vertex.js";
import { largestDifference, stream } from "./support/dense.js";
import { chainFor, setupFor } from "./support/lct.js";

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
  for (const { time, site, kind } of vertices) {
    product = free(beta * time - last)
      .mmul(product)
      .mulRow(site, table.growth[spin][kind]);
    last = beta * time;
  }
  return free(beta - last)
    .mmul(product)
    .add(Matrix.eye(sites));
}

const listed = ({ time, site, kind }, count) =>
  Array.from({ length: count }, (_, slot) => ({ time: time[slot], site: site[slot], kind: kind[slot] }));

test.each([0.1, 1, 30])("the vertices sum to κ + |U|/4 − U (n↑ − ½)(n↓ − ½) at κ = %f |U|", (kappa) => {
  const { growth, weight } = vertexTable(kappa, "independent");
  for (const [base, U] of [
    [0, 1],
    [ATTRACTIVE, -1],
  ]) {
    for (const [up, down] of [
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ]) {
      const sum = [base + PLUS, base + MINUS].reduce(
        (total, kind) => total + weight[kind] * growth[0][kind] ** up * growth[1][kind] ** down,
        0,
      );
      expect(sum).toBeCloseTo(kappa + 0.25 - U * (up - 0.5) * (down - 0.5), 12);
    }
  }
});

describe("in one interval of several tiles", () => {
  const job = {
    beta: 1.1,
    model: { type: "hubbard", t: { x: 1, y: 0.7 }, tPrime: -0.3, U: { each: [5, -3, 0, 4, 6, 2] }, mu: -0.4 },
    lattice: { type: "square", size: [3, 2], boundary: ["periodic", "open"] },
    method: { kappa: 0.6, stabilization: 2, tile: 8 },
  };

  test("every ratio is one of determinants, and G is the inverse", () => {
    const setup = setupFor(job);
    const { chain, engine } = chainFor(setup, stream(1));
    const record = new Float64Array(setup.layout.length);
    chain.sweep(record, false);
    const { choose } = chain;
    let current = [];
    let visited = 0;
    chain.choose = (before) => {
      if (visited === 0) current = listed(chain.slots, chain.slots.starts[1]);
      const slot = current[visited++];
      for (const spin of [0, 1]) {
        const weightWith = (kind) =>
          determinant(directMatrix(setup, current.with(visited - 1, { ...slot, kind }), spin));
        const other = before - (before % ATTRACTIVE) + (((before % ATTRACTIVE) + 1) % 3);
        expect(
          chain.ratio(spin, before, other) /
            chain.ratio(spin, before, before) /
            (weightWith(other) / weightWith(before)),
        ).toBeCloseTo(1, 7);
      }
      slot.kind = choose.call(chain, before);
      return slot.kind;
    };
    chain.sweep(record, false);
    expect(visited).toBeGreaterThan(24);
    expect(chain.diagnostics().maxDrift).toBeLessThan(1e-7);
    const orbitals = Matrix.from1DArray(6, 6, setup.system.basis.orbitals);
    chain.greens.forEach((green, spin) => {
      const inSites = orbitals.mmul(Matrix.from1DArray(6, 6, engine.workspace.read(green))).mmul(orbitals.transpose());
      expect(
        largestDifference(inSites.to1DArray(), inverse(directMatrix(setup, current, spin)).to1DArray()),
      ).toBeLessThan(1e-9);
    });
  });
});

test("the rebuilt sign is that of the determinants", () => {
  const setup = setupFor({
    beta: 2.5,
    model: { type: "hubbard", U: 5, mu: 1 },
    lattice: { type: "chain", size: 3 },
    method: { kappa: 2 },
  });
  const { chain } = chainFor(setup, stream(2));
  const signs = new Set();
  for (let sweep = 0; sweep < 60; sweep++) {
    chain.sweep(new Float64Array(setup.layout.length), false);
    const { vertices } = chain.save();
    const intervals = vertices.starts.length - 1;
    const all = listed(vertices, vertices.site.length).map((slot, index) => ({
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
