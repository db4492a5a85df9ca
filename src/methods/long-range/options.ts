import { z } from "zod";
import { automatic, choice, count, nonNegative, positive } from "../../input/fields.js";
import type { Coupling } from "../../lattice/couplings.js";
import type { Lattice } from "../../lattice/lattice.js";
import { mixKey, startOptions } from "../classical/options.js";
import { wormOptions } from "../worm/entry.js";

export const clusterOptions = startOptions.extend({
  update: choice(["multi", "single"]).default("multi").describe("All clusters at once, or one at a time (ising)"),
  search: choice(["poisson", "luijten-bloete", "direct"])
    .default("poisson")
    .describe("How bonds are found, in time ∝ N, N log N or N²; the last two are baselines (ising)"),
  hybrid: automatic(z.union([positive, z.literal(false)]), "a number above 0, false").describe(
    "Pairs with 2βJ above this are tested directly, and false tests none; auto is 1 (ising on the CPU)",
  ),
});

export const clockOptions = startOptions.extend({
  mix: mixKey,
  near: automatic(count(0), "a whole number").describe(
    "Strongest partners that share a box with the on-site terms; auto takes those with 1/32 of the coupling",
  ),
  box: count(1).default(1).describe("Partners in each further box"),
  ...wormOptions.shape,
});

export const treeOptions = z.strictObject({
  start: choice(["auto", "ordered", "random"])
    .default("auto")
    .describe("The first spins; auto takes low and disordered states in turn, and in a protocol random ones"),
  mix: mixKey,
  dynamics: choice(["metropolis", "glauber"]).default("metropolis").describe("The acceptance rule"),
  sum: choice(["auto", "tree", "direct", "stored-fields"])
    .default("auto")
    .describe("How ΔE is judged; all make the same moves. auto is the tree where the lattice has one"),
  bounds: count(1, 4)
    .optional()
    .describe("For the tree of spins: the kind of bounds, from loose to tight; 3 if left out"),
  leaf: count(1, 2 ** 16)
    .optional()
    .describe("For the tree: cells or particles in a box that is summed directly"),
  step: positive.optional().describe("For particles: the radius of a local move; 1 if left out"),
  jumps: nonNegative
    .max(1, { error: "must be from 0 to 1" })
    .optional()
    .describe("For particles: the share of moves that go anywhere; 0.1 if left out"),
  protocol: choice(["equilibrium", "quench", "ramp"])
    .default("equilibrium")
    .describe("A quench or a linear ramp to the job's temperature gives observables against time"),
  duration: count(1, 2 ** 30)
    .optional()
    .describe("Sweeps in a quench or ramp"),
  points: count(2, 4096).optional().describe("Times at which it is measured; 32 if left out"),
  startTemperature: positive.optional().describe("The temperature before t = 0"),
  preparation: count(0, 2 ** 30)
    .optional()
    .describe("Sweeps at startTemperature before t = 0"),
});

export type ClusterOptions = z.output<typeof clusterOptions>;
export type ClockOptions = z.output<typeof clockOptions>;
export type TreeOptions = z.output<typeof treeOptions>;

/** The length of a coupling's table, or a little more. */
export function entriesOf(J: Coupling, lattice: Lattice): number {
  return J.range?.entries ?? 2 * lattice.bondCount + lattice.siteCount;
}

/** Whether the couplings lie on a grid that boxes can divide. */
export function hasTree({ range }: Coupling, { supercell }: Lattice): boolean {
  return (
    range?.kind === "mean-field" || (range?.kind === "power-law" && supercell.dimension > 0 && Boolean(supercell.size))
  );
}
