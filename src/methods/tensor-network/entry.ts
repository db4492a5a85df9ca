import { z } from "zod";
import { count } from "../../input/fields.js";
import { CLASSICAL_OBSERVABLES, type ClassicalModel } from "../../models/classical.js";
import type { Method } from "../method.js";

const options = z.strictObject({
  bondDimension: count(2, 20)
    .default(6)
    .describe("States kept on a bond. More lowers the variance; no mean depends on it"),
});

const { energy, specificHeat, magnetization, magnetizationSquared, susceptibility } = CLASSICAL_OBSERVABLES;

export const tensorNetwork: Method<ClassicalModel, z.output<typeof options>> = {
  name: "tensor-network",
  revision: 2,
  summary: "Tensor renormalisation with random projectors, which make it unbiased",
  references: ["S. Todo, arXiv:2412.02974 (2024)", "M. Levin and C. P. Nave, Phys. Rev. Lett. 99, 120601 (2007)"],
  models: ["ising"],
  backends: ["cpu"],
  options,
  observables: () => ({
    energy,
    specificHeat,
    magnetization,
    magnetizationSquared,
    susceptibility,
    sign: "Average sign of the contraction",
  }),
  refuses({ model: { lattice, J, h } }) {
    const [side = 0, other] = lattice.supercell.size ?? [];
    if (
      lattice.name !== "square" ||
      !lattice.supercell.periodic.every(Boolean) ||
      side !== other ||
      side < 2 ||
      !Number.isInteger(Math.log2(side))
    ) {
      return "it needs a periodic square lattice whose equal sides are a power of two.";
    }
    return J.inCell?.every((value) => value !== 0) && h.uniform !== undefined
      ? undefined
      : "it needs a uniform h, and one J ≠ 0 for each direction.";
  },
  memory: ({ lattice, options: { bondDimension } }) => lattice.siteCount * (12_000 + 32 * bondDimension ** 3),
  // Only it can sample the imaginary field.
  priority: ({ model }) => Number(model.imaginaryField),
  async load() {
    const [{ Network }, { NetworkChain, networkMeasurements, networkReview }] = await Promise.all([
      import("./network.js"),
      import("./chain.js"),
    ]);
    return {
      prepare({ model, beta, options: { bondDimension } }) {
        let network: InstanceType<typeof Network> | undefined;
        return {
          measurements: networkMeasurements(model, beta),
          review: networkReview(model, beta),
          createChain(random, _previous, index = 0) {
            network ??= new Network(model, beta, bondDimension);
            return new NetworkChain(network, model, random, index % 2 === 1);
          },
        };
      },
    };
  },
};
