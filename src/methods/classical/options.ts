import { z } from "zod";
import { choice, real } from "../../input/fields.js";
import type { Coupling } from "../../lattice/couplings.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { Problem } from "../method.js";

export const KERNELS = [
  "metropolis",
  "heat-bath",
  "metropolized-gibbs",
  "iterated-gibbs",
  "suwa-todo",
  "shift",
] as const;
export type KernelName = (typeof KERNELS)[number];

export const clusterOptions = z.strictObject({
  start: choice(["auto", "ordered", "random"])
    .default("auto")
    .describe("The first configuration; auto is ordered unless some J < 0 or h has both signs"),
});

export const localOptions = clusterOptions.extend({
  kernel: choice(["auto", ...KERNELS])
    .default("auto")
    .describe("How a site's next state is drawn; auto is suwa-todo for q > 2 and else metropolis"),
  order: choice(["sequential", "random"]).default("sequential").describe("The order in which sites are visited"),
  shift: real
    .gt(0, { error: "must lie between 0 and 1" })
    .lt(1, { error: "must lie between 0 and 1" })
    .optional()
    .describe('For kernel = "shift"; ½ if left out'),
});

export type ClusterProblem = Problem<ClassicalModel, z.output<typeof clusterOptions>>;
export type LocalProblem = Problem<ClassicalModel, z.output<typeof localOptions>>;

export function kernelOf({ model, options }: LocalProblem): { kernel: KernelName; shift: number } {
  return {
    kernel: options.kernel !== "auto" ? options.kernel : model.q > 2 ? "suwa-todo" : "metropolis",
    shift: options.shift ?? 0.5,
  };
}

interface Starting {
  model: { J: Coupling; h?: Coupling };
  options: Pick<ClusterProblem["options"], "start">;
}

/** Where terms compete, order may be a trap, and chains that start apart show it. */
export function startsOrdered({ model: { J, h }, options: { start } }: Starting): boolean {
  if (start !== "auto") return start === "ordered";
  const fields = h?.distinct ?? [];
  return (
    J.distinct.every((value) => value >= 0) && !(fields.some((field) => field > 0) && fields.some((field) => field < 0))
  );
}

/** Whether Ising spins can be packed into bits: a uniform hypercubic torus with even sides, swept as a chequerboard. */
export function canPack({ model: { type, lattice, J, h }, options }: LocalProblem): boolean {
  const { size, periodic } = lattice.supercell;
  const torus =
    ["square", "cubic", "hypercubic"].includes(lattice.name) && periodic.every(Boolean) && size !== undefined;
  const even = torus && size.length > 1 && size.length < 8 && size.every((side) => side % 2 === 0);
  return (
    type === "ising" && even && J.uniform !== undefined && h.uniform !== undefined && options.order === "sequential"
  );
}

/** The most strips of even height, up to 32, into which the last side of a packed torus can be cut. */
export function spinsInWord(height: number): number {
  let bits = 32;
  while (height % (2 * bits) !== 0) bits--;
  return bits;
}
