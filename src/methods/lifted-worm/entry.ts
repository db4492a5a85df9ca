import { z } from "zod";
import { choice } from "../../input/fields.js";
import { adjacency } from "../../lattice/graph.js";
import { CLASSICAL_OBSERVABLES, type ClassicalModel } from "../../models/classical.js";
import type { Method } from "../method.js";
import { once } from "../once.js";

/** A site's legs are the bits of one word. */
const MOST_LEGS = 30;

const options = z.strictObject({
  variant: choice(["lifted-directed", "prokofev-svistunov", "lifted-berretti-sokal"])
    .default("lifted-directed")
    .describe("The worm; the last two are baselines"),
});

export type Variant = z.output<typeof options>["variant"];

const { energy, specificHeat, magnetizationSquared, susceptibility } = CLASSICAL_OBSERVABLES;

export const liftedWorm: Method<ClassicalModel, z.output<typeof options>> = {
  name: "lifted-worm",
  revision: 2,
  summary: "Irreversible worm on the high-temperature graphs of the Ising ferromagnet",
  references: [
    "H. Suwa, Phys. Rev. E 106, 055306 (2022)",
    "N. Prokof'ev and B. Svistunov, Phys. Rev. Lett. 87, 160601 (2001)",
  ],
  models: ["ising"],
  backends: ["cpu"],
  options,
  observables: () => ({ energy, specificHeat, magnetizationSquared, susceptibility }),
  refuses({ model: { J, h, imaginaryField, lattice } }) {
    if (h.uniform !== 0 || imaginaryField) return "its closed loops describe zero field only.";
    if (J.distinct.some((value) => value < 0)) return "a bond with J < 0 would have a negative weight.";
    const { start } = adjacency(lattice.siteCount, lattice.bonds);
    return start.some((end, site) => end - start[site - 1] > MOST_LEGS)
      ? `it takes at most ${MOST_LEGS} bonds at a site.`
      : undefined;
  },
  memory: ({ lattice }) => 16 * lattice.siteCount + 130 * lattice.bondCount,
  async load() {
    const [{ LegGraph }, { WormChain }, { missedLoops, wormMeasurements }] = await Promise.all([
      import("./graph.js"),
      import("./chain.js"),
      import("./measurements.js"),
    ]);
    return {
      prepare({ model, beta, options: { variant } }) {
        const graph = once(() => new LegGraph(model, beta));
        return {
          measurements: wormMeasurements(model, beta),
          review: ({ sweeps }) => [missedLoops(graph(), beta, sweeps)],
          createChain(random, _previous, index = 0) {
            const chain = new WormChain(graph(), variant, random);
            if (index % 2 === 1) chain.fillWithLoops();
            return chain;
          },
        };
      },
    };
  },
};
