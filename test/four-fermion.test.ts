import fc from "fast-check";
import { expect, test } from "vitest";
import { amplitudeOf, collect, constant, fermion, product, sum } from "../src/methods/exact/operators.js";
import { pick } from "./support/ct-aux.js";
import { setupFor } from "./support/lct.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const hubbard = (model, beta, size) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice: { type: "chain", size, boundary: "open" },
});

test("the vertices' terms add up to the operator, whichever sites coincide", () => {
  const mode = (site, spin) => fermion(4 * spin + site);
  const hop = (a, b, spin) => product(mode(a, spin).create, mode(b, spin).annihilate);
  const both = (a, b) => sum(hop(a, b, 0), hop(a, b, 1));
  const bilinear = (a, b) => (a === b ? sum(both(a, a), constant(-1)) : sum(both(a, b), both(b, a)));
  const states = Array.from({ length: 256 }, (_, bits) => new Uint16Array(8).map((_, place) => (bits >> place) & 1));
  const isZero = (operator) => {
    const byChange = {};
    for (const term of collect(operator).values()) {
      const change = term.factors.flatMap(({ mode, shift }) => (shift ? [mode, shift] : [])).join();
      byChange[change] = states.map((state, index) => (byChange[change]?.[index] ?? 0) + amplitudeOf(term, state));
    }
    return Object.values(byChange).every((column) => column.every((entry) => Math.abs(entry) < 1e-12));
  };
  const holds = (sites) => {
    const { system } = setupFor(hubbard({ interactions: [{ sites, W: 0.6 }] }, 1, 4));
    const excess = (orbital, spin) => {
      if (orbital < 4) return sum(hop(orbital, orbital, spin), constant(-0.5));
      const [a, b, sign] = system.bondOrbitals[orbital - 4];
      const across = product(sign, sum(hop(a, b, spin), hop(b, a, spin)));
      return product(0.5, sum(hop(a, a, spin), hop(b, b, spin), across, constant(-1)));
    };
    const terms = system.terms.map(({ strength, sites: [p, q], spins }) =>
      product(strength, excess(p, spins[0]), excess(q, spins[1])),
    );
    const [first, second] = [bilinear(sites[0], sites[1]), bilinear(sites[2], sites[3])];
    return isZero(sum(...terms, constant(system.constant), product(-0.3, first, second), product(-0.3, second, first)));
  };
  const examples = ["0000", "0001", "0011", "0012", "0101", "0110", "0102", "1020", "0123"].map((sites) => [
    [...sites].map(Number),
  ]);
  fc.assert(fc.property(fc.array(fc.nat(3), { minLength: 4, maxLength: 4 }), holds), {
    seed: 1,
    numRuns: 25,
    examples,
  });
});

test("exact has the levels of Hund's coupling with pair hopping on two orbitals", async () => {
  // K² is 0 on six states, 1 on eight and 4 on two.
  const [beta, W] = [1.3, -0.4];
  const [odd, paired] = [8 * Math.exp(-beta * W), 2 * Math.exp(-4 * beta * W)];
  const { energy } = await exactValues(hubbard({ t: 0, interactions: [{ sites: [0, 1, 0, 1], W }] }, beta, 2));
  expect(2 * energy).toBeCloseTo((W * (odd + 4 * paired)) / (6 + odd + paired), 10);
});

test("lct-aux agrees with exact for terms of every kind, in the plain form", async () => {
  const interactions = [
    { sites: [0, 2, 0, 2], W: 0.35 },
    { sites: [1, 1, 0, 1], W: -0.4 },
    { sites: [3, 1, 1, 2], W: 0.3 },
    { sites: [0, 1, 2, 3], W: -0.2 },
  ];
  const job = hubbard({ U: 2, mu: 0.6, form: "plain", interactions }, 1, 4);
  const task = await runTask({ ...job, run: { sweeps: 1500, chains: 2 } });
  const names = [
    "energy",
    "kinetic",
    "doubleOccupancy",
    "densityProfile",
    "spinCorrelation",
    "pairCorrelation",
    "densityMatrix",
  ];
  expectAgreement(task, pick(await exactValues(job), names), { energy: 0.02, kinetic: 0.02, default: 0.01 });
});

const hund = { interactions: [{ sites: [0, 1, 0, 1], W: 0.3 }] };
test.each([
  ...["bss", "lct-int", "ct-aux"].map((type) => [hubbard(hund, 1, 2), type, /model\.interactions.*"lct-aux"/]),
  [{ ...hubbard(hund, 1, 2), lattice: { type: "chain", size: 4 } }, "dca", /model\.interactions/],
  [hubbard({ ...hund, particles: [1, 1] }, "inf", 2), "reptation", /model\.interactions.*"lct-aux"/],
  [hubbard(hund, 1, 1), "lct-aux", /interactions\[0\]\.sites.*0 to 0/],
  [hubbard({ interactions: [{ sites: [0, 1], W: 1 }] }, 1, 2), "lct-aux", /four sites/],
])("%j is refused by %s", (job, type, message) => expectRefusal({ ...job, method: { type } }, message));
