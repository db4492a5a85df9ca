import { once } from "../../once.js";
import { DiagonalEnergy } from "../diagonal-energy.js";
import { Observer } from "../observer.js";
import type { Operators, WorldLines } from "../operators.js";
import type { MeasurementPlan } from "../plan.js";
import { thinningOf } from "../poisson.js";
import type { WiredModel } from "./decomposition.js";
import type { WiredTables } from "./tables.js";

/** Where fewer diagonal operators than this can be expected, their density is a much steadier estimate than their number. */
const FEW_OPERATORS = 64;

/** Reads kinks that jump to any levels. The energy is constant − operators/β, less that of the field. */
export class WiredObserver extends Observer {
  readonly energy: () => DiagonalEnergy;
  private readonly sparse: boolean;
  private readonly levels: Int8Array;
  private readonly scratch: Float64Array;

  constructor(
    plan: MeasurementPlan,
    private readonly tables: WiredTables,
    private readonly model: WiredModel,
  ) {
    const { colours, links } = tables;
    super(plan, links, (level) => (level % colours) + Math.floor(level / colours));
    this.energy = once(() => new DiagonalEnergy(links, plan.sites, (level) => this.heights[level]));
    this.sparse = plan.beta * thinningOf(links).rate < FEW_OPERATORS;
    this.levels = new Int8Array(links.lineCount + 1);
    this.scratch = new Float64Array(model.lattice.siteCount);
  }

  override measure(lines: WorldLines, record: Float64Array, warming: boolean): void {
    const { beta, layout, classes } = this.plan;
    const { at } = layout;
    const { model, scratch } = this;
    this.levels.set(lines.start);
    super.measure(lines, record, warming);
    const volume = beta * scratch.length;
    const counted = this.sparse ? lines.kinks.count : lines.operators.count;
    const rest = this.sparse ? this.energy().meanOf(lines) / scratch.length : record[at.fieldEnergy];
    const energy = this.tables.constant / scratch.length - counted / volume + rest;
    record[at.energy] = energy;
    record[at.energySquare] = energy * energy - counted / (volume * volume);
    record[at.diagonals] = record[at.diagonalDensity] = 0;
    if (model.type === "bilinear-biquadratic" && classes && !warming) {
      for (let site = 0; site < scratch.length; site++)
        scratch[site] = (this.heights[lines.start[site]] - 1) ** 2 - 2 / 3;
      classes.add(layout.view(record, "quadrupole"), 1, scratch);
    }
    if (model.type !== "spinless-fermions") return;
    record[at.sign] = 1;
    if (this.fermionSign(lines, model.t.values) < 0)
      for (let index = 0; index < record.length; index++) record[index] *= -1;
  }

  protected override walk({ link, vertex, time }: Operators, from: number, to: number): void {
    const { levels: state, heights } = this;
    const { first, second, siteOf, levels } = this.tables.links;
    for (let index = from; index < to; index++) {
      const pair = vertex[index] >> 2;
      for (let end = 0; end < 2; end++) {
        const line = end === 0 ? first[link[index]] : second[link[index]];
        const level = end === 0 ? (pair / levels) | 0 : pair % levels;
        this.shift(siteOf[line], this.tables.step * (heights[level] - heights[state[line]]), 1 - time[index]);
        state[line] = level;
      }
    }
  }

  /** The parity of the permutation that the world lines make of the fermions, times the signs of their hoppings. */
  private fermionSign({ start, kinks, links }: WorldLines, hopping: Float64Array): number {
    const origin = this.scratch;
    let sign = 1;
    for (let site = 0; site < origin.length; site++) origin[site] = site;
    for (let index = 0; index < kinks.count; index++) {
      const link = kinks.link[index];
      const held = origin[links.first[link]];
      origin[links.first[link]] = origin[links.second[link]];
      origin[links.second[link]] = held;
      if (hopping[links.bond[link]] < 0) sign = -sign;
    }
    for (let site = 0; site < origin.length; site++) {
      while (start[site] === 1 && origin[site] !== site) {
        const home = origin[site];
        origin[site] = origin[home];
        origin[home] = home;
        sign = -sign;
      }
    }
    return sign;
  }
}
