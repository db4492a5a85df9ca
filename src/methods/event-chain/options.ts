// The keys of `event-chain`, and those that `local` has for the same models.
import { z } from "zod";
import { choice, count, flag, positive } from "../../input/fields.js";
import type { PolymerModel, RingModel, TriangleModel } from "../../models/molecules.js";
import type { NeedleModel } from "../../models/needles.js";
import type { SineGordonModel } from "../../models/sine-gordon.js";
import { SPHERE_TYPES, type SphereModel } from "../../models/spheres.js";
import type { WaterModel } from "../../models/water.js";
import { ballVolume } from "../../particles/box.js";
import type { Problem } from "../method.js";

export type FactorModel =
  SphereModel | RingModel | TriangleModel | PolymerModel | NeedleModel | WaterModel | SineGordonModel;

export const FACTOR_TYPES: readonly FactorModel["type"][] = [
  ...SPHERE_TYPES,
  "harmonic-ring",
  "triangle",
  "polymer",
  "needles",
  "water",
  "sine-gordon",
];

const common = {
  structure: flag
    .optional()
    .describe("Measure g(r), Ψ6, the virial of hard particles and correlation functions; true if left out"),
  split: flag.optional().describe("lennard-jones: repulsion and attraction as two factors"),
  clusters: flag
    .optional()
    .describe("sine-gordon: spend half the work on reflection clusters; true for event-chain if left out"),
  longestLag: count(2, 2 ** 20)
    .optional()
    .describe("water: of the polarisation's autocorrelation, in sweeps; 64 if left out"),
};

export const eventChainOptions = z.strictObject({
  chain: choice(["straight", "newtonian", "newtonian-general"])
    .optional()
    .describe(
      "The law of the velocities; newtonian lets pairs collide. If left out, newtonian for water and else straight",
    ),
  chainLength: positive
    .optional()
    .describe("The mean distance after which a new chain starts; chosen by the model if left out"),
  lengths: choice(["exponential", "fixed"]).default("exponential").describe("How the lengths of chains vary"),
  distance: positive
    .optional()
    .describe("How far each particle moves in a sweep, on average; chosen by the model if left out"),
  ...common,
  expansions: flag
    .optional()
    .describe("hard-disks: let a small box near melting swell and shrink, so that the disks turn; true if left out"),
  cellVeto: flag
    .optional()
    .describe("water: reach distant molecules through the cell veto; if left out, from 200 molecules on"),
  directions: count(1, 32)
    .optional()
    .describe("water: direction classes of the cell veto in Newtonian chains; 10 if left out"),
  hydrogenMass: positive.optional().describe("water: relative to the oxygen's, in Newtonian chains; 1 if left out"),
});

export const metropolisOptions = z.strictObject({
  step: positive
    .optional()
    .describe("Particles and fields: half the side of the cube of proposals; tuned to 37% acceptance if left out"),
  trials: count(1)
    .optional()
    .describe("Particles and fields: trials for each in a sweep; chosen by the model if left out"),
  filter: choice(["metropolis", "factorized"])
    .optional()
    .describe("Particles and fields: factorized lets each factor reject by itself"),
  ...common,
});

export type EventChainProblem = Problem<FactorModel, z.output<typeof eventChainOptions>>;
export type MetropolisProblem = Problem<
  FactorModel,
  z.output<typeof metropolisOptions> & { order: string; kernel: string; start: string; shift?: number; mix?: boolean }
>;

/** The keys that only some models have. */
const OWNERS: Record<string, readonly FactorModel["type"][]> = {
  structure: [...SPHERE_TYPES, "polymer", "water", "sine-gordon"],
  split: ["lennard-jones"],
  clusters: ["sine-gordon"],
  longestLag: ["water"],
  cellVeto: ["water"],
  directions: ["water"],
  hydrogenMass: ["water"],
};

export function foreignKey({ model, options }: Problem<FactorModel, object>): string | undefined {
  const key = Object.keys(options).find((name) => OWNERS[name]?.includes(model.type) === false);
  return key && `method.${key} applies only to ${OWNERS[key].join(", ")}. Remove it.`;
}

export function chainOf({ model, options }: EventChainProblem): NonNullable<EventChainProblem["options"]["chain"]> {
  return options.chain ?? (model.type === "water" ? "newtonian" : "straight");
}

/** With fewer molecules it is quicker to treat each by itself. */
const FEWEST_FOR_VETO = 200;

export function usesCellVeto({ model, options }: EventChainProblem): boolean {
  return options.cellVeto ?? (model.type === "water" && model.molecules >= FEWEST_FOR_VETO);
}

/** Up to this packing fraction disks turn by themselves. */
const FREE_PACKING = 0.685;
/** An expansion that melts the disks takes N² steps of N events, which outgrows a run. */
const MOST_EXPANDED_DISKS = 128;

/** Whether these are hard disks near melting, in a small box that fits their own loop. */
export function makesExpansions(model: FactorModel): boolean {
  if (!("potential" in model)) return false;
  const { potential, walls, box, particles, mayMelt } = model;
  const areDisks = potential.kind === "hard" && box.dimension === 2 && walls.length === 0 && box.shortestSide >= 3;
  return (
    areDisks && mayMelt && particles * ballVolume(2) > FREE_PACKING * box.volume && particles <= MOST_EXPANDED_DISKS
  );
}
