// Jobs in which all chains are stuck alike, so that their errors look small. Each result must be right or flagged.
import { expect, test } from "vitest";
import { strays } from "./support/against-exact.js";
import { runTask } from "./support/runs.js";

const ring = (size) => ({ type: "chain", size });
const square = (side) => ({ type: "square", size: [side, side] });
const wavy = (length, scale, shift) => ({
  each: Array.from({ length }, (_, site) => shift + scale * Math.cos(2.4 * site)),
});
const twoRings = {
  type: "graph",
  sites: 8,
  bonds: [0, 1, 2, 3, 4, 5, 6, 7].map((site) => [site, site % 4 === 3 ? site - 3 : site + 1]),
};
const weakLinks = { each: [1, 1, 1, 0.002, 1, 1, 1, 0.002] };
const halves = { each: Array.from({ length: 16 }, (_, site) => (site < 8 ? -1.6 : 1.68)) };
const ordered = { start: "ordered" };
const unaided = { ...ordered, mix: false };
const kinetic = { measure: "equilibrium" };

test.each([
  ["local", "uncoupled parts", /allow ⟨m²⟩ at most 0.55/, 6, { type: "ising" }, twoRings, unaided],
  ["local", "uncoupled Potts parts", /allow ⟨m²⟩/, 10, { type: "potts" }, twoRings, unaided],
  ["clock", "parts in a transverse field", /allow ⟨m²⟩/, 8, { type: "tfim", gamma: 0.05 }, twoRings, ordered],
  ["clock", "weak links", /allow ⟨m²⟩/, 7, { type: "ising", J: weakLinks }, ring(8), unaided],
  ["tree-metropolis", "weak links", /allow ⟨m²⟩/, 7, { type: "ising", J: weakLinks }, ring(8), unaided],
  [
    "local",
    "a random field",
    /does not turn over/,
    5,
    { type: "clock", q: 4, h: wavy(9, 0.3, -0.03) },
    square(3),
    unaided,
  ],
  ["local", "a rare reversal", /does not turn over/, 1, { type: "ising", h: 0.12 }, square(4), unaided],
])("%s with %s is flagged", async (type, _, warning, beta, model, lattice, options) => {
  const brief = model.type === "tfim";
  const run = brief ? { sweeps: 40, thermalization: 20 } : { sweeps: 1000 };
  const task = await runTask({
    beta,
    model,
    lattice,
    method: { type, ...options },
    run,
  });
  expect(task.warnings.join(" ")).toMatch(warning);
  expect(Object.keys(task.observables).filter((name) => task.observables[name].converged)).toEqual([]);
  expect(await strays(task), "the job no longer goes wrong").not.toEqual([]);
});

test.each([
  ["wolff", 1.5, { type: "ising" }, twoRings],
  ["wolff", 5, { type: "clock", q: 4, J: 0.3, h: wavy(9, 0.3, -0.03) }, square(3)],
  ["local", 0.6, { type: "ising", h: 0.9 }, square(4)],
  ["local", 0.5, { type: "ising", J: 0, h: 1 }, square(4)],
  ["n-fold", 8, { type: "ising", J: -1, h: 3.5 }, square(4), kinetic],
  ["lct-int", 1, { type: "hubbard", U: 3 }, ring(2)],
  ["lct-int", 1, { type: "hubbard", U: -3, mu: 0.02 }, ring(2)],
])("a sound run of %s at β = %d is not", async (type, beta, model, lattice, options) => {
  const task = await runTask({
    beta,
    model,
    lattice,
    method: { type, ...options },
    run: { sweeps: type === "lct-int" ? 200 : 2000 },
  });
  expect(task.observables.energy.converged, task.warnings.join(" ")).toBe(true);
  expect(await strays(task)).toEqual([]);
});

test("a correlation length is not made from rounding", async () => {
  const model = { type: "xxz", Jxy: -0.1, Jz: -2 };
  const task = await runTask({ beta: 10, model, lattice: ring(8), method: { type: "loop" }, run: { sweeps: 200 } });
  expect(task.observables.correlationLength?.mean ?? 0).toBeLessThan(1e6);
});

test("chains in opposed fields do not all start in the ordered trap", async () => {
  const job = { beta: 4, model: { type: "ising", h: halves }, lattice: square(4), method: { type: "clock" } };
  // The ordered states have −2.04 at best, and the two domains −2.64.
  expect((await runTask({ ...job, run: { sweeps: 100 } })).observables.energy.mean).toBeLessThan(-2.3);
});
