// Pairs are hard-core bosons that hop with t = G between all unblocked couples and cost 2e − G. Then A = c + V/G.
import type { PairingModel } from "../../models/pairing.js";
import type { RandomStream } from "../../random/stream.js";
import { type Observable, RecordLayout, simpleAxis } from "../../stats/observable.js";
import type { Problem, Sampling } from "../method.js";
import { type Unseen, unseenEvents } from "../world-line/grain.js";
import { type Bosons, linksOf } from "../worm/system.js";
import {
  type Couple,
  couplesOf,
  DOWN,
  FULL,
  NUCLEONS,
  redrawContents,
  SPIN_SIGN,
  startingContents,
  swapHistories,
  UP,
} from "./blocking.js";
import { wormWeightsOf } from "./bosons.js";
import { CanonicalChain, type Observer } from "./chain.js";
import type { CanonicalOptions } from "./entry.js";
import { Walk } from "./walk.js";

type Task = Problem<PairingModel, CanonicalOptions>;

const SCALARS = [
  "closedConfigurations",
  "energy",
  "square",
  "kinks",
  "pairing",
  "unpaired",
  "JzSquared",
  "lastKinks",
] as const;
type Entry = (typeof SCALARS)[number] | "occupation";

/** Bounds the cost of one redrawing. */
const MOST_REDRAWN = 10;

function pairsAsBosons({ G }: PairingModel, couples: readonly Couple[]): Bosons {
  const source = couples.flatMap((_, couple) => new Array<number>(couple).fill(couple));
  const target = couples.flatMap((_, couple) => [...new Array(couple).keys()]);
  const everywhere = (value: number): number[] => source.map(() => value);
  return {
    siteCount: couples.length,
    links: linksOf(couples.length, { source, target }, everywhere(G), everywhere(0)),
    U: new Float64Array(couples.length),
    mu: Float64Array.from(couples, ({ energy }) => G - 2 * energy),
    element: new Float64Array(DOWN + 2).map((_, content) => Number(content === FULL)),
  };
}

class PairingObserver implements Observer {
  /** The mean over time on each couple. */
  private readonly nucleons: Float64Array;

  constructor(
    private readonly task: Task,
    private readonly couples: readonly Couple[],
    private readonly system: Bosons,
    private readonly layout: RecordLayout<Entry>,
    private readonly walk: Walk,
    private readonly random: RandomStream,
  ) {
    this.nucleons = new Float64Array(couples.length);
  }

  measure(record: Float64Array, weight: number): void {
    const { nucleons, couples } = this;
    const { model, beta } = this.task;
    const { occupations: contents, kinks } = this.walk;
    const { source, target } = this.system.links;
    const { at } = this.layout;
    nucleons.set(Array.from(contents, (content) => NUCLEONS[content]));
    for (let index = 0; index < kinks.count; index++) {
      const moved = 2 * (1 - kinks.time(index) / beta);
      nucleons[source[kinks.link(index)]] -= moved;
      nucleons[target[kinks.link(index)]] += moved;
    }
    const unpaired = contents.filter((content) => content >= UP).length;
    const pairing = (-model.G * (model.particles - unpaired)) / 2 - kinks.count / beta;
    const energy = couples.reduce((sum, couple, index) => sum + couple.energy * nucleons[index], pairing);
    const spin = couples.reduce((sum, { twiceM }, index) => sum + (SPIN_SIGN[contents[index]] * twiceM) / 2, 0);
    record[at.closedConfigurations] += weight;
    record[at.energy] += weight * energy;
    record[at.square] += weight * energy ** 2;
    record[at.kinks] += weight * kinks.count;
    record[at.pairing] += weight * pairing;
    record[at.unpaired] += weight * unpaired;
    record[at.JzSquared] += weight * spin ** 2;
    couples.forEach(({ level }, index) => {
      record[at.occupation + level] += weight * nucleons[index];
    });
    this.swap();
    this.redraw();
  }

  endSweep(record: Float64Array): void {
    record[this.layout.at.lastKinks] = this.walk.kinks.count;
  }

  private swap(): void {
    const { walk, task } = this;
    const { start, source, target } = this.system.links;
    const origins = swapHistories(task.model, task.beta, this.couples, walk.occupations, this.nucleons, this.random);
    for (let index = 0; index < walk.kinks.count; index++) {
      const link = walk.kinks.link(index);
      const from = origins.indexOf(source[link]);
      walk.kinks.setLink(index, target.indexOf(origins.indexOf(target[link]), start[from]));
    }
    walk.evaluate();
  }

  private redraw(): void {
    const { walk, task, random } = this;
    const { source, target } = this.system.links;
    const quiet = new Set(this.couples.keys());
    for (let index = 0; index < walk.kinks.count; index++) {
      quiet.delete(source[walk.kinks.link(index)]);
      quiet.delete(target[walk.kinks.link(index)]);
    }
    const chosen = [...quiet];
    while (chosen.length > MOST_REDRAWN) chosen.splice(random.below(chosen.length), 1);
    const old = walk.occupations.slice();
    const { stopWeight } = walk;
    redrawContents(task.model, task.beta, this.couples, chosen, walk.occupations, random);
    walk.evaluate();
    // The stops carry the factor R, which depends on the number of pairs.
    if (stopWeight * random.uniform32() < walk.stopWeight) return;
    walk.occupations.set(old);
    walk.evaluate();
  }
}

/** The least events break a pair, or lift one to another level. The observables are totals, as for a single site. */
function unseenOf({ model, beta }: Task, observables: Record<string, Observable>): Unseen {
  const { levels, G, particles, Jz } = model;
  const energies = levels.map(({ energy }) => energy);
  const couples = levels.reduce((sum, { j }) => sum + j + 0.5, 0);
  const interaction = 2 * (Math.max(...energies) - Math.min(...energies)) + G * couples;
  const squaredHopping = (G ** 2 * couples * particles) / 2;
  const events = { sites: 1, beta, jump: 2, height: () => 1, interaction, field: 0, squaredHopping };
  return unseenEvents(events, observables, {
    pairingEnergy: () => G * couples,
    unpaired: () => 2,
    occupation: () => 2,
    JzSquared: () => (Jz === undefined ? Math.max(...levels.map(({ j }) => 2 * j)) ** 2 : 0),
  });
}

export function pairingSampling(task: Task): Sampling {
  const { model, beta, options } = task;
  const layout = new RecordLayout<Entry>(SCALARS, { occupation: model.levels.length });
  const { at } = layout;
  const observables = {
    energy: layout.scalar("energy"),
    pairingEnergy: layout.scalar("pairing"),
    specificHeat: {
      value: (mean: Float64Array) => beta ** 2 * (mean[at.square] - mean[at.energy] ** 2) - mean[at.kinks],
    },
    unpaired: layout.scalar("unpaired"),
    JzSquared: layout.scalar("JzSquared"),
    occupation: layout.array("occupation", simpleAxis("level", [...model.levels.keys()])),
  };
  const { grain, evidence } = unseenOf(task, observables);
  return {
    measurements: {
      layout,
      observables,
      grain,
      weight: { name: "closedConfigurations" },
      watched: ["lastKinks", "unpaired"],
    },
    review: ({ sweeps }) => evidence(sweeps),
    createChain(random) {
      const couples = couplesOf(model);
      const system = pairsAsBosons(model, couples);
      const walk = new Walk(
        system,
        wormWeightsOf(system, options),
        beta,
        options,
        startingContents(model, random),
        random,
      );
      return new CanonicalChain(walk, new PairingObserver(task, couples, system, layout, walk, random), 2);
    },
  };
}
