// The plain estimators, from one walk along the kinks.
import { adjacency } from "../../lattice/graph.js";
import { meanSquare } from "../../lattice/winding.js";
import { changeAt, type WorldLines } from "./operators.js";
import type { MeasurementPlan } from "./plan.js";

/** Sums over the sites that follow the walk: the diagonal energy, its field term, M, Mₛ, O(q), and Σ x(τ) x(0). */
const [ENERGY, FIELD, UNIFORM, STAGGERED, COSINE, SINE, OVERLAP] = [0, 1, 2, 3, 4, 5, 6];
/** The first four are also averaged over time. */
const AVERAGED = 4;

export class Observer {
  /** x on every site, at τ = 0 and at the present point of the walk. */
  private readonly initial: Float64Array;
  private readonly values: Float64Array;
  private readonly sums = new Float64Array(OVERLAP + 1);
  private readonly averages = new Float64Array(AVERAGED);
  private readonly orderAtSlice: Float64Array;
  /** Net hops along each kind of bond. */
  private readonly hops: Int32Array;
  private readonly neighbours: { start: Int32Array; site: Int32Array; coupling: Float64Array };
  private readonly signs: Int8Array;
  private readonly wave: { cosines: Float64Array; sines: Float64Array };

  /** It keeps nothing from one sweep to the next, so the chains of a thread can share it. */
  constructor(private readonly plan: MeasurementPlan) {
    const { lattice, coupling } = plan.sites;
    const { siteCount } = lattice;
    const { start, site, bond } = adjacency(siteCount, lattice.bonds);
    this.neighbours = { start, site, coupling: Float64Array.from(bond, (index) => coupling[index]) };
    this.initial = new Float64Array(siteCount);
    this.values = new Float64Array(siteCount);
    this.orderAtSlice = new Float64Array(plan.slices);
    this.hops = new Int32Array(lattice.cell.bonds.length);
    this.signs = plan.order.signs ?? new Int8Array(siteCount);
    this.wave = plan.order.wave ?? { cosines: new Float64Array(siteCount), sines: new Float64Array(siteCount) };
  }

  measure(lines: WorldLines, record: Float64Array, warming: boolean): void {
    const { plan } = this;
    const { count, time } = lines.kinks;
    const arrays = plan.classes !== undefined && !warming;
    this.begin(lines, record);
    for (let slice = 0, index = 0; slice < plan.slices; slice++) {
      this.recordSlice(slice, record);
      if (arrays && 2 * slice <= plan.slices) this.correlateSlice(slice, record);
      const from = index;
      const until = slice + 1 < plan.slices ? (slice + 1) / plan.slices : Infinity;
      while (index < count && time[index] < until) index++;
      this.walk(lines, from, index, record);
    }
    this.recordTotals(count, record);
    this.recordOrderInTime(record, arrays);
  }

  private begin({ start, links }: WorldLines, record: Float64Array): void {
    const { initial, values, sums, signs } = this;
    const { lowest, step, pivot, field, anisotropy, coupling, lattice } = this.plan.sites;
    const { source, target } = lattice.bonds;
    const { linesPerSite } = links;
    sums.fill(0);
    for (let site = 0, line = 0; site < values.length; site++) {
      let x = lowest;
      for (const last = line + linesPerSite; line < last; line++) x += step * start[line];
      values[site] = x;
      sums[ENERGY] += (anisotropy[site] * (x - pivot) - field[site]) * x;
      sums[FIELD] -= field[site] * x;
      sums[UNIFORM] += x;
      sums[STAGGERED] += signs[site] * x;
      sums[COSINE] += this.wave.cosines[site] * x;
      sums[SINE] += this.wave.sines[site] * x;
      sums[OVERLAP] += x * x;
    }
    let bonded = 0;
    for (let bond = 0; bond < source.length; bond++)
      bonded += coupling[bond] * values[source[bond]] * values[target[bond]];
    sums[ENERGY] += bonded;
    initial.set(values);
    for (let index = 0; index < AVERAGED; index++) this.averages[index] = sums[index];
    this.hops.fill(0);
    record[this.plan.layout.at.siteSquare] = sums[OVERLAP] / values.length;
  }

  private walk({ kinks, links }: WorldLines, from: number, to: number, record: Float64Array): void {
    const { link, vertex, time } = kinks;
    const { first, second, bond, linesPerSite } = links;
    const { step, transverse, lattice } = this.plan.sites;
    const { kind } = lattice.bonds;
    for (let index = from; index < to; index++) {
      const at = link[index];
      const change = changeAt(vertex[index]);
      const site = (first[at] / linesPerSite) | 0;
      this.shift(site, step * change, 1 - time[index]);
      if (transverse) record[this.plan.layout.at.transverseMagnetization] += 1 / transverse[site];
      else {
        this.shift((second[at] / linesPerSite) | 0, -step * change, 1 - time[index]);
        this.hops[kind[bond[at]]] += change;
      }
    }
  }

  /** Changes x on one site for the rest of the time. */
  private shift(site: number, change: number, remaining: number): void {
    const { values, sums, averages } = this;
    const { start, site: neighbour, coupling } = this.neighbours;
    const { pivot, field, anisotropy } = this.plan.sites;
    let slope = anisotropy[site] * (2 * values[site] + change - pivot) - field[site];
    for (let entry = start[site]; entry < start[site + 1]; entry++) slope += coupling[entry] * values[neighbour[entry]];
    const lasting = change * remaining;
    values[site] += change;
    averages[ENERGY] += lasting * slope;
    averages[FIELD] -= lasting * field[site];
    averages[UNIFORM] += lasting;
    averages[STAGGERED] += lasting * this.signs[site];
    sums[UNIFORM] += change;
    sums[STAGGERED] += change * this.signs[site];
    sums[COSINE] += change * this.wave.cosines[site];
    sums[SINE] += change * this.wave.sines[site];
    sums[OVERLAP] += change * this.initial[site];
  }

  private recordSlice(slice: number, record: Float64Array): void {
    const { sums, plan } = this;
    const { at } = plan.layout;
    const perSite = 1 / this.values.length;
    const share = 1 / plan.slices;
    const uniform = sums[UNIFORM] * perSite;
    const staggered = sums[STAGGERED] * perSite;
    record[at.uniformSquare] += share * uniform * uniform;
    record[at.uniformFourth] += share * uniform * uniform * uniform * uniform;
    record[at.staggeredSquare] += share * staggered * staggered;
    record[at.staggeredFourth] += share * staggered * staggered * staggered * staggered;
    record[at.waveSquare] += share * (sums[COSINE] * sums[COSINE] + sums[SINE] * sums[SINE]) * perSite * perSite;
    this.orderAtSlice[slice] = plan.order.staggered ? staggered : uniform;
  }

  private correlateSlice(slice: number, record: Float64Array): void {
    const { initial, values } = this;
    const { layout, classes, full } = this.plan;
    record[layout.at.localInTime + slice] = this.sums[OVERLAP] / values.length;
    if (!classes || (slice > 0 && !full)) return;
    classes.add(record.subarray(layout.at.diagonal + slice * classes.count), 1, initial, slice > 0 ? values : initial);
    const profile = layout.view(record, "profile");
    if (slice === 0 && profile.length > 0) profile.set(initial);
  }

  private recordTotals(kinks: number, record: Float64Array): void {
    const { averages, hops } = this;
    const { beta, layout, winding, symmetric } = this.plan;
    const { at } = layout;
    const sites = this.values.length;
    const volume = beta * sites;
    const energy = averages[ENERGY] / sites - kinks / volume;
    record[at.energy] = energy;
    record[at.energySquare] = energy * energy - kinks / volume ** 2;
    record[at.kinetic] = -kinks / volume;
    record[at.fieldEnergy] = averages[FIELD] / sites;
    // Without a field, averaging with the turned-over configuration cancels the odd moments.
    record[at.uniform] = symmetric ? 0 : averages[UNIFORM] / sites;
    record[at.staggered] = symmetric ? 0 : averages[STAGGERED] / sites;
    record[at.uniformIntegral] = (averages[UNIFORM] / sites) ** 2;
    record[at.staggeredIntegral] = (averages[STAGGERED] / sites) ** 2;
    record[at.transverseMagnetization] /= volume;
    if (winding.turns.length === 0) return;
    record[at.windingSquare] = meanSquare(winding.turns, hops);
    record[at.stiffness] = meanSquare(winding.lengths, hops) / volume;
  }

  private recordOrderInTime(record: Float64Array, arrays: boolean): void {
    const { orderAtSlice: order } = this;
    const { slices, cosines, sines, layout } = this.plan;
    if (!this.plan.order.evolves) return;
    let constant = 0;
    let cosine = 0;
    let sine = 0;
    for (let slice = 0; slice < slices; slice++) {
      constant += order[slice] / slices;
      cosine += (order[slice] * cosines[slice]) / slices;
      sine += (order[slice] * sines[slice]) / slices;
    }
    record[layout.at.staticOrder] = constant * constant;
    record[layout.at.oscillatingOrder] = cosine * cosine + sine * sine;
    for (let lag = 0; arrays && 2 * lag <= slices; lag++) {
      let total = 0;
      for (let slice = 0; slice < slices; slice++) total += order[slice] * order[(slice + lag) & (slices - 1)];
      record[layout.at.orderInTime + lag] = (total * this.values.length) / slices;
    }
  }
}
