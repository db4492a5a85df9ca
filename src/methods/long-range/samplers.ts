import type { PairTable } from "../../lattice/long-range/pair-table.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { SphereModel } from "../../models/spheres.js";
import type { TfimModel } from "../../models/tfim.js";
import type { RandomStream } from "../../random/stream.js";
import type { Measurements } from "../../stats/observable.js";
import { classicalMeasurements } from "../classical/measurements.js";
import { componentsOf, staggeringOf } from "../classical/observables.js";
import type { StartOption } from "../classical/options.js";
import { type ChainMaker, withHotterCopies } from "../classical/replicas.js";
import { reviewOf, TEMPERING } from "../classical/review.js";
import { SpinStarts, startOf } from "../classical/starts.js";
import type { Problem, Sampler, Sampling } from "../method.js";
import { once } from "../once.js";
import { wormSampler } from "../worm/sampler.js";
import { Boxes, Clock } from "./clock/filter.js";
import { Segments } from "./clock/segments.js";
import { ClockJudge } from "./clock/spins.js";
import { TimeClusters } from "./cluster/continuous-time.js";
import { EventRates } from "./cluster/events.js";
import { isingClusters } from "./cluster/ising.js";
import { type ClockProblem, type ClusterProblem, isWormProblem } from "./entries.js";
import { EquilibriumChain, type Motion, type SavedMotion } from "./motion.js";
import type { TreeOptions } from "./options.js";
import { type Judge, SpinFlips, type SpinRules } from "./spin-flips.js";
import { transverseSampling } from "./transverse.js";
import { BoxCouplings } from "./tree/box-couplings.js";
import { isSpinProblem, TIMED, type TreeProblem, usesTree } from "./tree/entry.js";
import { DirectPairs, LennardJones, ParticleTree } from "./tree/particle-tree.js";
import { ParticleMoves, particleMeasurements } from "./tree/particles.js";
import { HistoryChain, historyMeasurements, scheduleOf } from "./tree/protocol.js";
import { type Bounds, SpinTree } from "./tree/spin-tree.js";
import { DirectSum, StoredFields } from "./tree/sums.js";

/** Cells or particles in a box that the tree sums directly, as measured to be fastest. */
const LEAF_CELLS = 256;
const LEAF_PARTICLES = 8;

export interface Moving {
  measurements: Measurements;
  motionFor(random: RandomStream): Motion;
}

function chainsOf({ motionFor }: Moving): ChainMaker {
  return (beta, random, previous, index) =>
    new EquilibriumChain(motionFor(random), beta, previous as SavedMotion, index);
}

type SpinProblem = Problem<ClassicalModel, { start: StartOption; mix?: boolean }>;

function spinsInEquilibrium(problem: SpinProblem, moving: Moving): Sampling {
  return {
    measurements: moving.measurements,
    createChain: withHotterCopies(problem, chainsOf(moving)),
    review: reviewOf(problem.model, problem.beta, [TEMPERING]),
  };
}

function movingSpins(
  { model, beta, options }: SpinProblem,
  rules: Pick<SpinRules, "dynamics" | "mixes" | "signed">,
  table: () => PairTable,
  judgeFor: (random: RandomStream) => Judge,
): Moving {
  const staggering = staggeringOf(model);
  const starts = new SpinStarts(model, beta);
  const inHistory = options.start === "ordered" ? "ordered" : "random";
  const firstSpins: SpinRules["firstSpins"] = (random, chain) =>
    starts.spins(chain === undefined ? inHistory : startOf(options.start, chain), random);
  return {
    measurements: classicalMeasurements(model, beta, staggering !== undefined),
    motionFor: (random) =>
      new SpinFlips({ ...rules, model, firstSpins, table: table(), staggering }, judgeFor(random), random),
  };
}

export const clusterSampler: Sampler<ClusterProblem> = {
  prepare(problem) {
    const { model, beta, options } = problem;
    if (model.type !== "tfim") return isingClusters({ ...problem, model });
    const rates = once(() => new EventRates(model.J.table(), beta));
    const cuts = once(() => TimeClusters.cutsFor(model.gamma.values));
    return transverseSampling(model, beta, options.start, (random) => new TimeClusters(rates(), cuts(), random));
  },
};

export const clockSampler: Sampler<ClockProblem> = {
  prepare(problem, context) {
    if (isWormProblem(problem)) return wormSampler.prepare(problem, context);
    const { beta, options } = problem;
    const model = problem.model as ClassicalModel | TfimModel;
    const table = once(() => model.J.table());
    const boxes = once(() => new Boxes(table(), options.near, options.box));
    if (model.type === "tfim") {
      const rates = once(() => new EventRates(table(), beta));
      const segments = (random: RandomStream): Segments =>
        new Segments(new Clock(boxes(), random), rates(), model.gamma.values, random);
      return transverseSampling(model, beta, options.start, segments);
    }
    const rules = { dynamics: "metropolis", mixes: options.mix !== false, signed: false } as const;
    const judgeFor = (random: RandomStream): Judge => new ClockJudge(new Clock(boxes(), random));
    return spinsInEquilibrium({ ...problem, model }, movingSpins({ ...problem, model }, rules, table, judgeFor));
  },
};

/** Makes the judge of each chain, for the job's `sum`. */
function judgesOf(problem: Problem<ClassicalModel, TreeOptions>, table: () => PairTable): () => Judge {
  const { model, options } = problem;
  if (!usesTree(problem)) return () => new (options.sum === "stored-fields" ? StoredFields : DirectSum)(table());
  const boxes = once(() => new BoxCouplings(table(), options.leaf ?? LEAF_CELLS));
  return () => new SpinTree(boxes(), componentsOf(model), (options.bounds ?? 3) as Bounds);
}

export function movingOf(problem: TreeProblem): Moving {
  const { dynamics, mix = true, protocol, step = 1, jumps = 0.1, leaf = LEAF_PARTICLES } = problem.options;
  if (isSpinProblem(problem)) {
    const { J } = problem.model;
    const table = once(() => J.table());
    const signed = protocol !== "equilibrium";
    return movingSpins(problem, { dynamics, mixes: mix && !signed, signed }, table, judgesOf(problem, table));
  }
  const model = problem.model as SphereModel;
  const potential = new LennardJones(model);
  return {
    measurements: particleMeasurements(model, problem.beta),
    motionFor(random) {
      const judge = usesTree(problem)
        ? new ParticleTree(model.box, potential, model.particles, leaf)
        : new DirectPairs(model.box, potential);
      return new ParticleMoves({ model, potential, dynamics, step, jumps }, judge, random);
    },
  };
}

export const treeSampler: Sampler<TreeProblem> = {
  prepare(problem) {
    const { beta, options } = problem;
    const moving = movingOf(problem);
    if (options.protocol === "equilibrium") {
      if (isSpinProblem(problem)) return spinsInEquilibrium(problem, moving);
      return {
        measurements: moving.measurements,
        createChain: (random, previous, index = 0) => chainsOf(moving)(beta, random, previous, index),
      };
    }
    const schedule = scheduleOf(options, beta);
    const relaxes = options.protocol === "quench" && options.start === "ordered" && !options.preparation;
    return {
      measurements: historyMeasurements(moving.measurements, TIMED, schedule, relaxes),
      createChain: (random) => new HistoryChain(moving.motionFor(random), schedule, moving.measurements.layout.length),
    };
  },
};
