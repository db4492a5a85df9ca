import { z } from "zod";
import { choice, count, positive, real } from "../../input/fields.js";
import type { AnisotropicModel } from "../../models/anisotropic-heisenberg.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { PoreModel } from "../../models/pore.js";
import type { SphereModel } from "../../models/spheres.js";
import type { RandomStream } from "../../random/stream.js";
import type { Problem } from "../method.js";

export const RULES = ["glauber", "metropolis"] as const;
export type Rule = (typeof RULES)[number];
export type Measure = "lifetime" | "relaxation" | "equilibrium";

const inRange = { error: "must be a number from −1 up to, but not including, 1" };
const timesError = "must be a list of 1 to 4096 rising times above 0";

const dynamics = choice(["auto", ...RULES])
  .default("auto")
  .describe("The chance to accept a move; auto is glauber for ising and pore, and else metropolis");

export const lifetimeKeys = {
  threshold: z
    .number(inRange)
    .min(-1)
    .lt(1)
    .optional()
    .describe("An escape ends when the magnetisation per site is at or below this; 0 if left out"),
  sampleTimes: z
    .array(positive, { error: timesError })
    .min(1)
    .max(4096)
    .refine((times) => times.every((time, index) => index === 0 || time > times[index - 1]), { error: timesError })
    .optional()
    .describe("The times, in sweeps, of the survival or relaxation curve"),
};

export const timeKey = choice(["discrete", "continuous"]).describe(
  "Whether attempts come at equal intervals or as a Poisson process; discrete if left out, but continuous with blocks",
);

export const directOptions = z.strictObject({
  dynamics,
  measure: choice(["auto", "lifetime", "relaxation", "equilibrium"])
    .default("auto")
    .describe("What to measure; auto is lifetime, and for particles equilibrium"),
  ...lifetimeKeys,
  interval: positive.optional().describe("Sweeps of physical time between equilibrium measurements; 1 if left out"),
  stepSize: positive
    .max(1, { error: "must lie above 0 and at most at 1" })
    .optional()
    .describe("Radius of a particle's trial displacement, in diameters; 0.25 if left out"),
  block: count(1).optional().describe("Side, in cells, of blocks that advance in parallel, each with its own clock"),
});

export const nFoldOptions = directOptions.extend({ time: timeKey.optional() });

export const mcamcOptions = z.strictObject({
  dynamics,
  ...lifetimeKeys,
  states: count(2, 3).default(3).describe("Transient states s that are left in one step"),
});

const target = z
  .strictObject({
    beta: positive.optional(),
    temperature: positive.optional(),
    h: real.optional(),
    dynamics: choice(RULES).optional(),
  })
  .refine(({ beta, temperature }) => beta === undefined || temperature === undefined, {
    error: "has both beta and temperature. Keep one of them",
  });

export const projectiveOptions = z.strictObject({
  dynamics,
  threshold: lifetimeKeys.threshold,
  wallSpeed: positive.optional().describe("Speed of a forcing wall, in magnetisation per site and sweep"),
  wallStiffness: positive.optional().describe("Makes the wall soft: the c of exp(−c (M − wall))"),
  reuse: z
    .array(target, { error: "must be a list of tables, such as [{ temperature = 0.5, h = -0.7 }]" })
    .min(1)
    .max(256)
    .optional()
    .describe("Other values of beta or temperature, h and dynamics at which to estimate the lifetime"),
  equilibriumSpins: count(1, 256)
    .optional()
    .describe("With reuse: up to so many overturned spins, take equilibrium populations at the new parameters"),
  doublings: count(1, 30).optional().describe("Estimate the lifetime on lattices of 2, 4, 8… times the sites"),
});

/** The keys of all four methods. Each has only its own. */
export type KineticOptions = Partial<
  z.output<typeof nFoldOptions> & z.output<typeof mcamcOptions> & z.output<typeof projectiveOptions>
>;
export type KineticModel = ClassicalModel | AnisotropicModel | PoreModel | SphereModel;
export type KineticProblem = Problem<KineticModel, KineticOptions>;

export const DEFAULT_STEP_SIZE = 0.25;

export function hasParticles(model: KineticModel): model is SphereModel {
  return "particles" in model;
}

export function spinsOf(model: KineticModel): ClassicalModel | undefined {
  if (model.type === "anisotropic-heisenberg") return model.isotropic;
  return "lattice" in model ? model : undefined;
}

/** The attempts in a sweep. */
export function sizeOf(model: KineticModel): number {
  return hasParticles(model) ? model.particles : (spinsOf(model)?.lattice.siteCount ?? 1);
}

export function ruleOf({ model, options: { dynamics = "auto" } }: KineticProblem): Rule {
  if (dynamics !== "auto") return dynamics;
  return model.type === "ising" || model.type === "pore" ? "glauber" : "metropolis";
}

export function measureOf({ model, options: { measure = "auto" } }: KineticProblem): Measure {
  if (measure !== "auto") return measure;
  return hasParticles(model) ? "equilibrium" : "lifetime";
}

export function isContinuous({ options }: KineticProblem): boolean {
  return options.time === "continuous" || options.block !== undefined;
}

/** The `progress` at which a process has escaped: the walker's site, or (N − M)/2. */
export function goalOf(problem: KineticProblem): number {
  const { model, options } = problem;
  if (measureOf(problem) !== "lifetime") return Infinity;
  if (model.type === "pore") return model.energies.length - 1;
  // The margin lets a sum of cosines that should equal the threshold count as having reached it.
  const goal = ((sizeOf(model) * (1 - (options.threshold ?? 0))) / 2) * (1 - 1e-10);
  return model.type === "ising" ? Math.ceil(goal) : goal;
}

/** The chance to accept a move that costs βΔE. */
export function acceptance(rule: Rule, cost: number): number {
  if (rule === "glauber") return 1 / (1 + Math.exp(cost));
  return cost > 0 ? Math.exp(-cost) : 1;
}

/** Beyond a cost of 40 the chance is below every random number, so none is drawn. */
export function accepts(rule: Rule, cost: number, random: RandomStream): boolean {
  return cost < 40 && random.uniform() < acceptance(rule, cost);
}
