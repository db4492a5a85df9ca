import { z } from "zod";
import type { Backend } from "../../formats/job.js";
import { automatic, count, positive } from "../../input/fields.js";
import type { HubbardModel } from "../../models/hubbard.js";
import { densityToleranceOption } from "../fermions/density-tuning.js";
import type { TimeGrid } from "../fermions/displaced-observables.js";
import type { IntervalRange } from "../fermions/drift.js";
import { interactionScale } from "../fermions/limits.js";
import { SMALL_CLUSTER, siteFlipsFor, siteFlipsOption } from "../fermions/site-flips.js";
import { DEFAULT_FREQUENCIES, type TimeOptions, timeOptions } from "../fermions/time-options.js";
import type { Decoupling, Scheme } from "../fermions/vertex.js";
import type { Problem } from "../method.js";
import { sliceCount, stepsIn } from "./time-step.js";

const shared = {
  stabilization: automatic(positive, "a length of imaginary time above 0").describe(
    "Imaginary time between rebuilds of G; tuned in the warm-up if left out",
  ),
  tile: automatic(count(4, 64).multipleOf(4), "a multiple of 4 from 4 to 64").describe(
    "Slots in one sub-matrix update",
  ),
  ...timeOptions,
  densityTolerance: densityToleranceOption,
};

const bridgeOption = automatic(z.number().min(0).max(0.9), "a number from 0 to 0.9").describe(
  "Share of the sweeps that hold a source, which bounds the estimators; 0 leaves them with an infinite variance",
);

export const lctOptions = z.strictObject({
  kappa: automatic(positive.min(0.01).max(100), "a number from 0.01 to 100").describe(
    "κ/|U|. More means more and weaker vertices; no result depends on it",
  ),
  projection: automatic(positive, "a length of imaginary time above 0").describe(
    'With beta = "inf": imaginary time between the trial state and the measurements; doubled until settled if left out',
  ),
  siteFlips: siteFlipsOption,
  bridge: bridgeOption,
  ...shared,
});

export const bssOptions = z.strictObject({
  timeStep: automatic(positive, "a length of imaginary time above 0").describe(
    "Δτ, which leaves an error proportional to Δτ²; if left out it is short, and that error is in the error bars",
  ),
  siteFlips: siteFlipsOption,
  bridge: bridgeOption,
  ...shared,
});

export const intOptions = z.strictObject(shared);

export type LctOptions = z.output<typeof intOptions> &
  Partial<z.output<typeof lctOptions> & z.output<typeof bssOptions>>;
export type LctProblem = Problem<HubbardModel, LctOptions>;

export interface LctSettings {
  decoupling: Decoupling;
  tile: number;
  intervals: IntervalRange;
  /** Attempts in each sweep (global-moves.ts). */
  globalMoves: number;
  /** The share of the time for which a chain should hold a source (fermions/bridge.ts). */
  bridgeShare: number;
  /** The source moves along imaginary time with the chain's cursor. */
  travellingBridge: boolean;
  grid: TimeGrid | undefined;
}

/** What sets the cost and the precision of a sweep. `U` is Σ|W| on a spin orbital, and `energyBound` bounds the eigenvalues of h. */
interface Scales {
  beta: number;
  sites: number;
  U: number;
  energyBound: number;
}

/** A projection measures in the middle third of its intervals. */
const FEWEST_PROJECTED_INTERVALS = 5;
/** From this β min(|U|, E) on, a small cluster changes its number of particles only when a source carries one round β. */
const FROZEN_PARTICLE_NUMBER = 12;
const MOST_FLIPS_ON_GPU = 2;
/** The largest step of the time grid, times the largest energy. The integrals are then good to about 10⁻⁵. */
const GRID_RESOLUTION = 0.75;

/**
 * At the fewest intervals, e^(τE) must stay far inside the range of the numbers, and rare large errors must stay rare.
 * The last two are factors by which the tuning may change an interval.
 */
const INTERVAL_LIMITS = {
  cpu: { longestDecay: 10, mostStretch: 4, mostShrinkage: 4 },
  gpu: { longestDecay: 3, mostStretch: 2, mostShrinkage: 3 },
};
/** |U| × the longest interval. Beyond it, a rare crowd of vertices on one site exhausts f64, though the typical drift is tiny. */
const LONGEST_ACTION = 3;

/** The time slices of bss, and Infinity in continuous time. */
export function slicesOf({ model, beta, options: { timeStep, times } }: LctProblem): number {
  return timeStep === undefined ? Infinity : sliceCount(model, beta, { timeStep, times });
}

/** The smallest multiple of `unit` from `least` on that divides `slices`, which is Infinity in continuous time. */
function admitted(least: number, unit: number, slices: number): number {
  let count = unit * Math.max(1, Math.ceil(least / unit));
  while (count < slices && slices < Infinity && slices % count !== 0) count += unit;
  return Math.min(count, slices);
}

function gridFor(
  { timeDisplaced, times, frequencies }: TimeOptions,
  least: number,
  slices: number,
): TimeGrid | undefined {
  if (!timeDisplaced) return undefined;
  // Multiples of 4 include β/2 and leave the stabilisation some freedom.
  const steps = admitted(Math.max(8, least), times !== "auto" ? times : slices < Infinity ? 1 : 4, slices);
  return {
    steps,
    times: times === "auto" ? steps : times,
    frequencies: frequencies === "auto" ? DEFAULT_FREQUENCIES : frequencies,
  };
}

/**
 * Rebuilds of G per unit of imaginary time, to start the tuning from. The factors are those that give a typical drift near the tuning's target.
 */
function rebuildRate(scheme: Scheme, backend: Backend, { beta, sites, U, energyBound }: Scales): number {
  if (backend === "cpu") return scheme === "bss" ? Math.max(U, energyBound) / 4 : Math.max(U / 2, energyBound / 3);
  // Time slices and reflections are gentler than auxiliary fields at random times.
  const scale = scheme === "aux" ? Math.max(U, energyBound) : Math.max(U / 2, 0.6 * energyBound);
  // G grows with β and with the size, and its rounding errors with it. At 16×16, U = 4 and β = 4 this is 1.
  const growth = ((beta * Math.max(U, energyBound)) / 16) ** 0.28 * (sites / 256) ** 0.14;
  return scale * Math.min(2, Math.max(1, growth));
}

function globalMovesFor(scheme: Scheme, { model, options, beta }: LctProblem, backend: Backend): number {
  if (scheme === "int") return 1;
  if (model.particles) return 0;
  const attempts = siteFlipsFor(options.siteFlips ?? 0, model, beta);
  // On a GPU each attempt is a round trip to the host.
  return backend === "gpu" && options.siteFlips === "auto" ? Math.min(attempts, MOST_FLIPS_ON_GPU) : attempts;
}

/**
 * Sweeps with a source measure at one boundary only. That is well spent where spikes dominate the noise, as they do at a
 * large `action` β|U| on few sites, and across time. On many sites a spike is a small part of a sum.
 */
function bridgeShareFor({ bridge = 0, timeDisplaced }: LctOptions, sites: number, action: number): number {
  if (bridge !== "auto") return bridge;
  const wanted = timeDisplaced
    ? Math.min(0.6, action / 24)
    : sites <= SMALL_CLUSTER
      ? Math.min(0.3, action / (10 * Math.max(6, sites)))
      : 0;
  return Math.max(0.1, wanted);
}

function intervalRange(
  scheme: Scheme,
  backend: Backend,
  scales: Scales,
  admit: IntervalRange["admit"],
  stabilization: number | "auto",
): IntervalRange {
  const { beta, U, energyBound } = scales;
  if (stabilization !== "auto") {
    const fixed = admit(stepsIn(beta, stabilization));
    return { first: fixed, fewest: fixed, most: fixed, admit };
  }
  const { longestDecay, mostStretch, mostShrinkage } = INTERVAL_LIMITS[backend];
  const first = Math.max(1, Math.ceil(beta * rebuildRate(scheme, backend, scales)));
  const bounds = [
    (beta * energyBound) / longestDecay,
    first / mostStretch,
    scheme === "aux" ? (beta * U) / LONGEST_ACTION : 0,
  ];
  const fewest = Math.max(1, Math.ceil(Math.max(...bounds)));
  return { first: admit(first), fewest, most: admit(mostShrinkage * first), admit };
}

/** Fewer and stronger vertices sample as well, but make G drift more. A sign, cold or strong coupling leave no room for that. */
function usualKappa(backend: Backend, { beta, U, energyBound }: Scales, signFree: boolean): number {
  if (backend === "gpu") return signFree && U <= 2 * energyBound ? 0.5 : 1;
  const isMild = signFree && U <= 1.5 * energyBound && beta * Math.max(U, energyBound) <= 24;
  return isMild ? 0.15 : 0.25;
}

function usualTile(backend: Backend, sites: number): number {
  const onCpu = sites >= 200 ? 32 : 12;
  const onGpu = sites >= 256 ? 64 : 32;
  const aboutHalfTheSites = Math.max(8, 4 * Math.ceil(sites / 8));
  return Math.min(backend === "gpu" ? onGpu : onCpu, aboutHalfTheSites);
}

/** `energyBound` bounds the eigenvalues of h. In a projection, `beta` is its whole length. */
export function lctSettings(
  scheme: Scheme,
  problem: LctProblem,
  backend: Backend,
  energyBound: number,
  signFree = false,
): LctSettings {
  const { model, options, beta } = problem;
  const sites = model.lattice.siteCount;
  const U = interactionScale(model);
  const scales = { beta, sites, U, energyBound };
  const slices = slicesOf(problem);
  const grid = gridFor(options, (beta * (energyBound + U / 2)) / GRID_RESOLUTION, slices);
  const admit = (least: number): number =>
    admitted(Math.max(least, model.particles ? FEWEST_PROJECTED_INTERVALS : 1), grid?.steps ?? 1, slices);
  const kappa = typeof options.kappa === "number" ? options.kappa : usualKappa(backend, scales, signFree);
  const decouplings: Record<Scheme, Decoupling> = {
    aux: { scheme: "aux", kappa },
    bss: { scheme: "bss", timeStep: beta / slices },
    int: { scheme: "int" },
  };
  const needsTravel = options.timeDisplaced || beta * Math.min(U, energyBound) >= FROZEN_PARTICLE_NUMBER;
  return {
    decoupling: decouplings[scheme],
    tile: options.tile === "auto" ? usualTile(backend, sites) : options.tile,
    intervals: intervalRange(scheme, backend, scales, admit, options.stabilization),
    globalMoves: globalMovesFor(scheme, problem, backend),
    bridgeShare: U > 0 ? bridgeShareFor(options, sites, beta * U) : 0,
    travellingBridge: backend === "cpu" && !model.particles && sites <= SMALL_CLUSTER && needsTravel,
    grid,
  };
}
