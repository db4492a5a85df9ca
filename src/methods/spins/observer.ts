// The plain estimators, from one walk along the kinks.
import { adjacency } from "../../lattice/graph.js";
import { meanSquare } from "../../lattice/winding.js";
import { changeAt, type Links, MOST_LEVELS, type Operators, type WorldLines } from "./operators.js";
import type { MeasurementPlan } from "./plan.js";

/** What is known of a site stands side by side in one table, which is much faster to read than an array for each. */
const VALUE = 0;
const INITIAL = 1;
const FIELD = 2;
const ANISOTROPY = 3;
const SIGN = 4;
const COSINE = 5;
const SINE = 6;
const WIDTH = 8;

export class Observer {
  private readonly table: Float64Array;
  private readonly neighbours: { start: Int32Array; place: Int32Array; coupling: Float64Array };
  /** For each link: its two sites, and the kind of its bond. */
  private readonly ends: Int32Array;
  /** The diagonal energy plus the density of all diagonal operators, which is the same in every state. */
  readonly constant: number;
  /** The steps of x by which a line in each level stands above the lowest. */
  protected readonly heights: Int32Array;
  /** At the present point of the walk: M, Mₛ, the two parts of O(q), and Σ x(τ) x(0). */
  private readonly now = { uniform: 0, staggered: 0, cosine: 0, sine: 0, overlap: 0 };
  /** Time averages, as they would be if no further kink came. */
  private readonly mean = { uniform: 0, staggered: 0, energy: 0, fieldEnergy: 0, inverseField: 0 };
  /** Net hops along each kind of bond. */
  private readonly hops: Int32Array;
  private readonly orderAtSlice: Float64Array;
  /** x on every site, at τ = 0 and later. */
  private readonly snapshots: [Float64Array, Float64Array];

  /** It keeps nothing from one sweep to the next, so the chains of a thread can share it. */
  constructor(
    protected readonly plan: MeasurementPlan,
    private readonly links: Links,
    heightOf = (level: number): number => level,
  ) {
    this.heights = new Int32Array(MOST_LEVELS).map((_, level) => heightOf(level));
    const { lattice, coupling, field, anisotropy } = plan.sites;
    const { signs, wave } = plan.order;
    const { siteCount, bonds } = lattice;
    this.table = new Float64Array(WIDTH * siteCount);
    for (let site = 0; site < siteCount; site++) {
      const constants = [field, anisotropy, signs, wave?.cosines, wave?.sines].map((column) => column?.[site] ?? 0);
      this.table.set(constants, WIDTH * site + FIELD);
    }
    const { start, site, bond } = adjacency(siteCount, bonds);
    this.neighbours = {
      start,
      place: site.map((other) => WIDTH * other),
      coupling: Float64Array.from(bond, (index) => coupling[index]),
    };
    this.ends = new Int32Array(3 * links.first.length);
    links.first.forEach((line, link) => {
      this.ends.set(
        [links.siteOf[line], links.siteOf[links.second[link]], bonds.kind[links.bond[link]] ?? 0],
        3 * link,
      );
    });
    this.hops = new Int32Array(lattice.cell.bonds.length);
    this.orderAtSlice = new Float64Array(plan.slices);
    this.snapshots = [new Float64Array(siteCount), new Float64Array(siteCount)];
    this.begin(new Int8Array(links.lineCount));
    this.constant = links.row.reduce((sum, row) => sum + links.density[row], this.energyInOperators());
  }

  measure({ start, kinks, operators }: WorldLines, record: Float64Array, warming: boolean): void {
    const { plan } = this;
    const arrays = plan.classes !== undefined && !warming;
    this.begin(start);
    record[plan.layout.at.siteSquare] = this.now.overlap / plan.sites.lattice.siteCount;
    for (let slice = 0, from = 0; slice < plan.slices; slice++) {
      const to = kinks.before((slice + 1) / plan.slices);
      this.recordSlice(slice, record);
      if (arrays && 2 * slice <= plan.slices) this.correlateSlice(slice, record);
      this.walk(kinks, from, to);
      from = to;
    }
    this.recordTotals(kinks.count, operators.count - kinks.count, record);
    if (plan.order.evolves) this.recordOrderInTime(record, arrays);
  }

  private energyInOperators(): number {
    return this.mean.energy - (this.links.holdsField ? 0 : this.mean.fieldEnergy);
  }

  private begin(levels: Int8Array): void {
    const { table, now, mean } = this;
    const { lowest, step, pivot, coupling, lattice } = this.plan.sites;
    const { source, target } = lattice.bonds;
    const { linesPerSite } = this.links;
    let energy = 0;
    now.uniform = now.staggered = now.cosine = now.sine = now.overlap = mean.fieldEnergy = mean.inverseField = 0;
    for (let place = 0, line = 0; place < table.length; place += WIDTH) {
      let x = lowest;
      for (const last = line + linesPerSite; line < last; line++) x += step * this.heights[levels[line]];
      table[place + VALUE] = table[place + INITIAL] = x;
      energy += table[place + ANISOTROPY] * x * (x - pivot);
      mean.fieldEnergy -= table[place + FIELD] * x;
      now.uniform += x;
      now.staggered += table[place + SIGN] * x;
      now.cosine += table[place + COSINE] * x;
      now.sine += table[place + SINE] * x;
      now.overlap += x * x;
    }
    for (let bond = 0; bond < source.length; bond++)
      energy += coupling[bond] * table[WIDTH * source[bond] + VALUE] * table[WIDTH * target[bond] + VALUE];
    mean.energy = energy + mean.fieldEnergy;
    mean.uniform = now.uniform;
    mean.staggered = now.staggered;
    this.hops.fill(0);
  }

  protected walk({ link, vertex, time }: Operators, from: number, to: number): void {
    const { ends, hops, mean } = this;
    const { step, transverse } = this.plan.sites;
    const changedSites = transverse ? 1 : 2;
    for (let index = from; index < to; index++) {
      const at = 3 * link[index];
      const remaining = 1 - time[index];
      const hop = changeAt(vertex[index]);
      if (transverse) mean.inverseField += 1 / transverse[ends[at]];
      else hops[ends[at + 2]] += hop;
      for (let end = 0; end < changedSites; end++) {
        this.shift(ends[at + end], (1 - 2 * end) * step * hop, remaining);
      }
    }
  }

  /** Changes a site's x for the rest of the time, and so each average by that change times the rest. */
  protected shift(site: number, change: number, remaining: number): void {
    const { table, now, mean } = this;
    const { start, place: neighbour, coupling } = this.neighbours;
    const place = WIDTH * site;
    const x = table[place + VALUE];
    let slope = table[place + ANISOTROPY] * (2 * x + change - this.plan.sites.pivot) - table[place + FIELD];
    for (let entry = start[site], last = start[site + 1]; entry < last; entry++)
      slope += coupling[entry] * table[neighbour[entry] + VALUE];
    const lasting = change * remaining;
    mean.energy += lasting * slope;
    mean.fieldEnergy -= lasting * table[place + FIELD];
    mean.uniform += lasting;
    mean.staggered += lasting * table[place + SIGN];
    now.uniform += change;
    now.staggered += change * table[place + SIGN];
    now.cosine += change * table[place + COSINE];
    now.sine += change * table[place + SINE];
    now.overlap += change * table[place + INITIAL];
    table[place + VALUE] = x + change;
  }

  private recordSlice(slice: number, record: Float64Array): void {
    const { now, plan } = this;
    const { at } = plan.layout;
    const perSite = 1 / plan.sites.lattice.siteCount;
    const share = 1 / plan.slices;
    const uniform = now.uniform * perSite;
    const staggered = now.staggered * perSite;
    record[at.uniformSquare] += share * uniform * uniform;
    record[at.uniformFourth] += share * uniform * uniform * uniform * uniform;
    record[at.staggeredSquare] += share * staggered * staggered;
    record[at.staggeredFourth] += share * staggered * staggered * staggered * staggered;
    record[at.waveSquare] += share * (now.cosine * now.cosine + now.sine * now.sine) * perSite * perSite;
    this.orderAtSlice[slice] = plan.order.staggered ? staggered : uniform;
  }

  private correlateSlice(slice: number, record: Float64Array): void {
    const { layout, classes, full } = this.plan;
    const values = this.snapshots[Math.min(slice, 1)];
    record[layout.at.localInTime + slice] = this.now.overlap / values.length;
    if (!classes || (slice > 0 && !full)) return;
    for (let site = 0; site < values.length; site++) values[site] = this.table[WIDTH * site + VALUE];
    classes.add(record.subarray(layout.at.diagonal + slice * classes.count), 1, this.snapshots[0], values);
    const profile = layout.view(record, "profile");
    if (slice === 0 && profile.length > 0) profile.set(values);
  }

  private recordTotals(kinks: number, diagonals: number, record: Float64Array): void {
    const { mean, hops } = this;
    const { beta, layout, winding, symmetric } = this.plan;
    const { at } = layout;
    const { siteCount } = this.plan.sites.lattice;
    const volume = beta * siteCount;
    const energy = mean.energy / siteCount - kinks / volume;
    record[at.energy] = energy;
    record[at.energySquare] = energy * energy - kinks / (volume * volume);
    record[at.kinetic] = -kinks / volume;
    record[at.fieldEnergy] = mean.fieldEnergy / siteCount;
    record[at.diagonals] = diagonals / volume;
    record[at.diagonalDensity] = (this.constant - this.energyInOperators()) / siteCount;
    // Without a field, averaging with the turned-over configuration cancels the odd moments.
    record[at.uniform] = symmetric ? 0 : mean.uniform / siteCount;
    record[at.staggered] = symmetric ? 0 : mean.staggered / siteCount;
    record[at.uniformIntegral] = (mean.uniform / siteCount) ** 2;
    record[at.staggeredIntegral] = (mean.staggered / siteCount) ** 2;
    record[at.transverseMagnetization] = mean.inverseField / volume;
    if (winding.turns.length === 0) return;
    record[at.windingSquare] = meanSquare(winding.turns, hops);
    record[at.stiffness] = meanSquare(winding.lengths, hops) / volume;
  }

  private recordOrderInTime(record: Float64Array, arrays: boolean): void {
    const { orderAtSlice: order } = this;
    const { slices, cosines, sines, layout, sites } = this.plan;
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
    // Beyond a few dozen, further origins of time are too close together to tell anything new.
    const stride = Math.max(1, slices / 32);
    for (let lag = 0; arrays && 2 * lag <= slices; lag++) {
      let total = 0;
      for (let slice = 0; slice < slices; slice += stride) total += order[slice] * order[(slice + lag) & (slices - 1)];
      record[layout.at.orderInTime + lag] = (total * sites.lattice.siteCount * stride) / slices;
    }
  }
}
