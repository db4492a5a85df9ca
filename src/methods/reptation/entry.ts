import { displacementCount } from "../../lattice/correlations.js";
import { disconnectionOf, HUBBARD_OBSERVABLES, type HubbardModel, INTERACTIONS_REFUSED } from "../../models/hubbard.js";
import {
  exchangeConnects,
  frustrationOf,
  groundMagnetizationDoubt,
  XXZ_OBSERVABLES,
  type XxzModel,
} from "../../models/xxz.js";
import { type Method, type Problem, pickObservables } from "../method.js";
import { hopSystemOf, type ReptationModel } from "./hop-system.js";
import { shellsOf } from "./jastrow.js";
import { type ReptationOptions, reptationOptions } from "./options.js";

export type ReptationProblem = Problem<ReptationModel, ReptationOptions>;

/** A hop takes time ∝ sites², and the path renews itself only after many more than sites hops. */
const MOST_SITES = 1024;

const TRIAL = {
  variationalEnergy: "energy in the trial state",
  jastrow: "v of the trial state, by shell of distance from 0 outwards",
};

const OBSERVABLES = {
  xxz: {
    ...pickObservables(XXZ_OBSERVABLES, [
      "energy",
      "magnetization",
      "staggeredStructureFactor",
      "spinCorrelation",
      "structureFactor",
      "timeStructureFactor",
      "transverseCorrelation",
      "transverseStructureFactor",
    ]),
    dispersion:
      "Decay rate of timeStructureFactor at late times within timeRange: an upper bound on the lowest level at k",
    ...TRIAL,
  },
  hubbard: {
    energy: "Lowest energy per site with the nodes of the trial state, without −μN: an upper bound",
    kinetic: "energy less the interaction",
    ...pickObservables(HUBBARD_OBSERVABLES, [
      "density",
      "doubleOccupancy",
      "localMoment",
      "staggeredStructureFactor",
      "sign",
      "densityProfile",
      "spinCorrelation",
      "spinStructureFactor",
      "spinTime",
      "chargeCorrelation",
      "chargeStructureFactor",
      "chargeTime",
      "densityMatrix",
      "momentumDistribution",
    ]),
    pureEnergy: "⟨H⟩ per site in the fixed-node state: a closer upper bound than energy",
    mixedMomentEnergy: "energy after one Lanczos step, from mixed moments of H; not proven to be a bound",
    pureMomentEnergy: "pureEnergy after one Lanczos step on the fixed-node state: an upper bound",
    ...TRIAL,
  },
};

function spinRefusal(model: XxzModel, { magnetization, moments }: ReptationOptions): string | undefined {
  if (moments !== "none") return "method.moments corrects the fixed nodes of fermions, and spins have none. Remove it.";
  if (!exchangeConnects(model))
    return "bonds with Jxy ≠ 0 do not join all the sites, so the parts could not exchange spin. Treat each part alone.";
  const largest = model.spin * model.lattice.siteCount;
  if (magnetization !== "auto" && (Math.abs(magnetization) > largest || (largest + magnetization) % 1 !== 0))
    return `the total Sᶻ of this lattice runs from ${-largest} to ${largest} in steps of 1. Change method.magnetization.`;
  const doubt = magnetization === "auto" && groundMagnetizationDoubt(model);
  return (
    frustrationOf(model) ??
    (doubt ? `it keeps the total Sᶻ fixed, and ${doubt}. Set method.magnetization, or scan it.` : undefined)
  );
}

function fermionRefusal(model: HubbardModel, { magnetization }: ReptationOptions): string | undefined {
  if (magnetization !== "auto")
    return "method.magnetization is for spins. Remove it; model.particles sets that of fermions.";
  if (model.interactions.length > 0) return INTERACTIONS_REFUSED;
  if (!model.particles) return "it keeps the number of particles fixed. Give model.particles = [up, down].";
  const disconnection = disconnectionOf(model);
  if (disconnection) return disconnection;
  const levels = hopSystemOf(model, 0).sea?.values ?? [];
  const width = levels[levels.length - 1] - levels[0];
  const closed = (count: number): boolean => !(levels[count] - levels[count - 1] <= 1e-8 * width);
  const open = model.particles.find((count) => !closed(count));
  if (open === undefined) return undefined;
  const counts = [...new Array(levels.length + 1).keys()].filter(closed);
  const nearest = [counts.findLast((count) => count < open), counts.find((count) => count > open)];
  return `${open} particles of one spin leave a shell of the Fermi sea open, so it has no definite nodes. In model.particles, ${nearest.join(" or ")} would close it; a tilted cluster has other shells.`;
}

export const reptation: Method<ReptationModel, ReptationOptions> = {
  name: "reptation",
  summary: "Ground states from a sliding path in imaginary time: exact for spins, with fixed nodes for fermions",
  references: [
    "G. Carleo, F. Becca, S. Moroni and S. Baroni, Phys. Rev. E 82, 046710 (2010)",
    "S. Sorella, Phys. Rev. B 71, 241103(R) (2005)",
  ],
  models: ["xxz", "hubbard"],
  backends: ["cpu"],
  options: reptationOptions,
  observables: (model) => OBSERVABLES[model as keyof typeof OBSERVABLES],
  refuses({ model, beta, lattice, options }) {
    const { update, alpha, wormWeight, offDiagonal, moments, jastrow, correlations } = options;
    if (beta < Infinity) return 'it finds ground states. Set beta = "inf".';
    if (lattice.siteCount > MOST_SITES) return `it takes at most ${MOST_SITES} sites. Choose a smaller lattice.`;
    if (alpha !== undefined && update !== "directed") return 'method.alpha applies to update = "directed". Remove it.';
    if (wormWeight !== undefined && !offDiagonal && moments !== "pure")
      return "method.wormWeight applies with method.offDiagonal = true. Set that, or remove it.";
    if (offDiagonal && correlations === "none" && model.type === "xxz")
      return 'method.offDiagonal measures correlations, which correlations = "none" leaves out. Remove one of them.';
    const shells = jastrow === "auto" ? Infinity : shellsOf(lattice).count;
    if (jastrow !== "auto" && jastrow.length > shells)
      return `this lattice has ${shells} distances. Shorten method.jastrow.`;
    return model.type === "xxz" ? spinRefusal(model, options) : fermionRefusal(model, options);
  },
  memory: ({ lattice, options }) =>
    120 * Math.min(MOST_SITES, lattice.siteCount) ** 2 +
    (lattice.siteCount > MOST_SITES || options.correlations === "none"
      ? 0
      : 5000 * displacementCount(lattice) * (options.correlations === "full" ? options.times + 2 : 2)),
  load: async () => (await import("./sampler.js")).reptationSampler,
};
