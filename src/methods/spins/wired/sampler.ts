import type { Evidence, Remedy } from "../../../stats/evidence.js";
import type { Observable } from "../../../stats/observable.js";
import { withGroundState } from "../../ground-state.js";
import type { Outcome, Problem, Sampler, Sampling } from "../../method.js";
import { once } from "../../once.js";
import { replicaEvidence } from "../../world-line/replicas.js";
import { coolingOf } from "../cooling.js";
import { chainMaker, scalesFor } from "../ensemble.js";
import { bindingIsFrustrated } from "../fitness.js";
import { type Candidates, Formulas, type Measured, measurementsFrom } from "../observables.js";
import { type MeasurementOptions, type MeasurementPlan, measurementPlan } from "../plan.js";
import { magnetizationChanges } from "../samplers.js";
import type { SiteModel } from "../site-model.js";
import { type Decomposition, decompose, type WiredModel } from "./decomposition.js";
import { WiredObserver } from "./observer.js";
import { wiredTables } from "./tables.js";
import { WiredUpdate } from "./update.js";

type Task = Problem<WiredModel, MeasurementOptions>;

const SIGN_REMEDIES: Remedy[] = [
  { raise: "the temperature" },
  { action: 'at half filling with V ≥ 2|t| on a bipartite lattice use method.type = "meron"' },
];

/** The sites as the observer reads them. It needs no couplings, since the energy comes from the number of operators. */
function sitesOf({ lattice, axial }: WiredModel, { colours, strands, linesPerSite, step }: Decomposition): SiteModel {
  const top = (colours - 1) * strands * linesPerSite;
  const none = new Float64Array(lattice.bondCount);
  return {
    lattice,
    levels: top + 1,
    lowest: (-step * top) / 2,
    step,
    pivot: 0,
    ladder: [],
    selfCorrelation: [],
    hopping: none,
    gauge: new Int8Array(0),
    coupling: none,
    field: axial.h.values,
    anisotropy: new Float64Array(lattice.siteCount),
  };
}

function measurementsOf({ type, axial }: WiredModel, plan: MeasurementPlan): Measured {
  const formulas = new Formulas(plan);
  const { layout } = plan;
  const spins: Candidates = formulas.longitudinal();
  if (type !== "spinless-fermions") {
    return measurementsFrom(axial, plan, {
      energy: formulas.energy("energy"),
      magnetization: layout.scalar("uniform"),
      ...spins,
      ...(type === "bilinear-biquadratic" && {
        quadrupoleCorrelation: formulas.byDisplacement("quadrupole"),
        quadrupoleStructureFactor: formulas.byMomentum("quadrupole"),
      }),
    });
  }
  const density: Observable = { value: (mean) => mean[layout.at.uniform] + 0.5 };
  const { measurements, unseen } = measurementsFrom(axial, plan, {
    energy: formulas.energy("energy", false),
    density,
    compressibility: spins.susceptibility,
    specificHeat: spins.specificHeat,
    staggeredStructureFactor: spins.staggeredStructureFactor,
    staggeredSusceptibility: spins.staggeredSusceptibility,
    sign: layout.scalar("sign"),
    densityCorrelation: spins.spinCorrelation,
    densityStructureFactor: spins.structureFactor,
  });
  return { measurements: { ...measurements, weight: { name: "sign", remedies: SIGN_REMEDIES } }, unseen };
}

/** The first kinks need two graphs on one bond whose colours match, which is rare if there are many colours. */
function exchanges({ diagnostics: { sweepsWithKinks } }: Outcome): Evidence {
  const remedies: Remedy[] = ["longer", { lower: "model.N" }];
  return { kind: "changes", what: "a sweep held an exchange of colours", perChain: sweepsWithKinks, remedies };
}

function prepare({ model, beta, options }: Task): Sampling {
  const decomposition = decompose(model) as Decomposition;
  const signed = model.type === "spinless-fermions";
  const extras = { sign: signed, quadrupole: model.type === "bilinear-biquadratic" };
  const plan = measurementPlan({ model: model.axial, beta, options }, sitesOf(model, decomposition), false, extras);
  // Without two sublattices, exchanging particles and holes changes the sign.
  plan.symmetric &&= !signed || plan.order.signs !== undefined;
  const tables = wiredTables(decomposition, model.lattice);
  const frustrated = bindingIsFrustrated(model.axial);
  const { measurements, unseen } = measurementsOf(model, plan);
  const maker = once(() => {
    const observer = new WiredObserver(plan, tables, model);
    return chainMaker({
      model: model.axial,
      plan,
      links: tables.links,
      diagonal: "poisson",
      observer,
      energy: observer.energy,
      scales: scalesFor(model.axial, beta, "clusters", options.replicas ?? 1),
      createUpdate: (lines, random, own) =>
        new WiredUpdate(lines, tables, own.sites.field, own.beta, random, frustrated),
    });
  });
  // At high temperature, exchanges are rare of themselves, and nothing that the grains do not cover is missed.
  const exchangesMatter = tables.rates.flat().some((rate) => beta * rate * tables.colours > 1);
  return {
    measurements,
    createChain: (random, previous, index = 0) => maker()(random, previous, index),
    review: (outcome) => [
      replicaEvidence(outcome.diagnostics),
      ...magnetizationChanges(outcome, { model: model.axial, beta }, ["longer", { raise: "the temperature" }]),
      ...(exchangesMatter ? [exchanges(outcome)] : []),
      ...unseen(outcome.sweeps),
    ],
  };
}

export const wiredSampler: Sampler<Task> = withGroundState<Task>(prepare, ({ model }) => {
  const cooling = coolingOf({ model: model.axial });
  // The theorems on a single ground state are those of xxz, and xyz does not conserve M.
  if (model.type === "xyz" || model.axial.h.distinct.every((field) => field === 0))
    return { ...cooling, conserved: undefined };
  if (model.type !== "spinless-fermions") return cooling;
  return { ...cooling, conserved: { name: "particle number", response: "compressibility" } };
});
