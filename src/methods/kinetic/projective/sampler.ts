import type { ClassicalModel } from "../../../models/classical.js";
import type { Evidence } from "../../../stats/evidence.js";
import { type Axis, type Observable, RecordLayout, simpleAxis } from "../../../stats/observable.js";
import type { Sampler, Sampling } from "../../method.js";
import { EscapeChain } from "../chains.js";
import { goalOf, type KineticProblem, ruleOf, sizeOf } from "../options.js";
import { pictureOf } from "../processes.js";
import { classesOf, type SpinClasses } from "../spin-classes.js";
import { shortestStep } from "../time-scale.js";
import { detourGrain, samenessOf } from "./detours.js";
import { FixedMagnetization } from "./fixed-magnetization.js";
import {
  doubled,
  type Extrema,
  extremaOf,
  lifetimeOf,
  meanPopulations,
  type Rates,
  ratesOf,
  residenceOf,
} from "./rates.js";
import { ProjectedWalk } from "./walk.js";

const EXTREMA = ["barrier", "wellMagnetization", "saddleMagnetization", "stableMagnetization"];

interface Target {
  /** 1 for Metropolis's rule or 0 for Glauber's, then h and β. */
  point: number[];
  chances: Float64Array;
  costs: Float64Array;
}

function targetsOf(problem: KineticProblem, table: SpinClasses): Target[] {
  const fields = table.model.h.values;
  return (problem.options.reuse ?? []).map(({ temperature, h, dynamics = ruleOf(problem), ...given }) => {
    const beta = given.beta ?? (temperature ? 1 / temperature : problem.beta);
    const field = h ?? table.model.h.uniform ?? fields.reduce((sum, entry) => sum + entry) / fields.length;
    return {
      point: [Number(dynamics === "metropolis"), field, beta],
      chances: table.chances(beta, dynamics, h),
      costs: table.costs(h).map((cost) => beta * cost),
    };
  });
}

/** No test on one run can tell how large these biases are. */
function approximations({ options: { wallSpeed } }: KineticProblem, names: string[]): Evidence[] {
  const wall: Evidence = {
    kind: "approximation",
    finding: "a forcing wall biases the lifetime beyond its error bar, by decades if it is fast",
    about: names.filter((name) => name !== "passageTime"),
    remedies: [{ lower: "method.wallSpeed until the lifetime levels off" }],
  };
  const approximate = (name: string, reason: string): Evidence => ({
    kind: "approximation",
    finding: `${name} is approximate: ${reason}`,
    about: [name],
  });
  return [
    ...(wallSpeed ? [wall] : []),
    approximate("reusedLifetime", "its error bar leaves out the change of the class populations"),
    approximate("doubledLifetime", "it treats the halves of a lattice as independent"),
  ];
}

function prepare(problem: KineticProblem): Sampling {
  const { model, beta, options } = problem;
  const { equilibriumSpins, doublings } = options;
  const table = classesOf(model as ClassicalModel) as SpinClasses;
  const size = sizeOf(model);
  const goal = goalOf(problem);
  const unit = shortestStep(problem);
  const classes = table.classes.length;
  const chances = table.chances(beta, ruleOf(problem));
  const targets = targetsOf(problem, table);
  const perTarget = equilibriumSpins ? (equilibriumSpins + 1) * classes : 0;
  const layout = new RecordLayout<string>(["passage"], {
    populations: goal * classes,
    equilibrium: targets.length * perTarget,
  });
  const equilibriumIn = (record: Float64Array, target: number): Float64Array =>
    layout.view(record, "equilibrium").subarray(target * perTarget, (target + 1) * perTarget);

  const populations = (mean: Float64Array): Float64Array =>
    meanPopulations(layout.view(mean, "populations"), classes, size);
  const rates = (mean: Float64Array): Rates => ratesOf(populations(mean), chances);
  const magnetization = (k: number): number => 1 - (2 * k) / size;
  const levels = Array.from({ length: goal }, (_, k) => magnetization(k));
  const extremum = (walk: Rates, name: keyof Extrema): number => extremaOf(walk)?.[name] ?? Number.NaN;
  const scalars: Record<string, (walk: Rates) => number> = {
    lifetime: lifetimeOf,
    barrier: (walk) => extremum(walk, "barrier"),
    wellMagnetization: (walk) => magnetization(extremum(walk, "well")),
    saddleMagnetization: (walk) => magnetization(extremum(walk, "saddle")),
    stableMagnetization: (walk) => magnetization(extremum(walk, "stable")),
  };
  const profiles: Record<string, (walk: Rates) => Float64Array> = {
    growthRate: ({ growth }) => growth,
    shrinkRate: ({ shrink }) => shrink,
    residenceTime: residenceOf,
    freeEnergy: (walk) => residenceOf(walk).map((time) => -Math.log(time)),
  };
  const profile = (name: string): Observable => ({
    value: (mean) => profiles[name](rates(mean)),
    axis: simpleAxis("magnetization", levels),
  });
  const ifPresent = (name: string): Observable => {
    const value = (mean: Float64Array): number => scalars[name](rates(mean));
    return { value, applies: (mean) => Number.isFinite(value(mean)) };
  };
  const classAxis: Axis = {
    name: "class",
    columns: ["class", "magnetization"],
    points: levels.flatMap((level) => table.classes.map((_, index) => [index, level])),
  };
  const observables: Record<string, Observable> = {
    lifetime: { value: (mean) => lifetimeOf(rates(mean)) },
    passageTime: { value: (mean) => unit * mean[layout.at.passage] },
    ...Object.fromEntries(EXTREMA.map((name) => [name, ifPresent(name)])),
    ...Object.fromEntries(Object.keys(profiles).map((name) => [name, profile(name)])),
    classPopulations: { value: populations, axis: classAxis },
  };
  if (targets.length > 0) {
    observables.reusedLifetime = {
      axis: { name: "parameters", columns: ["metropolis", "h", "beta"], points: targets.map(({ point }) => point) },
      value(mean) {
        const mixed = populations(mean);
        return targets.map((target, index) => {
          mixed.set(meanPopulations(equilibriumIn(mean, index), classes, size));
          return lifetimeOf(ratesOf(mixed, target.chances));
        });
      },
    };
  }
  if (doublings) {
    const sizes = Array.from({ length: doublings }, (_, index) => size * 2 ** (index + 1));
    observables.doubledLifetime = {
      axis: simpleAxis("sites", sizes),
      value(mean) {
        let walk = rates(mean);
        return sizes.map(() => {
          walk = doubled(walk);
          return lifetimeOf(walk);
        });
      },
    };
  }

  // With no spin overturned there is one configuration, and with one all are alike if the sites are.
  const fixedLevels = table.ground.every((first) => first === 0) && size > 1 ? 2 : 1;
  const grain = (name: string, mean: Float64Array): number | Float64Array => {
    if (name === "classPopulations") return new Float64Array(goal * classes).fill(1, fixedLevels * classes);
    const value = scalars[name] ?? profiles[name];
    return value ? detourGrain(value, rates(mean), samenessOf(populations(mean), classes).fill(0, 0, fixedLevels)) : 0;
  };

  return {
    measurements: { layout, observables, grain, trials: "escapes" },
    review: () => approximations(problem, Object.keys(observables)),
    createChain(random) {
      const process = new ProjectedWalk(table, chances, options, { random, goal, continuous: true });
      const bath = equilibriumSpins ? new FixedMagnetization(table, random) : undefined;
      return new EscapeChain({ process, size, picture: pictureOf(problem) }, (record) => {
        record[layout.at.passage] = process.clock / size / unit;
        layout.view(record, "populations").set(process.populations.map((sum) => sum / size / unit));
        for (const [index, { costs }] of targets.entries()) bath?.sample(costs, equilibriumIn(record, index));
      });
    },
  };
}

export const projectiveSampler: Sampler<KineticProblem> = { prepare };
