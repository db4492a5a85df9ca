// First configurations. By default they differ from chain to chain, so that chains which are trapped disagree.
import { gaugeOf } from "../../lattice/frustration.js";
import { dot } from "../../linalg/vectors.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import { once } from "../once.js";
import { freshCounters } from "./chain.js";
import { heatBathOf } from "./mixture.js";
import { Totals } from "./observables.js";
import { NEGLIGIBLE_COST, type StartOption } from "./options.js";
import { hotBeta } from "./replicas.js";
import { type Configuration, randomDirection, SpinSystem } from "./spins.js";
import { SwendsenWang } from "./swendsen-wang.js";

/** "low" is the lowest state that is known, and "rival" the next one, such as its reverse. */
export type Start = "ordered" | "random" | "low" | "rival" | "disordered";

const STARTS_IN_TURN = ["low", "disordered", "rival", "disordered"] as const;

export function startOf(option: StartOption, chain: number): Start {
  return option === "auto" ? STARTS_IN_TURN[chain % STARTS_IN_TURN.length] : option;
}

/** Updates of a site that may be spent on preparing one start. */
const PREPARATION = 2 ** 22;
/** Two domains outlast this many sweeps of clusters for each state with the chance e⁻¹⁶. */
const MERGING_SWEEPS = 16;
const ANNEALING_STEPS = 16;
const SWEEPS_PER_STEP = 4;
/** The share of spins that keep a low state's direction where domains would otherwise outlast the run. */
const SEEDED = 1 / 2;

type Couplings = Pick<ClassicalModel, "lattice" | "J"> & Partial<Pick<ClassicalModel, "h">>;

/** The energy of spins that point along the field's axis or against it. */
function energyOf({ J, h }: Couplings, pattern: Int8Array): number {
  const signs = Float64Array.from(pattern);
  const inField = h ? dot(h.values, signs) : 0;
  if (J.range) return -inField - dot(signs, J.table().field(signs, new Float64Array(signs.length))) / 2;
  const { source, target, values } = J.terms;
  return Float64Array.from(values).reduce(
    (sum, value, bond) => sum - value * signs[source[bond]] * signs[target[bond]],
    -inField,
  );
}

/** ±1 on each site: the pattern that satisfies every bond, either way round, and the one that follows the field. */
export interface Patterns {
  low: Int8Array;
  rival: Int8Array;
}

/** Undefined if the bonds are frustrated. The rival is the low pattern itself where it could not matter. */
export function patternsOf(model: Couplings, beta: number): Patterns | undefined {
  const { lattice, J, h } = model;
  const isFerromagnet = J.distinct.every((value) => value >= 0);
  const signs = isFerromagnet ? new Int8Array(lattice.siteCount).fill(1) : gaugeOf(lattice.siteCount, J, 1).signs;
  if (!signs) return undefined;
  if (!h || h.uniform === 0) return { low: signs, rival: signs };
  const fieldsCompete = h.distinct.some((field) => field > 0) && h.distinct.some((field) => field < 0);
  const polarised = signs.map((_, site) => (h.values[site] < 0 ? -1 : 1));
  const [low, next] = [signs, signs.map((sign) => -sign), ...(isFerromagnet && !fieldsCompete ? [] : [polarised])]
    .map((pattern) => ({ pattern, energy: energyOf(model, pattern) }))
    .sort((first, second) => first.energy - second.energy);
  const matters = fieldsCompete || beta * (next.energy - low.energy) < NEGLIGIBLE_COST;
  return { low: low.pattern, rival: (matters ? next : low).pattern };
}

/** Builds the first spins of a task's chains. `system` is asked for only where the couplings lie on bonds. */
export class SpinStarts {
  private readonly sites: number;
  private readonly patterns: () => Patterns | undefined;

  constructor(
    private readonly model: ClassicalModel,
    private readonly beta: number,
    private readonly system: () => SpinSystem = once(() => new SpinSystem(model, beta)),
  ) {
    this.sites = model.lattice.siteCount;
    this.patterns = once(() => patternsOf(model, beta));
  }

  spins(start: Start, random: RandomStream): Configuration {
    if (start === "random") return this.build(() => 0, random);
    if (start === "ordered") {
      const direction = this.model.h.values.reduce((sum, field) => sum + field) < 0 ? -1 : 1;
      return this.build(() => direction, random);
    }
    const patterns = this.patterns();
    if (!patterns) return start === "disordered" ? this.build(() => 0, random) : this.annealed(random);
    if (start === "disordered") return this.disordered(patterns.low, random);
    return this.build((site) => patterns[start][site], random);
  }

  /** `directionAt` gives +1 along the field's axis, −1 against it, and 0 for a random spin. */
  private build(directionAt: (site: number) => number, random: RandomStream): Configuration {
    const { q, type } = this.model;
    const spins = q > 0 ? new Uint8Array(this.sites) : new Float64Array(3 * this.sites);
    for (let site = 0; site < this.sites; site++) {
      const direction = directionAt(site);
      if (q > 0) spins[site] = direction === 0 ? random.below(q) : direction < 0 ? q >> 1 : 0;
      else if (direction === 0) randomDirection(spins as Float64Array, 3 * site, type === "xy", random);
      else spins[3 * site] = direction;
    }
    return spins;
  }

  /**
   * Random spins in a cold magnet freeze into domains and twists, which say nothing about equilibrium. Clusters at the job's
   * temperature remove those, but leave a disordered phase disordered, and give weakly coupled parts their own directions.
   * Where that costs too much, a seed of order lets one domain win; but not with many states, whose disorder may be metastable.
   */
  private disordered(low: Int8Array, random: RandomStream): Configuration {
    const { q, type, longRange } = this.model;
    const affordable = longRange ? 0 : PREPARATION / this.sites;
    if (affordable < 2 * MERGING_SWEEPS) {
      const seeded = type === "potts" && q > 2 ? 0 : SEEDED;
      return this.build((site) => (random.chance(seeded) ? low[site] : 0), random);
    }
    const spins = this.build(() => 0, random);
    const [system, counters, totals] = [this.systemForMerging(), freshCounters(), new Totals(this.model)];
    const clusters = new SwendsenWang(system, random);
    const local = type === "ising" || type === "potts" ? undefined : heatBathOf(system, random);
    for (let left = Math.min(affordable, MERGING_SWEEPS * (local ? 4 : q)); left > 0; left--) {
      local?.sweep(spins, counters, totals, true);
      clusters.sweep(spins, counters, totals);
    }
    return spins;
  }

  /** A uniform field that chooses no one ordered state would only pin the walls between domains, so it is left out. */
  private systemForMerging(): SpinSystem {
    const { model, beta } = this;
    const field = model.h.uniform ?? 0;
    const choosesNone = model.J.distinct.some((value) => value < 0) || (model.type === "potts" && field < 0);
    return field !== 0 && choosesNone
      ? new SpinSystem({ ...model, h: model.h.adjusted(() => 0) }, beta)
      : this.system();
  }

  /** A frustrated magnet is cooled in equal steps of temperature, from where it is still free. */
  private annealed(random: RandomStream): Configuration {
    const { model, beta } = this;
    const spins = this.build(() => 0, random);
    const sweeps = model.longRange ? 0 : Math.min(SWEEPS_PER_STEP, PREPARATION / (ANNEALING_STEPS * this.sites));
    const hot = hotBeta(model);
    if (sweeps < 1 || beta <= hot) return spins;
    const [counters, totals] = [freshCounters(), new Totals(model)];
    for (let step = 0; step < ANNEALING_STEPS; step++) {
      const temperature = 1 / hot + ((1 / beta - 1 / hot) * step) / ANNEALING_STEPS;
      const update = heatBathOf(this.system().at(1 / temperature), random);
      for (let left = sweeps; left >= 1; left--) update.sweep(spins, counters, totals, true);
    }
    return spins;
  }
}
