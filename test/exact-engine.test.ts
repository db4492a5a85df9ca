import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Basis, sectorsOf } from "../src/methods/exact/basis.js";
import { diagonalise } from "../src/methods/exact/diagonalise.js";
import { groundEnsemble } from "../src/methods/exact/ground.js";
import {
  adjoint,
  boson,
  collect,
  constant,
  fermion,
  local,
  plusAdjoint,
  product,
  spin,
  sum,
  sumOver,
} from "../src/methods/exact/operators.js";
import { planFor } from "../src/methods/exact/plan.js";
import { runTask } from "./support/runs.js";

const ring = (sites, bond) => sumOver(sites, (site) => bond(site, (site + 1) % sites));
const hop = (particle) => (i, j) => plusAdjoint(product(-1, particle(i).create, particle(j).annihilate));
const solve = (system, beta, largestGroup = 400) => diagonalise(planFor(system, beta, largestGroup));

function expectClose(actual, expected, tolerance = 1e-10) {
  expect(actual.length).toBe(expected.length);
  for (const [index, value] of actual.entries())
    expect(Math.abs(value - expected[index]), `entry ${index}: ${value}, ${expected[index]}`).toBeLessThan(tolerance);
}

function exchange(length, anisotropy = 1) {
  return (i, j) => {
    const [first, second] = [spin(i, length), spin(j, length)];
    return sum(plusAdjoint(product(0.5, first.raise, second.lower)), product(anisotropy, first.z, second.z));
  };
}

function spins(sites, length, hamiltonian, sectors = "all") {
  return { sites, capacities: new Array(sites).fill(2 * length), hamiltonian, sectors };
}

function spinless(sites, hamiltonian, sectors = "all") {
  return { ...spins(sites, 0.5, hamiltonian, sectors), fermions: true };
}

test("fermions anticommute, and spins obey their algebra", () => {
  const mode = fc.nat(3);
  const anticommute = fc.property(mode, mode, mode, (i, j, k) => {
    const [a, b, c] = [fermion(i).create, fermion(j).annihilate, fermion(k).create];
    expect(collect(sum(product(a, c), product(c, a))).size).toBe(0);
    expect(collect(sum(product(a, b), product(b, a))).size).toBe(i === j ? 2 : 0);
    const reversed = product(-1, adjoint(c), adjoint(b), adjoint(a));
    expect(collect(sum(adjoint(product(a, b, c)), reversed)).size).toBe(0);
  });
  fc.assert(anticommute, { seed: 1 });
  const { raise, lower, z } = spin(0, 1.5);
  const { average } = solve(spins(1, 1.5, product(-0.7, z)), 1);
  expect(average(product(raise, lower)) - average(product(lower, raise))).toBeCloseTo(2 * average(z), 12);
  expect(average(sum(product(raise, lower), product(z, z), product(-1, z)))).toBeCloseTo(1.5 * 2.5, 12);
});

test("a basis numbers each state of its sector once", () => {
  const capacities = fc.array(fc.nat(2), { minLength: 6, maxLength: 6 });
  const numbering = fc.property(
    capacities,
    fc.constantFrom(3, 6),
    fc.constantFrom("all", "none"),
    (tops, sites, kind) => {
      const system = { sites, capacities: tops, hamiltonian: [], sectors: kind };
      const [state, seen] = [new Uint16Array(6), new Set()];
      let misplaced = 0;
      for (const { numbers, size } of sectorsOf(system)) {
        const basis = new Basis(system, numbers);
        for (let index = 0; index < size; index++) {
          basis.read(index, state);
          if (basis.indexOf(state) !== index || state.some((n, mode) => n > tops[mode])) misplaced++;
          seen.add(state.join());
        }
      }
      expect([misplaced, seen.size]).toEqual([0, tops.reduce((count, top) => count * (top + 1), 1)]);
    },
  );
  fc.assert(numbering, { seed: 1, numRuns: 40 });
});

const pauliX = (site) => plusAdjoint(local(site, 1, [1, 0]));
const pauliZ = (site) => local(site, 0, [-1, 1]);
const softBoson = (site) => boson(site, 3);
const interaction = (i, j) => product(1.3, fermion(i).number, fermion(j).number);
/** Invariant under translations but not reflections, so that its momenta ±k pair up in one real block. */
const chiral = (i, j) => product(0.8, fermion((i + 3) % 7).number, hop(fermion)(i, j));

/** Name, system, the order of its group, and operators that are no scalars under it. */
const SYSTEMS = [
  ["spin-½ ring", spins(7, 0.5, ring(7, exchange(0.5, 0.6))), 28, spin(0, 0.5).raise, spin(2, 0.5).raise],
  ["spin-1 ring", spins(5, 1, ring(5, exchange(1, 1.4))), 20, spin(0, 1).z, spin(1, 1).z],
  [
    "complete graph",
    spins(
      5,
      0.5,
      sum(
        ring(5, exchange(0.5)),
        ring(5, (i) => exchange(0.5)(i, (i + 2) % 5)),
      ),
    ),
    240,
    spin(0, 0.5).raise,
    spin(3, 0.5).raise,
  ],
  [
    "transverse-field ring",
    spins(
      6,
      0.5,
      ring(6, (i, j) => sum(product(-1, pauliZ(i), pauliZ(j)), product(-0.9, pauliX(i)))),
      "none",
    ),
    24,
    pauliZ(0),
    pauliZ(2),
  ],
  [
    "canonical bosons",
    spins(
      5,
      1.5,
      ring(5, (i, j) => sum(hop(softBoson)(i, j), product(softBoson(i).number, softBoson(i).number))),
      [[4]],
    ),
    10,
    softBoson(0).create,
    softBoson(2).create,
  ],
  [
    "fermion ring",
    spinless(
      6,
      ring(6, (i, j) => sum(hop(fermion)(i, j), interaction(i, j))),
    ),
    12,
    fermion(0).create,
    fermion(5).create,
  ],
  [
    "chiral ring",
    spinless(
      7,
      ring(7, (i, j) => sum(hop(fermion)(i, j), chiral(i, j))),
    ),
    7,
    fermion(1).create,
    fermion(3).create,
  ],
];

function fingerprint(ensemble, a, b, frequency) {
  const { energy, average, diagonalAverage, correlation } = ensemble;
  const [same, cross] = [correlation(a), correlation(a, b)];
  return [
    energy,
    average(product(adjoint(a), b)),
    average(product(adjoint(a), a)),
    diagonalAverage((n) => n[0] * n[1] + Math.sqrt(n[3]) + n[0] * n[2] * n[3]),
    same.at(0.3),
    cross.at(0.4),
    ...Object.values(cross.transform(frequency)),
  ];
}

describe.each(SYSTEMS)("%s", (_, system, order, a, b) => {
  const frequency = (beta) => ((system.fermions ? 1 : 2) * Math.PI) / beta;

  test("blocks give what whole sectors give", () => {
    expect(planFor(system, 1.7, 400).group.elements.length).toBe(order);
    const [blocked, whole] = [solve(system, 1.7), solve(system, 1.7, 1)];
    const values = fingerprint(blocked, a, b, frequency(1.7));
    expectClose(values, fingerprint(whole, a, b, frequency(1.7)));
    expectClose([blocked.variance, blocked.partition], [whole.variance, whole.partition]);
    expect(blocked.correlation(a, b).at(0)).toBeCloseTo(values[1], 10);
  });

  test("Lanczos gives the limit of low temperature", () => {
    const cold = solve(system, 4000, 1);
    // A canonical ensemble has states below its own ground state, whose weights would overflow.
    const count = Array.isArray(system.sectors) ? 6 : 8;
    for (const largestGroup of [1, 400]) {
      const ground = groundEnsemble(planFor(system, Infinity, largestGroup), 0);
      const values = (ensemble) => fingerprint(ensemble, a, b, 401 * frequency(4000)).slice(0, count);
      expectClose([ground.partition, ...values(ground)], [cold.partition, ...values(cold)], 1e-8);
    }
  });
});

test("a symmetry of the graph that a coupling breaks, if only by its sign, is not used", () => {
  const orderWith = (bond) => planFor(spinless(6, ring(6, bond)), 1, 400).group.elements.length;
  expect(orderWith((i, j) => product(i === 0 ? -1 : 1, hop(fermion)(i, j)))).toBe(2);
  expect(orderWith((i, j) => product(i % 2 ? 1 : 1 + 1e-10, hop(fermion)(i, j)))).toBe(6);
});

test.each([2.5, Infinity])("free fermions have G(k, iω) = 1/(iω − ε) at β = %s", (beta) => {
  const hamiltonian = ring(5, (i, j) => sum(hop(fermion)(i, j), product(-0.3, fermion(i).number)));
  const wave = sumOver(5, (site) => product(Math.sqrt(0.4) * Math.cos(0.4 * Math.PI * site), fermion(site).create));
  const level = -2 * Math.cos(0.4 * Math.PI) - 0.3;
  const { correlation } = solve(spinless(5, hamiltonian), beta);
  const frequency = (3 * Math.PI) / 2.5;
  const { real, imaginary } = correlation(wave).transform(frequency);
  const square = level ** 2 + frequency ** 2;
  expectClose([real, imaginary], [level / square, frequency / square]);
  expectClose([correlation(adjoint(wave)).at(0.7)], [Math.exp(0.7 * level) / (1 + Math.exp(beta * level))]);
});

test.each([3, Infinity])("the Kubo integral is the response to a field at β = %s", (beta) => {
  const staggered = sumOver(6, (site) => product((-1) ** site, spin(site, 0.5).z));
  const inField = (field) => solve(spins(6, 0.5, sum(ring(6, exchange(0.5, 0.8)), product(-field, staggered))), beta);
  const response = inField(1e-5).average(staggered) / 1e-5;
  expect(inField(0).correlation(staggered).kubo()).toBeCloseTo(response, 6);
  expect(inField(0).correlation(constant(1)).kubo()).toBeCloseTo(beta, 10);
});

test("a ground state that is degenerate many times over is still averaged", () => {
  const { partition, gap, average } = solve(spins(9, 0.5, exchange(0.5)(0, 1)), Infinity, 1);
  expectClose([partition, gap, average(product(spin(0, 0.5).z, spin(1, 0.5).z))], [128, 1, -0.25]);
});

test("a Hamiltonian that is not what it is declared to be stops the run", () => {
  expect(() => solve(spins(2, 0.5, product(spin(0, 0.5).raise, spin(1, 0.5).lower)), 1)).toThrow(/not Hermitian/);
  expect(() => solve(spins(2, 0.5, pauliX(0)), 1)).toThrow(/does not conserve/);
});

test.each([
  ["a lifetime", 0.5, { type: "ising", J: 1, h: -0.9 }, { type: "square", size: [3, 3] }, { dynamics: "glauber" }],
  ["the stiffness of a ground state", "inf", { type: "xxz", Jxy: 1, Jz: 0.7 }, { type: "chain", size: [8] }, {}],
])("%s does not depend on the unit of energy", async (_, beta, { type, ...couplings }, lattice, method) => {
  const inUnit = async (unit) => {
    const model = { type, ...Object.fromEntries(Object.entries(couplings).map(([key, value]) => [key, unit * value])) };
    const job = { beta: beta === "inf" ? beta : beta / unit, model, lattice, method: { type: "exact", ...method } };
    const { lifetime, stiffness } = (await runTask(job)).observables;
    return lifetime?.mean ?? stiffness.mean / unit;
  };
  expect(await inUnit(1e-21)).toBeCloseTo(await inUnit(1), 8);
});
