// Small long-range systems with exact answers.

import { BUILT_IN } from "../../src/job/catalogue.js";
import { checkTask } from "../../src/job/check.js";
import { openChain } from "./classical.js";
import { exactValues } from "./runs.js";

export const problemOf = (job) => checkTask(job, BUILT_IN).problem;

export const pick = (values, names) =>
  Object.fromEntries(names.filter((name) => name in values).map((name) => [name, values[name]]));

export const SPIN_NAMES = [
  "energy",
  "specificHeat",
  "magnetization",
  "magnetizationSquared",
  "binderRatio",
  "susceptibility",
  "transverseMagnetization",
  "staggeredMagnetizationSquared",
  "staggeredStructureFactor",
  "staggeredSusceptibility",
];

export const WORM_NAMES = [
  ...SPIN_NAMES.filter((name) => name !== "binderRatio"),
  "kinetic",
  "density",
  "condensateFraction",
  "stiffness",
  "densityMatrix",
  "densityCorrelation",
  "transverseCorrelation",
];

export const exactOf = async (job, names = SPIN_NAMES) => pick(await exactValues(job), names);

const ring = (size, boundary = "periodic") => ({ type: "chain", size, boundary });

export const PLANAR = { beta: 0.6, model: { type: "xy", J: 0.7, h: 0.2, decay: 1.5, images: "all" }, lattice: ring(4) };

export const WORM_JOBS = {
  "soft-core bosons with a dipolar interaction": {
    beta: 1.5,
    model: { type: "bose-hubbard", t: 0.6, U: 3, V: 1.3, mu: 2.5, nMax: 2, decay: 1.5, images: "all" },
    lattice: ring(5),
  },
  "XXZ spins with long hops": {
    beta: 1.2,
    model: { type: "xxz", Jxy: -1, Jz: 1.7, h: 0.4, decay: 1.2, images: "nearest" },
    lattice: ring(6),
  },
  "attracting spins 1 on an open chain": {
    beta: 0.9,
    model: { type: "xxz", spin: 1, Jxy: -0.7, Jz: -0.5, h: 0.2, D: 0.3, decay: 0.8 },
    lattice: ring(4, "open"),
  },
  "two laws, on a torus with double bonds": {
    beta: 1,
    model: { type: "bose-hubbard", t: 0.3, V: 0.8, mu: 1, nMax: 1, decay: 3, hoppingDecay: 2.5, images: "all" },
    lattice: { type: "square", size: [3, 2] },
  },
  "long hops alone": {
    beta: 1,
    model: { type: "bose-hubbard", t: 0.5, U: 2, V: 0.7, mu: 0.3, nMax: 2, hoppingDecay: 1 },
    lattice: ring(4, "open"),
  },
  "a fixed number of bosons that cannot hop": {
    beta: 1.5,
    model: { type: "bose-hubbard", t: 0, U: 2, V: 1.5, particles: 3, decay: 1 },
    lattice: ring(5, "open"),
  },
  "a fixed number of bosons": {
    beta: 1.5,
    model: { type: "bose-hubbard", t: 0.6, U: 2, V: 1.5, particles: 3, decay: 1 },
    lattice: ring(5, "open"),
  },
  "the mean field on an open ladder": {
    beta: 1.1,
    model: { type: "xxz", Jxy: -3.1, Jz: -1.6, h: 0.3, couplings: "mean-field" },
    lattice: { type: "ladder", size: 3, boundary: "open" },
  },
  "given weights of both signs": {
    beta: 1.3,
    model: {
      type: "xxz",
      Jxy: 1,
      Jz: 0.6,
      couplings: {
        pairs: [
          [0, 3, 1],
          [3, 1, 0.7],
          [0, 1, -0.4],
          [2, 4, 1.2],
          [4, 0, 0.3],
        ],
      },
    },
    lattice: ring(5),
  },
};

/** Jobs from above, with the size of their boxes. */
export const BOXED_WORMS = [
  ["attracting spins 1 on an open chain", 3],
  ["the mean field on an open ladder", 2],
  ["two laws, on a torus with double bonds", 100],
];

/** An open chain of classical unit vectors, with its sites renumbered and its bonds given as pairs. */
export function scrambledChain(type) {
  const { job, exact } = openChain(type, -0.9);
  const order = [0, 3, 1, 4, 2];
  const pairs = job.model.J.each.map((weight, bond) => [order[bond], order[bond + 1], weight]);
  return {
    job: { ...job, model: { ...job.model, J: 1, couplings: { pairs } } },
    exact: pick(exact, ["energy", "magnetization", "magnetizationSquared"]),
  };
}

/** Two uncut Lennard-Jones particles in a square box, by the midpoint rule over their separation. */
export function dimer(beta, side) {
  const points = 600;
  const sums = [0, 0, 0, 0];
  for (let index = 0; index < points ** 2; index++) {
    const r = (Math.hypot((index % points) + 0.5, Math.floor(index / points) + 0.5) * side) / (2 * points);
    const u = 4 * (r ** -12 - r ** -6);
    for (const [place, value] of [1, u, u * u, 48 * r ** -12 - 24 * r ** -6].entries())
      sums[place] += Math.exp(-beta * u) * value;
  }
  const [, energy, square, virial] = sums.map((sum) => sum / sums[0]);
  return {
    job: { beta, model: { type: "lennard-jones", dimension: 2, particles: 2, box: [side, side], cutoff: "none" } },
    exact: {
      energy: energy / 2,
      specificHeat: (beta ** 2 * (square - energy ** 2)) / 2,
      pressure: (2 + (beta * virial) / 2) / side ** 2,
    },
  };
}

/** A conformance case; `exact` gives the values that are not supplied. */
export async function caseOf({ job, expect, exact = expect }, sweeps, more = {}) {
  return {
    job: { ...job, run: { sweeps, chains: 2 } },
    exact: exact ?? (await exactOf(job, ["energy", "magnetizationSquared", "density"])),
    ceiling: { specificHeat: 0.08, default: 0.02 },
    ...more,
  };
}
