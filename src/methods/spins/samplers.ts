// Puts a diagonal update and a loop update together for each method.

import type { XxzModel } from "../../models/xxz.js";
import type { RandomStream } from "../../random/stream.js";
import type { Evidence, Remedy } from "../../stats/evidence.js";
import { withGroundState } from "../ground-state.js";
import { eitherSampler, type Outcome, type Problem, type Sampler, type Sampling } from "../method.js";
import { once } from "../once.js";
import { replicaEvidence } from "../world-line/replicas.js";
import type { LoopUpdate } from "./chain.js";
import { ClusterUpdate } from "./cluster-update.js";
import { coarseGrainedRule } from "./coarse-grained.js";
import { coolingOf } from "./cooling.js";
import { DiagonalEnergy } from "./diagonal-energy.js";
import { chainMaker, clustersFreeze, scalesFor } from "./ensemble.js";
import { bindingIsFrustrated, suitsClusters, vanishes } from "./fitness.js";
import { BosonFlights, bareLinks } from "./flights/bosons.js";
import { infiniteTimeSampling } from "./flights/infinite-time.js";
import { bosonRule } from "./flights/rules.js";
import { bindsLoops, graphTables } from "./graphs.js";
import { measurementsOf } from "./observables.js";
import { Observer } from "./observer.js";
import type { Links, WorldLines } from "./operators.js";
import type { DirectedLoopOptions, SeriesOptions } from "./options.js";
import { type MeasurementOptions, type MeasurementPlan, measurementPlan } from "./plan.js";
import { hasEasyAxis } from "./reversal.js";
import { SCATTERINGS } from "./scattering.js";
import { seriesRule } from "./series-rule.js";
import { hopsAroundOddCycle, locksWinding, type SiteModel, siteModelOf, type WorldLineModel } from "./site-model.js";
import { type WormRule, wormTables } from "./worm-tables.js";
import type { WormSettings } from "./worm-update.js";
import { Worms } from "./worms.js";

type Task<Options> = Problem<WorldLineModel, Options>;

/** A kind of loop update. `build` makes its tables, which only a thread that runs chains needs. A replica has its `own` plan. */
interface LoopRecipe {
  update: "clusters" | "worms" | "flights";
  transverse: boolean;
  /** Each sweep also offers to turn all spins over. */
  reverses?: boolean;
  build(plan: MeasurementPlan): {
    links: Links;
    create(lines: WorldLines, random: RandomStream, own?: MeasurementPlan): LoopUpdate;
  };
  review(outcome: Outcome, beta: number): Evidence[];
}

/** The observables that the paths of worms measure. */
const FROM_WORMS = /^(transverse|densityMatrix|momentumDistribution|condensateFraction)/;

/** With frustrated binding, the updates count the changes of |M|. Replicas change M in their place, and have their own evidence. */
export function magnetizationChanges(
  { diagnostics }: Outcome,
  { model, beta }: Pick<Task<unknown>, "model" | "beta">,
  remedies: Remedy[],
): Evidence[] {
  // A count is taken wherever there is a field, but few changes are a sign of freezing only where that can occur.
  if (diagnostics.replicas > 1 || diagnostics.magnetizationChanges === undefined || !clustersFreeze(model, beta))
    return [];
  const frustrated = bindingIsFrustrated(model);
  const what = frustrated
    ? "loop clusters freeze where the coupling along z is frustrated: the size of the magnetization changed"
    : "loop clusters freeze in a field that competes with the exchange: the magnetization changed";
  return [
    {
      kind: "changes",
      what,
      perChain: diagnostics.magnetizationChanges,
      remedies: [...remedies, { raise: "method.replicas" }],
    },
  ];
}

function clusters(model: WorldLineModel, sites: SiteModel): LoopRecipe {
  const frustrated = bindingIsFrustrated(model);
  const remedies = [{ methods: model.type === "tfim" ? ["wang-landau"] : ["directed-loop", "sse"] }];
  return {
    update: "clusters",
    transverse: model.type === "xxz" && !bindsLoops(sites) && sites.field.every((field) => field === 0),
    build(plan) {
      const tables = graphTables(sites);
      return {
        links: tables.links,
        create: (lines, random, own = plan) => new ClusterUpdate(lines, tables, own, random, frustrated),
      };
    },
    review: (outcome, beta) => magnetizationChanges(outcome, { model, beta }, remedies),
  };
}

function worms(
  model: WorldLineModel,
  sites: SiteModel,
  settings: WormSettings,
  rule: WormRule,
  mixed: boolean,
  reversible = true,
): LoopRecipe {
  return {
    update: "worms",
    reverses: model.type === "xxz" && hasEasyAxis(sites) && !vanishes(model.h),
    // Undone worms would leave a hole in the histogram of long ones.
    transverse: settings.longestLoop === undefined,
    build(plan) {
      const tables = wormTables(sites, rule, mixed);
      return {
        links: tables.links,
        create: (lines, random, own = plan) => new Worms(lines, tables, own, settings, random),
      };
    },
    review({ observables, diagnostics: { abortedSweepFraction: share } }) {
      const remedies = [settings.longestLoop === undefined ? { methods: ["worm"] } : { raise: "method.longestLoop" }];
      // An undone worm is missing from the histogram of long ones. Irreversible ones cannot be undone exactly at all.
      const about = reversible ? Object.keys(observables).filter((name) => FROM_WORMS.test(name)) : undefined;
      const what = "the share of sweeps that a worm did not finish";
      return [
        { kind: "undone", what: "sweeps", share, remedies },
        { kind: "deviation", what, size: share, tolerance: 0, about, remedies },
      ];
    },
  };
}

export function sampling(
  task: Task<MeasurementOptions>,
  sites: SiteModel,
  diagonal: "string" | "poisson",
  loops: LoopRecipe,
): Sampling {
  const { model, beta, options } = task;
  const plan = measurementPlan(task, sites, loops.transverse);
  const { measurements, unseen } = measurementsOf(model, plan);
  const maker = once(() => {
    const { links, create } = loops.build(plan);
    return chainMaker({
      model,
      plan,
      links,
      diagonal,
      observer: new Observer(plan, links),
      energy: once(() => new DiagonalEnergy(links, sites)),
      scales: loops.update === "flights" ? [1] : scalesFor(model, beta, loops.update, options.replicas ?? 1),
      reverses: loops.reverses,
      createUpdate: create,
    });
  });
  return {
    measurements,
    createChain: (random, previous, index = 0) => maker()(random, previous, index),
    review: (outcome) => [
      replicaEvidence(outcome.diagnostics),
      ...loops.review(outcome, beta),
      ...unseen(outcome.sweeps),
    ],
  };
}

/** At the isotropic points of spin ½ without a field, every vertex fits exactly one graph. */
function loopsAreDetermined({ model, options }: Task<SeriesOptions>, sites: SiteModel): boolean {
  const { scattering, epsilon, loops, longestLoop } = options;
  return (
    [scattering, epsilon, loops].every((setting) => setting === "auto") &&
    longestLoop === undefined &&
    model.type === "xxz" &&
    model.spin === 0.5 &&
    sites.field.every((field) => field === 0) &&
    sites.coupling.every((coupling, bond) => Math.abs(coupling) === 2 * sites.hopping[bond]) &&
    !locksWinding(sites)
  );
}

function seriesWorms(
  model: WorldLineModel,
  sites: SiteModel,
  options: Pick<SeriesOptions, "scattering" | "epsilon"> & WormSettings,
): LoopRecipe {
  const mixed = locksWinding(sites) || hopsAroundOddCycle(sites);
  const scattering = SCATTERINGS[options.scattering === "auto" ? "fewest-bounces" : options.scattering];
  return worms(
    model,
    sites,
    options,
    seriesRule(sites, scattering, options.epsilon, mixed),
    mixed,
    options.scattering !== "geometric",
  );
}

/** A loop update that needs no β and leaves the order alone. A field must then be part of the operators. */
export function stringRecipe(model: WorldLineModel, sites: SiteModel): LoopRecipe {
  if (model.type !== "xxz" || (vanishes(model.h) && suitsClusters(model))) return clusters(model, sites);
  return seriesWorms(model, sites, { scattering: "auto", epsilon: "auto", loops: "auto" });
}

/** Also for ground states. The histogram of stored bins is reported under the usual name. */
function cooled<Given extends Task<MeasurementOptions>>(prepare: (task: Given) => Sampling): Sampler<Given> {
  const sampler = withGroundState<Given>(prepare, coolingOf);
  return {
    ...sampler,
    conclude(task, history, summary) {
      const concluded = sampler.conclude?.(task, history, summary) ?? {};
      const { storedLoopSizes, ...observables } = concluded.observables ?? summary.observables;
      return storedLoopSizes
        ? { ...concluded, observables: { ...observables, loopSizes: storedLoopSizes } }
        : concluded;
    },
  };
}

export const seriesSampler: Sampler<Task<SeriesOptions>> = cooled<Task<SeriesOptions>>((task) => {
  const { model, options } = task;
  const sites = siteModelOf(model);
  const recipe = loopsAreDetermined(task, sites) ? clusters(model, sites) : seriesWorms(model, sites, options);
  return sampling(task, sites, "string", recipe);
});

const cooledDirectedLoops = cooled<Task<DirectedLoopOptions>>((task) => {
  const { model, options } = task;
  const sites = siteModelOf(model);
  if (model.type === "bose-hubbard") {
    const build: LoopRecipe["build"] = (plan) => {
      const rule = bosonRule(model, sites);
      return {
        links: bareLinks(sites),
        create: (lines, random) => new BosonFlights(lines, rule, plan, options, random),
      };
    };
    return sampling(task, sites, "poisson", { update: "flights", transverse: true, build, review: () => [] });
  }
  const mixed = locksWinding(sites);
  const rule = coarseGrainedRule((sites.levels - 1) / 2, mixed);
  return sampling(task, sites, "poisson", worms(model, sites, options, rule, mixed));
});

export const directedLoopSampler: Sampler<Task<DirectedLoopOptions>> = eitherSampler(
  ({ options }) => options.groundState === "direct",
  { prepare: (task) => infiniteTimeSampling(task as Problem<XxzModel, DirectedLoopOptions>) },
  cooledDirectedLoops,
);

export const loopSampler: Sampler<Task<MeasurementOptions>> = cooled<Task<MeasurementOptions>>((task) => {
  const sites = siteModelOf(task.model);
  return sampling(task, sites, "poisson", clusters(task.model, sites));
});
