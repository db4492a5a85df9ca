// The jobs that `ergodic bench` times, each with what its results must be.
import type { JobInput } from "../formats/job.js";
import { isingTorus } from "../methods/exact/kaufman.js";
import type { Outcome } from "../methods/method.js";

export interface Check {
  name: string;
  value: number;
  /** The range in which it must lie. */
  least: number;
  most: number;
}

export interface Family {
  title: string;
  /** What `sizes` are, and what the throughput counts. */
  size: string;
  unit: string;
  sizes: number[];
  job(size: number): JobInput;
  /** Units in a sweep of one chain. */
  work(size: number): number;
  /** The time of a sweep grows as size to this power. */
  growth: number;
  warmUp: number;
  /** `sweeps` are the measured ones, over all chains. */
  checks(size: number, outcome: Outcome, sweeps: number): Check[];
}

/** A few sweeps give no error bar, so `noise` is the known error of one, and `slack` allows for the short warm-up. */
function near({ observables }: Outcome, name: string, expected: number, slack: number, noise: number): Check {
  const reach = slack + 5 * noise;
  return { name, value: Number(observables[name]?.mean), least: expected - reach, most: expected + reach };
}

function within({ diagnostics }: Outcome, name: string, least: number, most: number): Check {
  return { name, value: diagnostics[name], least, most };
}

/** Vertices for each unit of β on 4 × 4 sites at U = 8. */
const ORDER_PER_BETA = 61;
const ISING_BETA = 0.3;

export const FAMILIES: Record<string, Family> = {
  hubbard: {
    title: "Hubbard model at U = 4 and β = 4, by lct-aux",
    size: "side",
    unit: "sweeps",
    sizes: [8, 12, 16, 24, 32],
    job: (size) => ({ beta: 4, model: { type: "hubbard", U: 4 }, lattice: { type: "square", size } }),
    work: () => 1,
    growth: 6,
    warmUp: 3,
    // From long runs on 8 × 8 sites; larger lattices differ by less than 0.005.
    checks: (size, outcome, sweeps) => [
      near(outcome, "energy", -1.8, 0.02, 0.45 / size / Math.sqrt(sweeps)),
      near(outcome, "doubleOccupancy", 0.134, 0.008, 0.1 / size / Math.sqrt(sweeps)),
      within(outcome, "typicalDrift", 1e-16, 2e-3),
    ],
  },

  "ct-aux": {
    title: "CT-AUX on 4 × 4 sites at U = 8",
    size: "order",
    unit: "proposals",
    sizes: [256, 512, 1024, 2048, 4096],
    job: (order) => ({
      beta: order / ORDER_PER_BETA,
      model: { type: "hubbard", U: 8 },
      lattice: { type: "square", size: 4 },
      method: { type: "ct-aux", siteFlips: 0 },
    }),
    work: (order) => 2 * order,
    growth: 3,
    warmUp: 3,
    // The ground state has 0.0535, and β = 4 about the same.
    checks: (order, outcome, sweeps) => [
      near(outcome, "doubleOccupancy", 0.0535, 0.01, 0.15 / Math.sqrt(order * sweeps)),
      within(
        outcome,
        "vertices",
        0.95 * order - 5 * Math.sqrt(order / sweeps),
        1.05 * order + 5 * Math.sqrt(order / sweeps),
      ),
    ],
  },

  ising: {
    title: `Ising model at β = ${ISING_BETA}, by Metropolis`,
    size: "side",
    unit: "updates",
    sizes: [512, 1024, 2048, 4096, 8192],
    job: (size) => ({
      beta: ISING_BETA,
      model: { type: "ising" },
      lattice: { type: "square", size },
      method: { type: "local" },
    }),
    work: (size) => size * size,
    growth: 2,
    warmUp: 48,
    // The correlation length is 1.6, so the exact energy of 64 × 64 sites is that of any larger lattice.
    checks: (size, outcome, sweeps) => [
      near(outcome, "energy", isingTorus(64, 64, ISING_BETA).energy, 2e-5, 3 / size / Math.sqrt(sweeps)),
    ],
  },
};
