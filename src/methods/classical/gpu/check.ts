// The checks of the classical kernels: small magnets above their transitions, which forget their start in a few sweeps.
import type { Table } from "../../../input/table.js";
import type { Coupling } from "../../../lattice/couplings.js";
import { faultInAverages, type KernelCheck, keysOf, type Trial, withBatch } from "../../kernel-check.js";
import type { Batch, Problem } from "../../method.js";
import type { ClusterProblem } from "../options.js";
import type { PackedTorus } from "../packed.js";

/** An odd number of chains leaves the last workgroup partly filled. */
const COMPARISON = { names: ["energy", "square"], chains: 131, warmUp: 20 };
const SWEEPS = { usual: 400, fewest: 40 };
/** Three colours, and sides of different length. */
const SMALL_LATTICE = { type: "square", size: [5, 3] };

/** The kernels depend on the signs of a coupling, and on whether it vanishes. */
function likeness({ distinct }: Coupling, strength: number): number {
  if (distinct.every((value) => value === 0)) return 0;
  return distinct.some((value) => value < 0) ? -strength : strength;
}

/** Tempering trades the spins of every other chain. */
function faultInExchange(trial: Trial): Promise<string | undefined> {
  const keys = keysOf(trial, 6);
  const spinsOf = async (batch: Batch): Promise<Uint32Array> => ((await batch.save()) as { spins: Uint32Array }).spins;
  return withBatch(trial, keys.slice(0, 3), (first) =>
    withBatch(trial, keys.slice(3), async (second) => {
      for (const batch of [first, second]) await batch.advance(4, true, () => {});
      const before = [await spinsOf(first), await spinsOf(second)];
      const swaps = Uint8Array.of(1, 0, 1);
      first.exchange?.(second, swaps);
      const after = [await spinsOf(first), await spinsOf(second)];
      const source = (side: number, word: number): number => side ^ swaps[Math.floor((3 * word) / after[0].length)];
      const right = after.every((words, side) => words.every((word, at) => word === before[source(side, at)][at]));
      return right ? undefined : "a swap between temperatures garbles the spins";
    }),
  );
}

/** `miniature` lacks only the method, which is that of the problem. Its sweeps cost `effort` times the usual. */
function spinCheck({ job }: Pick<Problem, "job">, miniature: Table, effort = 1): KernelCheck {
  const records = Math.max(SWEEPS.fewest, Math.round(SWEEPS.usual / Math.max(1, effort)));
  return {
    job: { ...miniature, method: { ...job.method, start: "random" } },
    fault: async (trial) =>
      (await faultInAverages(trial, { ...COMPARISON, records })) ?? (await faultInExchange(trial)),
  };
}

export function graphCheck(problem: ClusterProblem): KernelCheck {
  const { type, q, J, h } = problem.model;
  const states = type === "potts" || type === "clock" ? { q } : {};
  // Ising spins, and clock spins with two states, order at the weakest coupling.
  const beta = q === 2 && type !== "potts" ? 0.3 : 0.6;
  const model = { type, ...states, J: likeness(J, 1) || 1, h: likeness(h, 0.3) };
  return spinCheck(problem, { beta, model, lattice: SMALL_LATTICE }, (q / 6) ** 2);
}

/** The same dimension and the same number of spins in a word, on the fewest words. */
export function packedCheck(problem: ClusterProblem, { shape, bits }: PackedTorus): KernelCheck {
  const { J, h } = problem.model;
  const size = shape.map((_, axis) => (axis === shape.length - 1 ? 2 * bits : axis === 0 ? 4 : 2));
  const model = { type: "ising", J: likeness(J, 1) || 1, h: likeness(h, 0.3) };
  return spinCheck(
    problem,
    { beta: 0.5 / shape.length, model, lattice: { type: "hypercubic", size } },
    2 ** (shape.length - 4),
  );
}

/** Couplings that decay with distance. A torus keeps them by offset, and any other lattice by site. */
export function longRangeCheck(problem: Pick<Problem, "job" | "lattice">): KernelCheck {
  const periodic = problem.lattice.supercell.periodic.every(Boolean);
  return spinCheck(problem, {
    beta: 0.15,
    model: { type: "ising", decay: 3, ...(periodic && { images: "nearest" }) },
    lattice: { ...SMALL_LATTICE, boundary: periodic ? "periodic" : "open" },
  });
}
