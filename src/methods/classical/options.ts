import { z } from "zod";
import { choice, flag, real } from "../../input/fields.js";
import { largest } from "../../lattice/couplings.js";
import { sublatticeSigns } from "../../lattice/frustration.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { Problem } from "../method.js";
import { couplingScale } from "./scales.js";

export const KERNELS = [
  "metropolis",
  "heat-bath",
  "metropolized-gibbs",
  "iterated-gibbs",
  "suwa-todo",
  "shift",
] as const;
export type KernelName = (typeof KERNELS)[number];

export const startOptions = z.strictObject({
  start: choice(["auto", "ordered", "random"])
    .default("auto")
    .describe("The first configuration; auto takes low and disordered states in turn, from chain to chain"),
});
export type StartOption = z.output<typeof startOptions>["start"];

export const mixKey = flag
  .optional()
  .describe("Classical spins: add the moves that free what the method's own leave trapped; true if left out");

export const clusterOptions = startOptions.extend({ mix: mixKey });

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

/** A state that costs this much βΔE is too rare for any run to see. */
export const NEGLIGIBLE_COST = 32;
/** Up to so many sites, a reversal costs less than the bookkeeping of a sweep. */
const FEW_SITES = 256;
const SWEEPS_PER_RARE_REVERSAL = 16;

/** The sweeps that offer to turn the whole magnet over. In a strong field, that only rescues a chain from a bad start. */
export function reversesAt({ lattice, h }: ClassicalModel, beta: number): (sweep: number) => boolean {
  const isWeak = 2 * beta * lattice.siteCount * largest(h) < NEGLIGIBLE_COST;
  return (sweep) => isWeak || lattice.siteCount <= FEW_SITES || sweep % SWEEPS_PER_RARE_REVERSAL === 0;
}

/** Spins of n components order near β Σⱼ |Jᵢⱼ| = 1.4 n at the earliest. */
const ORDERING = 1.35;

/** Over-relaxation speeds up spin waves, which a hot magnet does not have. */
export function overRelaxes(model: ClassicalModel, beta: number): boolean {
  return model.q === 0 && beta * couplingScale(model) > ORDERING * (model.type === "xy" ? 2 : 3);
}

/** Whether the bonds can all be satisfied at once, as far as that can be seen without a search for mixed signs. */
export function isUnfrustrated({ type, J, lattice }: ClassicalModel): boolean {
  if (J.distinct.every((value) => value >= 0)) return true;
  return (
    type !== "potts" &&
    J.distinct.every((value) => value <= 0) &&
    sublatticeSigns(lattice.siteCount, lattice.bonds) !== undefined
  );
}

/** Clusters alone are quick only for Ising and Potts spins without frustration or field. Others need single spins to warm them. */
export function clustersNeedLocal({ model, options }: ClusterProblem): boolean {
  const isSimple = ["ising", "potts"].includes(model.type) && model.h.uniform === 0 && isUnfrustrated(model);
  return options.mix !== false && !isSimple;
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
