import { describe, expect, test } from "vitest";
import { symmetricEigen } from "../src/linalg/eigen.js";
import { pairingValues } from "./reference/bosons.js";
import { expectExact } from "./support/bosons.js";
import { exactValues, expectRefusal, runTask } from "./support/runs.js";

const levels = [
  { energy: -0.9, j: 1.5 },
  { energy: 0.1, j: 0.5 },
  { energy: 0.6, j: 2.5 },
];
const pairing = (beta, model) => ({ beta, model: { type: "pairing", levels, G: 0.35, ...model } });

/** All states with each couple empty (0), full (2) or holding ±m (±1), without quasi-spins. */
function bruteForce({ beta, model: { G, particles, Jz } }) {
  const couples = levels.flatMap(({ energy, j }) =>
    Array.from({ length: j + 0.5 }, (_, step) => ({ energy, m: j - step })),
  );
  const total = (state, value) => state.reduce((sum, content, index) => sum + value(content, couples[index]), 0);
  const spinOf = (state) => total(state, (content, { m }) => (content % 2) * m);
  const basis = couples
    .reduce((states) => states.flatMap((state) => [0, 1, -1, 2].map((content) => [...state, content])), [[]])
    .filter((state) => total(state, Math.abs) === particles && (Jz ?? spinOf(state)) === spinOf(state));
  const blocks = new Map();
  for (const state of basis) {
    const blocking = `${state.map((content) => content % 2)}`;
    blocks.set(blocking, [...(blocks.get(blocking) ?? []), state]);
  }
  const sums = { partition: 0, energy: 0, unpaired: 0, JzSquared: 0 };
  for (const states of blocks.values()) {
    const entry = (row, column) =>
      row === column
        ? total(row, (content, { energy }) => Math.abs(content) * energy - G * (content === 2))
        : -G * (row.filter((content, index) => content !== column[index]).length === 2);
    const matrix = Float64Array.from(states.flatMap((row) => states.map((column) => entry(row, column))));
    for (const energy of symmetricEigen(matrix, states.length).values) {
      const weight = Math.exp(-beta * energy);
      sums.partition += weight;
      sums.energy += weight * energy;
      sums.unpaired += weight * total(states[0], (content) => Math.abs(content % 2));
      sums.JzSquared += weight * spinOf(states[0]) ** 2;
    }
  }
  const { partition, ...rest } = sums;
  return Object.entries(rest).map(([name, sum]) => [name, sum / partition]);
}

describe("exact", () => {
  test.each([{ particles: 6 }, { particles: 5, G: -0.2 }, { particles: 8, Jz: 2 }, { particles: 7, Jz: -0.5 }])(
    "agrees with a diagonalisation without quasi-spins for %j",
    async (model) => {
      const job = pairing(0.8, model);
      const exact = await exactValues(job);
      for (const [name, value] of bruteForce(job)) expect(exact[name], name).toBeCloseTo(value, 10);
    },
  );

  // validate/ has the other temperatures and the levels at fixed Jz.
  test("gives the iron-region values, from all C(42, N) states", async () => {
    const [particles, temperature, ...values] = pairingValues[0];
    const job = { temperature, model: { type: "pairing", particles }, method: { type: "exact" } };
    const { observables, diagnostics } = await runTask(job);
    ["energy", "pairingEnergy", "specificHeat"].forEach((name, index) => {
      expect(observables[name].mean).toBeCloseTo(values[index], 4);
    });
    expect(diagnostics.states).toBe(1471442973);
  });
});

test.each([
  ["B", pairing(1.3, { particles: 6 })],
  ["A", pairing(2.5, { particles: 5 }), 600],
  ["B", pairing(1, { particles: 7, Jz: -1.5 })],
  ["B", pairing(3.5, { particles: 6, Jz: 1 }), 500],
  ["A", pairing(1, { particles: 4, G: 0 })],
])("set %s has every observable right for %j", async (set, job, sweeps = 250) => {
  await expectExact(job, { type: "canonical-worm", set }, sweeps, 0.05);
});

test.each([
  [{ particles: 13 }, /model\.particles.*at most 12/],
  [{ particles: 3, Jz: 1 }, /model\.Jz.*-5\.5 to 5\.5/],
  [{ particles: 2, Jz: 5 }, /model\.Jz/],
  [{ particles: 2, levels: [{ energy: 0, j: 1 }] }, /model\.levels\[0\]\.j/],
  [{ particles: 2, G: -1 }, /sign problem.*"exact"/],
  [{}, /model\.particles.*missing/],
])("refuses %j", (model, message) => expectRefusal(pairing(1, model), message));
