// A short canonical run finds the order that the job's β needs. The extended ensemble then covers all orders up to it.
// Several chains first learn its weights together, in a stage of their own.
import { type Observable, RecordLayout, simpleAxis } from "../../../stats/observable.js";
import type { Problem, Sampler, Sampling } from "../../method.js";
import { unseenEvents } from "../../world-line/grain.js";
import { spinEvents } from "../grains.js";
import { Observer } from "../observer.js";
import { WorldLines } from "../operators.js";
import { energyScale } from "../order.js";
import { measurementPlan } from "../plan.js";
import { sampling, stringRecipe } from "../samplers.js";
import { siteModelOf } from "../site-model.js";
import { pooled, type Saved, WARM_UP_PASSAGES, WangLandauChain } from "./chain.js";
import { reportedBy, type WangLandauModel, type WangLandauOptions } from "./entry.js";
import { ExtendedString, TALLY } from "./extended-string.js";
import { logCoefficients, type Quantity, quantitiesAt } from "./thermodynamics.js";

type Task = Problem<WangLandauModel, WangLandauOptions>;

const PLAIN = { correlations: "none", timeSlices: 4 } as const;
/** The weight that the last order of the series may have at the lowest temperature. */
const NEGLIGIBLE_WEIGHT = 1e-6;

function cutoffFor(operators: number): number {
  return Math.ceil(operators + 9 * Math.sqrt(operators) + 16);
}

/** The cutoff, which the canonical stage has yet to find. In the stage that learns the weights, also each chain's part in that. */
type Input = undefined | number | { cutoff: number; passages: number };

function prepare(task: Task, input: Input): Sampling {
  const { cutoff, passages } = typeof input === "object" ? input : { cutoff: input, passages: WARM_UP_PASSAGES };
  const { model, beta, options, lattice } = task;
  const sites = siteModelOf(model);
  const recipe = stringRecipe(model, sites);
  if (cutoff === undefined) return sampling({ ...task, options: PLAIN }, sites, "string", recipe);
  const plan = measurementPlan({ model, beta, options: PLAIN }, sites, false);
  const { links, create } = recipe.build(plan);
  const series = {
    sites: lattice.siteCount,
    logStates: lattice.siteCount * Math.log(sites.levels),
    constant: new Observer(plan, links).constant,
  };
  const layout = new RecordLayout<"order" | "tallies">(["order"], { tallies: TALLY.width * (cutoff + 1) });
  const valuesAt = (mean: Float64Array, name: Quantity, betas: number[]): number[] => {
    const tallies = layout.view(mean, "tallies");
    const logs = logCoefficients(series, tallies);
    return betas.map((other) => quantitiesAt(series, tallies, logs, other)[name]);
  };
  const scalarAt = (name: Quantity, other: number): Observable => ({
    value: (mean) => valuesAt(mean, name, [other])[0],
  });
  const span = 8 * Math.max(1, beta * energyScale(model));
  const betas = Array.from(
    { length: options.temperatures },
    (_, index) => beta / span ** (index / (options.temperatures - 1)),
  );
  const axis = simpleAxis(
    "temperature",
    betas.map((other) => 1 / other),
  );
  const names = reportedBy(model.type).filter((name) => name !== "staggeredStructureFactor" || plan.order.signs);
  const observables = Object.fromEntries([
    ...[...names, "cutoffWeight" as const].map((name): [string, Observable] => [name, scalarAt(name, beta)]),
    ...names.map((name): [string, Observable] => [
      `${name}Curve`,
      { axis, value: (mean) => valuesAt(mean, name, betas) },
    ]),
  ]);
  const grainsAt = (other: number): ((name: string, mean: Float64Array) => number) => {
    const observablesAt = Object.fromEntries(names.map((name) => [name, scalarAt(name, other)]));
    // Every order is sampled, so the kinks of a hot magnet are never missed.
    const { grain } = unseenEvents({ ...spinEvents(model, other), squaredHopping: 0 }, observablesAt);
    return (name, mean) => Number(grain(name, mean));
  };
  const grain = (name: string, mean: Float64Array): number | number[] =>
    name.endsWith("Curve")
      ? betas.map((other) => grainsAt(other)(name.replace("Curve", ""), mean))
      : grainsAt(beta)(name, mean);
  return {
    measurements: { layout, observables, grain, internal: ["cutoffWeight"], watched: [] },
    createChain(random, previous) {
      const lines = new WorldLines(links);
      const string = new ExtendedString(lines, plan, cutoff, random);
      const scratch = new Float64Array(plan.layout.length);
      const chain = new WangLandauChain(lines, string, create(lines, random), scratch, passages);
      if ((previous as Partial<Saved> | undefined)?.learned) chain.load(previous as Saved);
      return chain;
    },
    share: (saved) => pooled(saved as Saved[]),
    review: ({ observables: { cutoffWeight }, diagnostics: { roundTrips } }) => [
      { kind: "roundTrips", what: "from the lowest order to the highest and back", perChain: roundTrips },
      {
        kind: "deviation",
        what: "the series is cut off too early for the lowest temperature: the weight of its last order",
        size: Number(cutoffWeight?.mean),
        tolerance: NEGLIGIBLE_WEIGHT,
        remedies: [{ action: "raise beta, and read the curves above it" }],
      },
    ],
  };
}

export const wangLandauSampler: Sampler<Task> = {
  prepare: (task, { input }) => prepare(task, input as Input),
  nextStage({ job: { run } }, [canonical, learning]) {
    if (!canonical) return { sweeps: 64, thermalization: 128 };
    const cutoff = cutoffFor(canonical.diagnostics.operators);
    const { chains = 1, thermalization } = run;
    if (learning || chains === 1 || thermalization !== "auto") return { input: cutoff };
    // Two passages bring a chain back to order 0, where it has forgotten its start.
    return { input: { cutoff, passages: Math.max(2, Math.ceil(WARM_UP_PASSAGES / chains)) }, sweeps: 2 };
  },
  // The weights take several automatic warm-ups to learn.
  outlook: ({ beta, model, lattice }) => ({
    timed: { input: cutoffFor(0.7 * beta * energyScale(model) * lattice.bondCount) },
    sweeps: 0,
    warmUps: 2,
  }),
  // The canonical run measures nothing that is wanted.
  conclude: (_, history, { observables }) =>
    history.length > 0 ? {} : { observables: { ...(observables.energy && { energy: observables.energy }) } },
};
