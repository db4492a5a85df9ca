// Puts a diagonal update and a loop update together for each method.

import type { XxzModel } from "../../models/xxz.js";
import type { RandomStream } from "../../random/stream.js";
import type { State } from "../../state.js";
import type { Evidence, Remedy } from "../../stats/evidence.js";
import { withGroundState } from "../ground-state.js";
import { eitherSampler, type Outcome, type Problem, type Sampler, type Sampling } from "../method.js";
import { type LoopUpdate, type SavedChain, WorldLineChain } from "./chain.js";
import { ClusterUpdate } from "./cluster-update.js";
import { coarseGrainedRule } from "./coarse-grained.js";
import { coolingOf } from "./cooling.js";
import { bindingIsFrustrated, fieldCompetes, suitsClusters, vanishes } from "./fitness.js";
import { BosonFlights, bareLinks } from "./flights/bosons.js";
import { infiniteTimeSampling } from "./flights/infinite-time.js";
import { bosonRule } from "./flights/rules.js";
import { bindsLoops, graphTables } from "./graphs.js";
import { measurementsOf } from "./observables.js";
import { Observer } from "./observer.js";
import { OperatorString } from "./operator-string.js";
import { type Links, WorldLines } from "./operators.js";
import type { DirectedLoopOptions, SeriesOptions } from "./options.js";
import { type MeasurementOptions, type MeasurementPlan, measurementPlan } from "./plan.js";
import { PoissonPlacement, thinningOf } from "./poisson.js";
import { hasEasyAxis, tryReversal } from "./reversal.js";
import { SCATTERINGS } from "./scattering.js";
import { seriesRule } from "./series-rule.js";
import { hopsAroundOddCycle, locksWinding, type SiteModel, siteModelOf, type WorldLineModel } from "./site-model.js";
import { type WormRule, wormTables } from "./worm-tables.js";
import type { WormSettings } from "./worm-update.js";
import { Worms } from "./worms.js";

type Task<Options> = Problem<WorldLineModel, Options>;

/** A kind of loop update. `build` makes its tables, which only a thread that runs chains needs. */
interface LoopRecipe {
  transverse: boolean;
  /** Each sweep also offers to turn all spins over. */
  reverses?: boolean;
  build(plan: MeasurementPlan): { links: Links; create(lines: WorldLines, random: RandomStream): LoopUpdate };
  review(outcome: Outcome): Evidence[];
}

const MOST_BOUNCES = 0.6;

export function startedChain(chain: WorldLineChain, random: RandomStream, previous: State): WorldLineChain {
  if (previous) chain.inherit(previous as SavedChain);
  else chain.scramble(random);
  return chain;
}

/** With frustrated binding, the updates count the changes of |M|. */
export function magnetizationChanges({ diagnostics }: Outcome, frustrated: boolean, remedies: Remedy[]): Evidence {
  const what = frustrated
    ? "loop clusters freeze where the coupling along z is frustrated: the size of the magnetization changed"
    : "loop clusters freeze in a field that competes with the exchange: the magnetization changed";
  return { kind: "changes", what, perChain: diagnostics.magnetizationChanges, remedies };
}

function clusters(model: WorldLineModel, sites: SiteModel): LoopRecipe {
  const frustrated = bindingIsFrustrated(model);
  const remedies = [{ methods: model.type === "tfim" ? ["wang-landau"] : ["directed-loop", "sse"] }];
  return {
    transverse: model.type === "xxz" && !bindsLoops(sites) && sites.field.every((field) => field === 0),
    build(plan) {
      const tables = graphTables(sites);
      return {
        links: tables.links,
        create: (lines, random) => new ClusterUpdate(lines, tables, plan, random, frustrated),
      };
    },
    review: (outcome) =>
      frustrated || fieldCompetes(model) ? [magnetizationChanges(outcome, frustrated, remedies)] : [],
  };
}

function worms(
  model: WorldLineModel,
  sites: SiteModel,
  settings: WormSettings,
  rule: WormRule,
  mixed: boolean,
): LoopRecipe {
  const easyAxis = model.type === "xxz" && hasEasyAxis(sites);
  return {
    reverses: easyAxis && !vanishes(model.h),
    // Undone worms would leave a hole in the histogram of long ones.
    transverse: settings.longestLoop === undefined,
    build(plan) {
      const tables = wormTables(sites, rule, mixed);
      return { links: tables.links, create: (lines, random) => new Worms(lines, tables, plan, settings, random) };
    },
    review({ diagnostics: { bounceFraction, abortedSweepFraction } }) {
      const bounces: Evidence = {
        kind: "remark",
        finding: "most steps bounce, so ordered domains may be frozen",
        remedies: [{ action: 'compare with method.type = "loop"' }],
      };
      return [
        { kind: "undone", what: "sweeps", share: abortedSweepFraction, remedies: [{ raise: "method.longestLoop" }] },
        ...(easyAxis && bounceFraction > MOST_BOUNCES ? [bounces] : []),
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
  const plan = measurementPlan(task, sites, loops.transverse);
  const share = (): ((random: RandomStream) => WorldLineChain) => {
    const { links, create } = loops.build(plan);
    const observer = new Observer(plan, links);
    const thinning = diagonal === "poisson" ? thinningOf(links) : undefined;
    return (random) => {
      const lines = new WorldLines(links);
      const placement = thinning
        ? new PoissonPlacement(lines, thinning, task.beta, random)
        : new OperatorString(lines, task.beta, random);
      const reverse = (record: Float64Array): boolean => tryReversal(lines, plan, record, random);
      return new WorldLineChain(
        lines,
        placement,
        create(lines, random),
        observer,
        loops.reverses ? reverse : undefined,
      );
    };
  };
  let newChain: ReturnType<typeof share> | undefined;
  return {
    measurements: measurementsOf(task.model, plan),
    createChain(random, previous) {
      newChain ??= share();
      return startedChain(newChain(random), random, previous);
    },
    review: loops.review,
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
  return worms(model, sites, options, seriesRule(sites, scattering, options.epsilon, mixed), mixed);
}

/** A loop update that needs no β and leaves the order alone. A field must then be part of the operators. */
export function stringRecipe(model: WorldLineModel, sites: SiteModel): LoopRecipe {
  if (model.type !== "xxz" || (vanishes(model.h) && suitsClusters(model))) return clusters(model, sites);
  return seriesWorms(model, sites, { scattering: "auto", epsilon: "auto", loops: "auto" });
}

export const seriesSampler: Sampler<Task<SeriesOptions>> = withGroundState<Task<SeriesOptions>>((task) => {
  const { model, options } = task;
  const sites = siteModelOf(model);
  const recipe = loopsAreDetermined(task, sites) ? clusters(model, sites) : seriesWorms(model, sites, options);
  return sampling(task, sites, "string", recipe);
}, coolingOf);

const cooledDirectedLoops = withGroundState<Task<DirectedLoopOptions>>((task) => {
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
    return sampling(task, sites, "poisson", { transverse: true, build, review: () => [] });
  }
  const mixed = locksWinding(sites);
  const rule = coarseGrainedRule((sites.levels - 1) / 2, mixed);
  return sampling(task, sites, "poisson", worms(model, sites, options, rule, mixed));
}, coolingOf);

export const directedLoopSampler: Sampler<Task<DirectedLoopOptions>> = eitherSampler(
  ({ options }) => options.groundState === "direct",
  { prepare: (task) => infiniteTimeSampling(task as Problem<XxzModel, DirectedLoopOptions>) },
  cooledDirectedLoops,
);

export const loopSampler: Sampler<Task<MeasurementOptions>> = withGroundState<Task<MeasurementOptions>>((task) => {
  const sites = siteModelOf(task.model);
  return sampling(task, sites, "poisson", clusters(task.model, sites));
}, coolingOf);
