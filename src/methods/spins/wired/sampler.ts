import type { Evidence, Remedy } from "../../../stats/evidence.js";
import type { Measurements, Observable } from "../../../stats/observable.js";
import { withGroundState } from "../../ground-state.js";
import type { Outcome, Problem, Sampler, Sampling } from "../../method.js";
import { WorldLineChain } from "../chain.js";
import { coolingOf } from "../cooling.js";
import { bindingIsFrustrated } from "../fitness.js";
import { type Candidates, Formulas, measurementsFrom } from "../observables.js";
import { WorldLines } from "../operators.js";
import { type MeasurementOptions, type MeasurementPlan, measurementPlan } from "../plan.js";
import { PoissonPlacement, thinningOf } from "../poisson.js";
import { magnetizationChanges, startedChain } from "../samplers.js";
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

function measurementsOf({ type }: WiredModel, plan: MeasurementPlan): Measurements {
  const formulas = new Formulas(plan);
  const { layout } = plan;
  const spins: Candidates = formulas.longitudinal();
  if (type !== "spinless-fermions") {
    return measurementsFrom(plan, {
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
  const fermions = measurementsFrom(plan, {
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
  return { ...fermions, weight: { name: "sign", remedies: SIGN_REMEDIES } };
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
  const observer = new WiredObserver(plan, tables, model);
  const frustrated = bindingIsFrustrated(model.axial);
  const thinning = thinningOf(tables.links);
  return {
    measurements: measurementsOf(model, plan),
    createChain(random, previous) {
      const lines = new WorldLines(tables.links);
      const placement = new PoissonPlacement(lines, thinning, beta, random);
      const update = new WiredUpdate(lines, tables, plan.sites.field, beta, random, frustrated);
      return startedChain(new WorldLineChain(lines, placement, update, observer), random, previous);
    },
    review: (outcome) => [
      magnetizationChanges(outcome, frustrated, ["longer", { raise: "the temperature" }]),
      ...(tables.rates.length > 0 ? [exchanges(outcome)] : []),
    ],
  };
}

export const wiredSampler: Sampler<Task> = withGroundState<Task>(prepare, ({ model }) =>
  coolingOf({ model: model.axial }),
);
