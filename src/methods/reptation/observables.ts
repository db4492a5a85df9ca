// The reported quantities, as functions of the record's means.
import { momentumAxis } from "../../lattice/pairs.js";
import { type Axis, type Measurements, type Observable, simpleAxis } from "../../stats/observable.js";
import { withTime } from "../spins/order.js";
import type { PathLayout, PathPlan } from "./estimators.js";
import { pathGrain } from "./grains.js";
import { probeObservables } from "./projection.js";
import { twoLevelEnergy } from "./walks.js";

type Scalar = (mean: Float64Array) => number;
type ByClass = (mean: Float64Array, lag: number) => Float64Array;
type Observables = Record<string, Observable>;

/** A correlation by displacement, by momentum and, if it has a third name, by momentum and time. */
function pairFunctions(plan: PathPlan, [byPlace, byMomentum, byTime]: string[], value: ByClass): Observables {
  const { classes, system, lags, stride, linkTime } = plan;
  if (!classes) return {};
  const observables: Observables = { [byPlace]: { axis: classes.axis, value: (mean) => value(mean, 0) } };
  const momenta = momentumAxis(system.lattice);
  if (!momenta) return observables;
  const transform = classes.structureFactor(momenta);
  observables[byMomentum] = { axis: momenta, value: (mean) => transform(value(mean, 0)) };
  if (!byTime || lags === 1) return observables;
  const times = Array.from({ length: lags }, (_, lag) => lag * stride * linkTime);
  observables[byTime] = {
    axis: withTime(momenta, simpleAxis("tau", times)),
    value: (mean) => times.flatMap((_, lag) => [...transform(value(mean, lag))]),
  };
  return observables;
}

/** S(k, τ) is followed until its first rate of decay would have taken it down by so many factors of e. Later there is only noise. */
const DEEPEST_DECAY = 3;

/**
 * −d log S(k, τ)/dτ over the later half of that time or of the stretch, at every k but 0, where Sᶻ is conserved.
 * `value` must be connected, since a profile of ⟨Sᶻ⟩ does not decay.
 */
function dispersionOf({ classes, system, times, stride, linkTime }: PathPlan, value: ByClass): Observables {
  const momenta = momentumAxis(system.lattice);
  if (!classes || !momenta || momenta.points.length < 2) return {};
  const transform = classes.structureFactor(momenta);
  const axis: Axis = { ...momenta, points: momenta.points.slice(1) };
  const rates = (mean: Float64Array): Float64Array => {
    const logs = Array.from({ length: times + 1 }, (_, lag) => transform(value(mean, lag)).subarray(1).map(Math.log));
    return logs[0].map((start, k) => {
      const end = Math.min(times, Math.max(1, DEEPEST_DECAY / Math.abs(start - logs[1][k])));
      const at = (lag: number): number => {
        const [before, after] = [Math.floor(lag), Math.ceil(lag)].map((whole) => logs[whole]?.[k]);
        return before + (lag % 1) * (after - before);
      };
      return (at(end / 2) - at(end)) / ((end / 2) * stride * linkTime);
    });
  };
  return { dispersion: { axis, value: rates } };
}

export function pathMeasurements(plan: PathPlan, layout: PathLayout): Measurements {
  const { system, reference, classes, pattern, wormMatrix } = plan;
  const { sites, offset, quanta, sea } = system;
  const { at } = layout;
  const channels = wormMatrix?.channels ?? [];
  const pure = (mean: Float64Array, name: keyof typeof at): number => mean[at[name]] / mean[at.pathWeight];
  const pureArray = (mean: Float64Array, name: keyof typeof at): Float64Array =>
    layout.view(mean, name).map((entry) => entry / mean[at.pathWeight]);
  const byWorm = (mean: Float64Array, name: keyof typeof at): number => mean[at[name]] / mean[at.wormWeight];
  const excess: Scalar = (mean) => mean[at.local] / mean[at.endWeight];
  const uniformPotential = system.potential.every((mu) => mu === system.potential[0]);
  const filling = quanta.reduce((sum, count) => sum + count) / sites;
  /** From an energy less the reference to one per site without −μN. */
  const perSite = (mean: Float64Array, energy: number): number =>
    (reference + energy) / sites +
    (uniformPotential ? system.potential[0] * filling : -pure(mean, "potential") / sites);
  const energy: Scalar = (mean) => perSite(mean, excess(mean));

  const correlation =
    (name: "spin" | "charge", connected = name === "charge"): ByClass =>
    (mean, lag) => {
      const count = classes?.count ?? 0;
      const start = at[name] + lag * count;
      const values = mean.slice(start, start + count).map((entry) => entry / mean[at.pathWeight]);
      if (connected) classes?.add(values, -1, pureArray(mean, "profile"));
      return values;
    };
  /** Half of ⟨S⁺S⁻⟩ or of Σσ ⟨c†c⟩. On one site that is (S(S + 1) − x²)/2 or n/2. */
  const offDiagonal: ByClass = (mean) => {
    const values = layout.view(mean, "pairs").map((entry) => entry / (2 * mean[at.wormWeight]));
    pureArray(mean, sea ? "profile" : "squares").forEach((entry, site) => {
      const index = classes?.classOf(site, site) ?? 0;
      values[index] += (sea ? entry + 1 : offset * (offset + 1) - entry) / (2 * (classes?.sizes[index] ?? 1));
    });
    return values;
  };
  const offDiagonalFunctions = (...names: string[]): Observables =>
    channels.includes("pairs") ? pairFunctions(plan, names, offDiagonal) : {};
  const staggered: Observables = pattern.some((sign) => sign < 0)
    ? { staggeredStructureFactor: { value: (mean) => pure(mean, "order") / sites } }
    : {};

  const mixedMoments: Scalar = (mean) => {
    const [first, second, third] = (["moment1", "moment2", "moment3"] as const).map((name) => pure(mean, name));
    return twoLevelEnergy(excess(mean), second - first ** 2, third - 3 * first * second + 2 * first ** 3);
  };
  // (H − E)φ = Δφ in the fixed-node state φ, so the moments of H − E are those of the worm's three channels.
  const pureMoments: Scalar = (mean) => {
    const [first, second] = [byWorm(mean, "first"), byWorm(mean, "second")];
    const third = byWorm(mean, "third") - excess(mean) * second;
    return twoLevelEnergy(excess(mean) + first, second - first ** 2, third - 3 * first * second + 2 * first ** 3);
  };
  const corrected = (value: Scalar): Observable => ({ value: (mean) => perSite(mean, value(mean)) });
  const doubleOccupancy: Scalar = (mean) => (pure(mean, "square") / sites + filling - 1) / 2;

  const observables: Observables = sea
    ? {
        energy: { value: energy },
        kinetic: { value: (mean) => energy(mean) - pure(mean, "interaction") / sites },
        density: { value: () => filling },
        doubleOccupancy: { value: doubleOccupancy },
        localMoment: { value: (mean) => filling - 2 * doubleOccupancy(mean) },
        ...staggered,
        sign: { value: () => 1 },
        ...(channels.includes("first") && { pureEnergy: corrected((mean) => excess(mean) + byWorm(mean, "first")) }),
        ...(plan.mixedMoments && { mixedMomentEnergy: corrected(mixedMoments) }),
        ...(channels.includes("third") && { pureMomentEnergy: corrected(pureMoments) }),
        densityProfile: {
          axis: simpleAxis("site", [...new Array(sites).keys()]),
          value: (mean) => pureArray(mean, "profile").map((x) => x + 1),
        },
        ...pairFunctions(plan, ["spinCorrelation", "spinStructureFactor", "spinTime"], correlation("spin")),
        ...pairFunctions(plan, ["chargeCorrelation", "chargeStructureFactor", "chargeTime"], correlation("charge")),
        ...offDiagonalFunctions("densityMatrix", "momentumDistribution"),
      }
    : {
        energy: { value: energy },
        magnetization: { value: () => filling - offset },
        ...staggered,
        ...pairFunctions(plan, ["spinCorrelation", "structureFactor", "timeStructureFactor"], correlation("spin")),
        ...(plan.lags > 1 && dispersionOf(plan, correlation("spin", true))),
        ...offDiagonalFunctions("transverseCorrelation", "transverseStructureFactor"),
      };
  const probes = probeObservables(layout);
  return {
    layout,
    observables: { ...observables, ...probes },
    watched: ["local", "interaction", "order"],
    internal: Object.keys(probes),
    grain: pathGrain(plan, observables),
  };
}
