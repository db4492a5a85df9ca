import type { ClassicalModel } from "../../models/classical.js";
import type { Evidence } from "../../stats/evidence.js";
import { type Measurements, RecordLayout } from "../../stats/observable.js";
import { ROUNDED_VARIANCE, resolvedVariance } from "../classical/measurements.js";
import { NEGLIGIBLE_COST } from "../classical/options.js";
import { couplingScale } from "../classical/scales.js";
import type { LegGraph } from "./graph.js";

export const layout = new RecordLayout(["energy", "energySquared", "square"]);
const { at } = layout;

/** The bonds of a plaquette. */
const SHORT_LOOP = 4;

export function wormMeasurements(model: ClassicalModel, beta: number): Measurements {
  const sites = model.lattice.siteCount;
  const observables: Measurements["observables"] = {
    energy: layout.scalar("energy"),
    specificHeat: { value: (mean) => beta * beta * sites * resolvedVariance(mean[at.energySquared], mean[at.energy]) },
    magnetizationSquared: layout.scalar("square"),
    susceptibility: { value: (mean) => beta * sites * mean[at.square] },
  };
  const largestCost = Math.min(beta * couplingScale(model), NEGLIGIBLE_COST);
  // One bond may join two clusters, which at most doubles m².
  const doubling: Record<string, number> = { magnetizationSquared: 1, susceptibility: beta * sites };
  return {
    layout,
    observables,
    grain: (name, mean) => (doubling[name] ?? 0) * mean[at.square],
    rounding: (name) => (name === "specificHeat" ? ROUNDED_VARIANCE * sites * largestCost ** 2 : 0),
  };
}

/**
 * What loops that no sweep met may add to the energy. One of them adds about T for each bond, which when hot is far more
 * than all can add together: ⟨s s′⟩ − t is at most the sum over the other paths between a bond's ends.
 */
export function missedLoops({ sites, start, neighbour, tanh, J }: LegGraph, beta: number, sweeps: number): Evidence {
  let [legs, t, step, hasDoubleBond] = [0, 0, 0, false];
  for (let site = 0; site < sites; site++) {
    legs = Math.max(legs, start[site + 1] - start[site]);
    for (let leg = start[site]; leg < start[site + 1]; leg++) {
      t = Math.max(t, tanh[leg]);
      step = Math.max(step, J[leg] * (1 / tanh[leg] - tanh[leg]));
      hasDoubleBond ||= neighbour.indexOf(neighbour[leg], start[site]) < leg;
    }
  }
  const branching = (legs - 1) * t;
  const otherPaths = branching < 1 ? ((hasDoubleBond ? 1 : t) * branching) / (1 - branching) : 1;
  const allLoops = (otherPaths * J.reduce((sum, coupling) => sum + coupling, 0)) / (2 * sites);
  const oneLoop = step * (legs > 2 ? SHORT_LOOP : sites);
  const strongest = J.reduce((most, coupling) => Math.max(most, coupling), 0);
  const unseen = 2 / (sweeps * sites);
  // A bond adds its step to the energy, and the step's derivative by β, up to 2J times the step, to the variance.
  return {
    kind: "systematic",
    errors: {
      energy: Math.min(allLoops, unseen * oneLoop),
      specificHeat: Math.min(SHORT_LOOP * beta * allLoops, unseen * beta ** 2 * oneLoop * (oneLoop + 2 * strongest)),
    },
  };
}
