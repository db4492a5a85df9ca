import { Correlations } from "../../lattice/correlations.js";
import { sublatticeSigns } from "../../lattice/frustration.js";
import type { RandomStream } from "../../random/stream.js";
import type { State } from "../../state.js";
import type { Evidence } from "../../stats/evidence.js";
import { type Estimate, simpleAxis } from "../../stats/observable.js";
import { remainderAfterDoublings } from "../../stats/remainder.js";
import type { Outcome, Sampler, Sampling } from "../method.js";
import { ReptationChain } from "./chain.js";
import { Configuration } from "./configuration.js";
import type { ReptationProblem } from "./entry.js";
import { PathEstimators, type PathPlan, pathLayout } from "./estimators.js";
import { type HopSystem, hopSystemOf } from "./hop-system.js";
import { Jastrow, shellsOf } from "./jastrow.js";
import { pathMeasurements } from "./observables.js";
import { longWave, projectionEvidence, remainderOfProbes } from "./projection.js";
import { Reptile } from "./reptile.js";
import { energyScaleOf, inputOf, nextStage, outlook, type StageInput } from "./stages.js";
import { startApart } from "./starts.js";
import { type SavedState, VariationalChain, variationalMeasurements } from "./variational.js";
import { type Channel, WormMatrix } from "./worm.js";

/** An automatic link holds about this many hops, unless the spread of its log W would pass the second figure. */
const HOPS_PER_LINK = 4;
const LARGEST_SPREAD = 0.4;
const MOST_LINKS = 2 ** 20;

const OF_THE_WORM = [
  "transverseCorrelation",
  "transverseStructureFactor",
  "densityMatrix",
  "momentumDistribution",
  "pureEnergy",
  "pureMomentEnergy",
];

/** Nodes that no hop meets, as on an open chain, and those of an exact trial state do no harm. */
function fixedNodeEvidence({ isEigenstate }: PathPlan, { observables, diagnostics }: Outcome): Evidence[] {
  if (isEigenstate || !(diagnostics.droppedHops > 0)) return [];
  const finding =
    "fixed-node approximation: the results belong to the lowest state with the nodes of the trial state. The energy is an upper bound, and no error bar includes this bias";
  const about = Object.keys(observables).filter((name) => name !== "density" && name !== "sign");
  return [{ kind: "approximation", finding, about }];
}

/** Whether the trial state is the bare Fermi sea, and the fermions are free. */
function isFreeSea({ sea, square, coupling }: HopSystem, jastrow: readonly number[]): boolean {
  const isFree = [...square, ...coupling].every((strength) => strength === 0);
  return sea !== undefined && isFree && jastrow.every((value) => Math.abs(value) < 1e-9);
}

function channelsOf({ model, options: { offDiagonal, correlations, moments } }: ReptationProblem): Channel[] {
  const channels: Channel[] = offDiagonal && correlations !== "none" ? ["pairs"] : [];
  if (moments === "pure") return [...channels, "first", "second", "third"];
  return offDiagonal && model.type === "hubbard" ? [...channels, "first"] : channels;
}

function pathPlan(
  problem: ReptationProblem,
  system: HopSystem,
  { projection, calibration, jastrow }: StageInput & { task: "project" },
): PathPlan {
  const { options, lattice } = problem;
  const { reference, spread, rate, rowSums } = calibration;
  const { times, correlations } = options;
  const scale = energyScaleOf(problem);
  const range = options.timeRange === "auto" ? Math.min(projection, 2 / scale) : options.timeRange;
  const longest =
    options.linkTime === "auto" ? Math.min(HOPS_PER_LINK / rate, LARGEST_SPREAD / spread) : options.linkTime;
  const stride = Math.max(1, Math.ceil(range / times / Math.min(longest, projection / 2) - 1e-9));
  const linkTime = range / (times * stride);
  const margin = Math.ceil(projection / linkTime - 1e-9);
  const links = 2 * margin + times * stride;
  if (links > MOST_LINKS)
    throw new Error(`The path would need ${links} links. Shorten method.projection, or lengthen method.linkTime.`);
  const channels = channelsOf(problem);
  // Each channel gets the same share. One that the trial state never showed is kept at the scale of the couplings.
  const strengths = rowSums.map((sum) => (options.wormWeight ?? 1) / (channels.length * (sum || scale)));
  return {
    system,
    links,
    linkTime,
    reference,
    margin,
    times,
    stride,
    pattern: sublatticeSigns(system.sites, lattice.bonds) ?? new Int8Array(system.sites).fill(1),
    wave: longWave(lattice),
    classes: correlations === "none" ? undefined : new Correlations(lattice),
    lags: correlations === "full" ? times + 1 : 1,
    isEigenstate: isFreeSea(system, jastrow),
    mixedMoments: options.moments !== "none",
    wormMatrix: channels.length > 0 ? new WormMatrix(system, reference, channels, strengths) : undefined,
  };
}

function prepare(problem: ReptationProblem, input: StageInput): Sampling {
  const { model, options, lattice } = problem;
  const system = hopSystemOf(model, options.magnetization);
  const shells = shellsOf(lattice);
  const jastrow = new Jastrow(system.sites, shells, input.jastrow);
  const firstState = (random: RandomStream, previous: State | undefined): Configuration => {
    const state = new Configuration(system, jastrow);
    if (previous) state.set((previous as SavedState).levels);
    else state.start(random);
    return state;
  };
  if (input.task === "project") {
    // A trial run only judges the projection, so it goes without the dear estimators.
    const measured: ReptationProblem = input.isTrial
      ? { ...problem, options: { ...options, moments: "none", offDiagonal: false } }
      : problem;
    const plan = pathPlan(measured, system, input);
    const layout = pathLayout(plan);
    const estimators = new PathEstimators(plan, layout);
    return {
      measurements: pathMeasurements(plan, layout),
      createChain(random, previous, index = 0) {
        const path = new Reptile(system, jastrow, plan, plan.wormMatrix, random);
        const state = firstState(random, previous);
        const isOrdered = startApart(state, plan, index);
        path.start(state.levels, isOrdered);
        return new ReptationChain(path, plan, options, estimators, random);
      },
      review: (outcome) => [
        ...projectionEvidence(outcome, input.calibration.spread, options.projection === "auto"),
        ...fixedNodeEvidence(plan, outcome),
        { kind: "changes", what: "the worm was drawn", perChain: outcome.diagnostics.wormsDrawn, about: OF_THE_WORM },
      ],
    };
  }
  const optimises = input.task === "optimise" && options.jastrow === "auto";
  const wormMatrix =
    input.task === "calibrate"
      ? new WormMatrix(system, input.reference, channelsOf(problem))
      : new WormMatrix(system, 0, []);
  const measurements = variationalMeasurements(system.sites, optimises ? shells.count : 0, wormMatrix.channels.length);
  return {
    measurements,
    createChain(random, previous) {
      const state = firstState(random, previous);
      return new VariationalChain(state, measurements.layout, optimises ? shells : undefined, wormMatrix, random);
    },
  };
}

export const reptationSampler: Sampler<ReptationProblem> = {
  prepare: (problem, context) => prepare(problem, inputOf(context)),
  nextStage,
  outlook: (problem) => outlook(problem, channelsOf(problem).length),

  conclude({ options }, history, outcome) {
    const { observables, stage } = outcome;
    const trial = history.find(({ stage }) => inputOf(stage).task === "calibrate");
    // Before the path exists, the energy is only that of the trial state.
    if (!trial) return { observables: { ...(observables.energy && { variationalEnergy: observables.energy }) } };
    const values = inputOf(trial.stage).jastrow;
    const axis = simpleAxis("shell", [...values.keys()]);
    const jastrow: Estimate = { mean: values, error: values.map(() => 0), tau: 0, converged: true, axis };
    const variationalEnergy = { ...trial.observables.energy };
    const input = stage && inputOf(stage);
    const shorter = history.filter(({ stage }) => inputOf(stage).task === "project").map((run) => run.observables);
    const evidence: Evidence[] =
      input?.task === "project" && options.projection === "auto"
        ? [
            remainderOfProbes(outcome, input.calibration.spread),
            { kind: "systematic", errors: remainderAfterDoublings(observables, shorter) },
          ]
        : [];
    return { observables: { ...observables, variationalEnergy, ...(values.length > 0 && { jastrow }) }, evidence };
  },
};
