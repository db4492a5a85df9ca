import { z } from "zod";
import { choice } from "../../input/fields.js";
import { BOSE_HUBBARD_OBSERVABLES, type BoseHubbardModel } from "../../models/bose-hubbard.js";
import { PAIRING_OBSERVABLES, type PairingModel } from "../../models/pairing.js";
import type { Method, Problem, Sampling } from "../method.js";
import { correlationsOption, NEEDS_TEMPERATURE } from "../world-line-options.js";
import { refusalOfBosons, worldLineMemory } from "../worm/entry.js";

const options = z.strictObject({
  set: choice(["A", "B"]).default("B").describe("Parameter set: A takes long steps in time, B steps from kink to kink"),
  phi: z
    .number({ error: "must be a number from 0.001 to 0.5" })
    .min(0.001)
    .max(0.5)
    .default(0.4)
    .describe("Chance to remove a kink and stop where the energy is the same on both sides of the worm"),
  diagonalWeight: z
    .number({ error: "must be a number from 0.001 to 1000" })
    .min(0.001)
    .max(1000)
    .default(1)
    .describe("The diagonal element of the worm operator"),
  distancePower: z
    .number({ error: "must be a number from -4 to 4" })
    .min(-4)
    .max(4)
    .default(0)
    .describe("Weights the worm by this power of the hops between its ends; above 0 improves G(r) at large r"),
  correlations: correlationsOption,
});

export type CanonicalOptions = z.output<typeof options>;
type CanonicalModel = BoseHubbardModel | PairingModel;

const { compressibility, greenFunction, particleGap, holeGap, ...BOSON_OBSERVABLES } = BOSE_HUBBARD_OBSERVABLES;

function refusalOfPairing({ G }: PairingModel, { distancePower, correlations }: CanonicalOptions): string | undefined {
  if (G < 0) return "a repulsive pairing force gives a sign problem. Use G ≥ 0.";
  if (distancePower === 0 && correlations === "auto") return undefined;
  return "method.distancePower and method.correlations need a lattice. Remove them.";
}

export const canonicalWorm: Method<CanonicalModel, CanonicalOptions> = {
  name: "canonical-worm",
  summary: "Equal-time worm at a fixed particle number, for lattice bosons and paired nucleons",
  references: ["K. Van Houcke, S. M. A. Rombouts and L. Pollet, Phys. Rev. E 73, 056703 (2006)"],
  models: ["bose-hubbard", "pairing"],
  backends: ["cpu"],
  options,
  observables: (model) => (model === "pairing" ? PAIRING_OBSERVABLES : BOSON_OBSERVABLES),
  refuses({ model, beta, options }) {
    if (beta === Infinity) return NEEDS_TEMPERATURE;
    if (model.type === "pairing") return refusalOfPairing(model, options);
    if (model.particles === undefined) return "it works at a fixed number of bosons. Set model.particles.";
    if (model.lattice.siteCount > 1 && (model.t.uniform === 0 || model.lattice.bondCount === 0))
      return "it moves bosons only by hopping, and there is none.";
    return refusalOfBosons(model);
  },
  memory({ model, beta, options }) {
    if (model.type !== "pairing")
      return worldLineMemory(model, beta, options.correlations) + 8 * model.lattice.siteCount ** 2;
    const states = model.levels.reduce((sum, { j }) => sum + 2 * j + 1, 0);
    return states ** 2 * (50 + (beta < Infinity ? 2 * beta * Math.abs(model.G) : 0));
  },
  priority: ({ model }) => (model.type === "pairing" ? 1 : 0),
  async load() {
    const [{ bosonSampling }, { pairingSampling }] = await Promise.all([import("./bosons.js"), import("./pairing.js")]);
    const prepare = (problem: Problem<CanonicalModel, CanonicalOptions>): Sampling => {
      const { model } = problem;
      return model.type === "pairing" ? pairingSampling({ ...problem, model }) : bosonSampling({ ...problem, model });
    };
    return { prepare };
  },
};
