// Makes the chains of a task: their starts, and the hotter replicas that free them from traps.
import { largest } from "../../lattice/couplings.js";
import type { RandomStream } from "../../random/stream.js";
import type { State } from "../../state.js";
import { once } from "../once.js";
import { type Replica, ReplicaLadder } from "../replica-ladder.js";
import { MOST_AUTOMATIC_SITES, replicaScales } from "../world-line/replicas.js";
import { startsOf } from "../world-line/starts.js";
import { hasTraps, type Terrain, terrainOf, topLevel } from "../world-line/terrain.js";
import { type Bosons, bosonsOf, elementsUpTo, linksOf, sumAround } from "../worm/system.js";
import { type LoopUpdate, type Placement, type SavedChain, WorldLineChain } from "./chain.js";
import type { DiagonalEnergy } from "./diagonal-energy.js";
import { bindingIsFrustrated, fieldCompetes } from "./fitness.js";
import type { Observer } from "./observer.js";
import { OperatorString } from "./operator-string.js";
import { type Links, WorldLines } from "./operators.js";
import { type MeasurementPlan, measurementPlan } from "./plan.js";
import { PoissonPlacement, type Thinning, thinningOf } from "./poisson.js";
import { tryReversal } from "./reversal.js";
import type { WorldLineModel } from "./site-model.js";

/** The diagonal terms in the worm's form. Ising spins are hard cores, σ = 2n − 1, that do not hop. */
export function asBosons(model: WorldLineModel): Bosons {
  if (model.type !== "tfim") return bosonsOf(model);
  const { siteCount, bonds, bondCount } = model.lattice;
  const interaction = model.J.values.map((exchange) => -4 * exchange);
  const links = linksOf(siteCount, bonds, new Float64Array(bondCount), interaction);
  const U = new Float64Array(siteCount);
  const mu = U.map((_, site) => sumAround({ links }, "V", site) / 2);
  return { siteCount, links, U, mu, element: elementsUpTo(1, (n) => n) };
}

/** Clusters cross the barriers of an unfrustrated easy axis. Theirs come from frustration, and from a competing field. */
function clusterTerrain(model: WorldLineModel, system: Bosons): Terrain {
  const terrain = terrainOf(system);
  const binding = bindingIsFrustrated(model) ? terrain.barrier : 0;
  if (model.type === "tfim") {
    const field = largest(model.gamma);
    return { ...terrain, barrier: binding, kinkRate: terrain.sites * field * Math.min(1, field / terrain.barrier) };
  }
  if (model.type !== "xxz" || !fieldCompetes(model)) return { ...terrain, barrier: binding };
  // A loop that changes M gains the field's energy on one line, and may have to cross it on all the others.
  const exchange = Math.max(terrain.barrier, (4 * terrain.kinkRate) / terrain.sites);
  const field = 2 * model.spin * largest(model.h);
  return { ...terrain, barrier: Math.max(binding, Math.min(4 * field, 2 * exchange)) };
}

export function clustersFreeze(model: WorldLineModel, beta: number): boolean {
  return hasTraps(clusterTerrain(model, asBosons(model)), beta);
}

/** λ of the chain's own system and of its hotter replicas. */
export function scalesFor(
  model: WorldLineModel,
  beta: number,
  update: "worms" | "clusters",
  wanted: number | "auto",
): number[] {
  if (wanted === 1 || (wanted === "auto" && model.lattice.siteCount > MOST_AUTOMATIC_SITES)) return [1];
  const system = asBosons(model);
  return replicaScales(update === "worms" ? terrainOf(system) : clusterTerrain(model, system), beta, wanted);
}

/** What the chains of a thread share. */
export interface ChainParts {
  /** For the starts and the replicas' plans. */
  model: WorldLineModel;
  plan: MeasurementPlan;
  links: Links;
  observer: Observer;
  energy(): DiagonalEnergy;
  diagonal: "string" | "poisson";
  scales: readonly number[];
  /** Each sweep also offers to turn all spins over. */
  reverses?: boolean;
  createUpdate(lines: WorldLines, random: RandomStream, plan: MeasurementPlan): LoopUpdate;
}

export class TradedLines {
  constructor(
    private readonly lines: WorldLines,
    private readonly beta: number,
    private readonly energy: DiagonalEnergy,
  ) {}

  kinks(): number {
    return this.lines.kinks.count;
  }

  action(): number {
    return this.beta * this.energy.meanOf(this.lines);
  }

  trade(other: TradedLines): void {
    const held = this.lines.start.slice();
    this.lines.start.set(other.lines.start);
    other.lines.start.set(held);
    this.lines.kinks.trade(other.lines.kinks);
  }
}

/** The same sweep as the chain's, at a higher temperature and with nothing measured. */
function replicaOf(
  { links, plan, energy, createUpdate }: ChainParts,
  hotPlan: MeasurementPlan,
  thinning: Thinning,
  start: Int8Array,
  random: RandomStream,
): Replica<TradedLines> {
  const lines = new WorldLines(links);
  lines.start.set(start);
  const placement: Placement = new PoissonPlacement(lines, thinning, hotPlan.beta, random);
  const loops = createUpdate(lines, random, hotPlan);
  const unread = new Float64Array(hotPlan.layout.length);
  return {
    lines: new TradedLines(lines, plan.beta, energy()),
    advance(warming) {
      placement.place(warming);
      loops.run(unread, warming);
      lines.kinks.takeKinks(lines.operators);
      return true;
    },
    save: () => ({ start: lines.start.slice(), placement: placement.save(), loops: loops.save() }),
    load(saved: Pick<SavedChain, "start" | "placement" | "loops">) {
      lines.start.set(saved.start);
      placement.load(saved.placement);
      loops.load(saved.loops);
    },
  };
}

/** Shares a site's level among the lines that it is split into, or stretches it to the levels of its one line. */
function setStart({ start, links }: WorldLines, occupations: Int32Array, top: number): void {
  const { linesPerSite, levels, lineCount, siteOf } = links;
  for (let line = 0; line < lineCount; line++) {
    const level = occupations[siteOf[line]];
    start[line] = linesPerSite > 1 ? Number(line % linesPerSite < level) : Math.round((level * (levels - 1)) / top);
  }
}

export function chainMaker(
  parts: ChainParts,
): (random: RandomStream, previous: State, index: number) => WorldLineChain {
  const { model, plan, links, observer, scales } = parts;
  const thinning = once(() => thinningOf(links));
  const options = { correlations: "none", timeSlices: 4 } as const;
  const hotPlans = scales
    .slice(1)
    .map((scale) => measurementPlan({ model, beta: scale * plan.beta, options }, plan.sites, false));
  const beginning = once(() => {
    const system = asBosons(model);
    const hasCutoff = model.type !== "bose-hubbard" || model.nMax !== undefined;
    return {
      starts: startsOf(system, plan.beta, hasCutoff ? "far" : "near"),
      top: hasCutoff ? topLevel(system) : links.levels - 1,
    };
  });
  return (random, previous, index) => {
    const lines = new WorldLines(links);
    const placement =
      parts.diagonal === "poisson"
        ? new PoissonPlacement(lines, thinning(), plan.beta, random)
        : new OperatorString(lines, plan.beta, random);
    if (previous) lines.start.set((previous as SavedChain).start);
    else setStart(lines, beginning().starts(index, random), beginning().top);
    const replicas = hotPlans.map((hotPlan) => replicaOf(parts, hotPlan, thinning(), lines.start, random));
    const chain = new WorldLineChain(lines, placement, parts.createUpdate(lines, random, plan), observer, {
      reverse: parts.reverses ? (record) => tryReversal(lines, plan, record, random) : undefined,
      ladder:
        replicas.length > 0
          ? new ReplicaLadder(scales, new TradedLines(lines, plan.beta, parts.energy()), replicas, random)
          : undefined,
    });
    if (previous) chain.inherit(previous as SavedChain);
    return chain;
  };
}
