// A particle that hops along a channel, over a landscape of site energies.
import { z } from "zod";
import { real } from "../input/fields.js";
import type { ModelDefinition } from "./model.js";
import { requireFiniteBeta } from "./spheres.js";

export interface PoreModel {
  type: "pore";
  /** The walker starts on the first site, which reflects, and has escaped on reaching the last. */
  energies: number[];
}

const MOST_SITES = 4096;
const error = `must be a list of 2 to ${MOST_SITES} numbers`;

export const pore: ModelDefinition<{ energies: number[] }, PoreModel> = {
  name: "pore",
  summary: "One walker in a channel, from its closed end to its open one",
  latticeFree: true,
  parameters: z.strictObject({
    energies: z.array(real, { error }).min(2).max(MOST_SITES).describe("The energy of each site, from start to exit"),
  }),
  build({ energies }, { beta }) {
    requireFiniteBeta(beta, "pore");
    return { type: "pore", energies };
  },
  hamiltonian: ({ energies }) =>
    `H = E(x), with E = ${energies.length > 24 ? `${energies.length} values` : `[${energies.join(", ")}]`}`,
};
