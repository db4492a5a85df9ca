import { Correlations } from "../../lattice/correlations.js";
import { sublatticeSigns } from "../../lattice/frustration.js";
import { momentumAxis } from "../../lattice/pairs.js";
import type { SpinlessModel } from "../../models/spinless-fermions.js";
import { type Observable, RecordLayout } from "../../stats/observable.js";
import type { Problem, Sampler } from "../method.js";
import { unseenEvents } from "../world-line/grain.js";
import { measuresCorrelations } from "../world-line-options.js";
import { eventsOf } from "../worm/grains.js";
import { MeronChain, type MeronPlan, SCALARS } from "./chain.js";
import type { MeronOptions } from "./entry.js";

export const meronSampler: Sampler<Problem<SpinlessModel, MeronOptions>> = {
  prepare({ model, beta, lattice, options }) {
    const sites = lattice.siteCount;
    const classes = measuresCorrelations(lattice, options.correlations) ? new Correlations(lattice) : undefined;
    const layout = new RecordLayout<keyof MeronPlan["layout"]["at"]>(SCALARS, { correlation: classes?.count ?? 0 });
    const plan = { model, beta, classes, layout, signs: sublatticeSigns(sites, lattice.bonds) as Int8Array };
    const { at } = layout;
    const constant = model.V.values.reduce((sum, interaction) => sum + interaction / 4, 0);
    const observables: Record<string, Observable> = {
      energy: { value: (mean) => (constant - mean[at.graphs] / beta) / sites },
      density: { value: () => 0.5 },
      compressibility: { value: (mean) => beta * mean[at.uniformSquare] },
      specificHeat: { value: (mean) => (mean[at.graphPairs] - mean[at.graphs] ** 2) / sites },
      staggeredStructureFactor: layout.scalar("staggeredSquare"),
      staggeredSusceptibility: { value: (mean) => beta * mean[at.staggeredIntegral] },
    };
    const correlation = (mean: Float64Array): Float64Array =>
      layout.view(mean, "correlation").map((entry) => entry / mean[at.correlationWeight]);
    const momenta = momentumAxis(lattice);
    const transform = classes && momenta && classes.structureFactor(momenta);
    if (classes) observables.densityCorrelation = { axis: classes.axis, value: correlation };
    if (transform)
      observables.densityStructureFactor = { axis: momenta, value: (mean) => transform(correlation(mean)) };
    const weight = { name: "free" };
    const events = { ...eventsOf(model.axial, beta), pairs: classes };
    const { grain, evidence } = unseenEvents(events, observables, { density: () => 0 });
    return {
      review: ({ sweeps }) => evidence(sweeps),
      measurements: { layout, observables, weight, grain, watched: ["graphs", "staggeredSquare"] },
      createChain: (random) => new MeronChain(plan, random),
    };
  },
};
