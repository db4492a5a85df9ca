import { expect } from "vitest";
import { exactValues, expectAgreement, runTask } from "./runs.js";

export const ring = (sites) => ({ type: "chain", size: [sites] });
export const openChain = (sites) => ({ type: "chain", size: [sites], boundary: "open" });
export const bosons = (beta, model, lattice) => ({ beta, model: { type: "bose-hubbard", ...model }, lattice });

/** Variances and the ends of G(τ) are noisier than means. */
const NOISE = { specificHeat: 12, greenFunction: 5, particleGap: 4, holeGap: 4, JzSquared: 3, binderRatio: 3 };

/**
 * Every observable that the sampler reports and `exact` has too must agree. `precision` is the largest error allowed,
 * relative to the observable's largest value or to 1. `unchecked` names those that `exact` lacks.
 */
export async function expectExact(physics, method, sweeps, precision, unchecked = []) {
  const task = await runTask({ ...physics, method, run: { sweeps, chains: 1 } });
  const exact = await exactValues(physics);
  const names = Object.keys(task.observables).filter((name) => !unchecked.includes(name));
  expect(names.filter((name) => exact[name] === undefined)).toEqual([]);
  const ceiling = (name) => precision * (NOISE[name] ?? 1) * Math.max(1, ...[exact[name]].flat().map(Math.abs));
  const table = (value) => Object.fromEntries(names.map((name) => [name, value(name)]));
  expectAgreement(
    task,
    table((name) => exact[name]),
    table(ceiling),
  );
  return task;
}

/** Lattices and couplings on which a wrong coordination, sign, matrix element or weight would show. */
export const unevenBosons = {
  "a trap and disorder on an open lattice": bosons(
    1.3,
    {
      t: { value: 0.8, disorder: 0.5 },
      U: { value: 3, disorder: 1 },
      V: { x: 0.7, y: -0.4 },
      mu: { value: 2, trap: 0.9, disorder: 0.5 },
      nMax: 2,
    },
    { type: "square", size: [3, 2], boundary: "open" },
  ),
  "a side of length 2, with negative hopping along the other": bosons(
    1.1,
    { t: { x: -0.7, y: 0.4 }, V: 0.6, mu: 0.3, nMax: 1 },
    { type: "square", size: [4, 2] },
  ),
  "a honeycomb with unequal sites": bosons(
    0.9,
    { t: 0.6, U: 1, V: 0.3, mu: [0.8, -0.4], nMax: 1 },
    { type: "honeycomb", size: [2, 2] },
  ),
  "attraction under a cutoff": bosons(0.8, { t: 0.9, U: -0.6, mu: -1.9, nMax: 3 }, ring(3)),
  "a bond without hopping": bosons(
    1.2,
    { t: { each: [1, 0, 0.3] }, V: { each: [0, 1.5, -0.5] }, U: 2.5, mu: 1.4, nMax: 3 },
    openChain(4),
  ),
};

export const fixedNumberBosons = {
  "a cutoff below N": bosons(2, { U: 4, nMax: 2, particles: 4 }, ring(4)),
  "open edges and a trap": bosons(2, { U: 4, V: 0.7, mu: { trap: 0.6 }, particles: 4 }, openChain(4)),
  "U = 4t at unit filling": bosons(2, { U: 4, particles: 4 }, ring(4)),
  "free bosons": bosons(1.2, { U: 0, t: -0.8, particles: 3 }, ring(4)),
  "hard cores without interaction": bosons(
    1.5,
    { t: [1, 0.5], nMax: 1, particles: 3 },
    { type: "square", size: [3, 2] },
  ),
};
