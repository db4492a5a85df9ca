// What is read from a path: mixed estimates at its ends, pure ones on its central stretch.
import type { Correlations } from "../../lattice/correlations.js";
import { RecordLayout } from "../../stats/observable.js";
import { type HopSystem, interactionOf, potentialOf, readSites } from "./hop-system.js";
import { LEFT, type PathShape, type Reptile, RIGHT } from "./reptile.js";
import { RowSum, type Step, Walks } from "./walks.js";
import type { WormMatrix } from "./worm.js";

/** All are sums of weight × value. Each group of them is divided by the weight that stands first in it. */
const SCALARS = [
  "endWeight",
  /** The local energy less the reference. */
  "local",
  "pathWeight",
  "potential",
  "square",
  /** The probes on the stretch: the diagonal energy, and the squares of the order parameter and of a long wave. */
  "interaction",
  "order",
  "wave",
  /** ((H − reference)ᵏ ψ)(x)/ψ(x) at an end. */
  "moment1",
  "moment2",
  "moment3",
  /** Worms on the stretch: diagonal ones, and the signs over λ of the others. */
  "wormWeight",
  "first",
  "second",
  "third",
] as const;

/** The probes again: at the ends, halfway to the stretch, and at its edges. */
const PROBE_ARRAYS = { end: 3, halfway: 3, edge: 3, edgeSquare: 3, endTimesEdge: 3 };
/** A fourth probe, the energy in the fields and potentials, has these readings in an array of its own. */
const READINGS = ["interaction", "end", "halfway", "edge", "edgeSquare", "endTimesEdge"] as const;
export type Reading = (typeof READINGS)[number];

/** Where a probe's reading stands in the record. "interaction" is the reading on the stretch. */
export function placeOf({ at }: PathLayout, reading: Reading, probe: number): number {
  return probe < PROBE_ARRAYS.end ? at[reading] + probe : at.fieldProbe + READINGS.indexOf(reading);
}

type Name =
  | (typeof SCALARS)[number]
  | keyof typeof PROBE_ARRAYS
  | "fieldProbe"
  | "spin"
  | "charge"
  | "profile"
  | "squares"
  | "pairs";
export type PathLayout = RecordLayout<Name>;

export interface PathPlan extends PathShape {
  system: HopSystem;
  /** Links from each end to the stretch. The stretch has `times` steps of `stride` links. */
  margin: number;
  times: number;
  stride: number;
  /** The order parameter is Σ pattern × Sᶻ. */
  pattern: Int8Array;
  /** The long wave is Σ wave × the quanta of the first species, which for fermions mixes spin and charge. */
  wave: Float64Array;
  classes: Correlations | undefined;
  /** Times at which correlations are kept: 1 or times + 1. */
  lags: number;
  /** The trial state is known to be exact. */
  isEigenstate: boolean;
  mixedMoments: boolean;
  wormMatrix: WormMatrix | undefined;
}

export function pathLayout({ system, classes, lags, wormMatrix }: PathPlan): PathLayout {
  const count = classes?.count ?? 0;
  return new RecordLayout<Name>(SCALARS, {
    ...PROBE_ARRAYS,
    spin: lags * count,
    charge: system.sea ? lags * count : 0,
    pairs: wormMatrix?.channels.includes("pairs") ? count : 0,
    profile: system.sites,
    squares: system.sites,
    fieldProbe: READINGS.length,
  });
}

const POWERS: Step[][] = [1, 2, 3].map((power) => new Array<Step>(power).fill("shifted"));

export class PathEstimators {
  /** Sᶻ and x on each slice of the stretch. */
  private readonly spins: Float64Array[];
  private readonly charges: Float64Array[];
  /** The energy of a quantum on each site, less that on the first. */
  private readonly unevenField: Float64Array;
  private readonly walks: Walks;
  private readonly row: RowSum;

  constructor(
    private readonly plan: PathPlan,
    private readonly layout: PathLayout,
  ) {
    const { system, times, reference } = plan;
    [this.spins, this.charges] = [0, 1].map(() =>
      Array.from({ length: times + 1 }, () => new Float64Array(system.sites)),
    );
    const field = system.linear.map((linear, site) => linear - system.potential[site]);
    this.unevenField = field.map((entry) => entry - field[0]);
    this.walks = new Walks(system, reference);
    this.row = new RowSum(0);
  }

  /** Takes constant time, and so follows every step. */
  measureStep({ ends, worm }: Reptile, weight: number, record: Float64Array): void {
    const { reference, margin, links, wormMatrix, classes, system } = this.plan;
    const { at } = this.layout;
    if (!worm || worm.channel < 0) {
      record[at.endWeight] += weight;
      record[at.local] += weight * ((ends[LEFT].localEnergy + ends[RIGHT].localEnergy) / 2 - reference);
    }
    if (!worm || !wormMatrix || worm.position < margin || worm.position > links - margin) return;
    const channel = wormMatrix.channels[worm.channel];
    const count = (weight * worm.sign) / wormMatrix.strengths[worm.channel];
    if (worm.channel < 0) record[at.wormWeight] += weight;
    else if (channel !== "pairs") record[at[channel]] += count;
    else if (classes) {
      const [i, j] = worm.sites;
      for (const index of [classes.classOf(i, j), classes.classOf(j, i)])
        record[at.pairs + index] += (count * system.gauge[i] * system.gauge[j]) / (2 * classes.sizes[index]);
    }
  }

  measurePath(path: Reptile, weight: number, record: Float64Array, warming: boolean): void {
    if (path.worm && path.worm.channel >= 0) return;
    const { system, links, margin, times, stride, mixedMoments } = this.plan;
    const { layout } = this;
    const { at } = layout;
    record[at.pathWeight] += weight;
    for (const nodeAt of [(depth: number) => depth, (depth: number) => links - depth]) {
      const [end, halfway, edge] = [0, margin >> 1, margin].map((depth) =>
        this.readSlice(path.levelsAt(nodeAt(depth)), 0),
      );
      for (let probe = 0; probe < end.length; probe++) {
        record[placeOf(layout, "end", probe)] += (weight * end[probe]) / 2;
        record[placeOf(layout, "halfway", probe)] += (weight * halfway[probe]) / 2;
        record[placeOf(layout, "edge", probe)] += (weight * edge[probe]) / 2;
        record[placeOf(layout, "edgeSquare", probe)] += (weight * edge[probe] ** 2) / 2;
        record[placeOf(layout, "endTimesEdge", probe)] += (weight * end[probe] * edge[probe]) / 2;
      }
    }
    const share = weight / (times + 1);
    for (let slice = 0; slice <= times; slice++) {
      const probes = this.readSlice(path.levelsAt(margin + slice * stride), slice);
      for (let probe = 0; probe < probes.length; probe++)
        record[placeOf(layout, "interaction", probe)] += share * probes[probe];
      const x = this.charges[slice];
      record[at.potential] += share * potentialOf(system, x);
      for (let site = 0; site < x.length; site++) {
        record[at.square] += share * x[site] * x[site];
        record[at.profile + site] += share * x[site];
        record[at.squares + site] += share * x[site] * x[site];
      }
    }
    if (warming) return;
    this.correlate(this.spins, "spin", weight, record);
    if (system.sea) this.correlate(this.charges, "charge", weight, record);
    for (let power = 0; mixedMoments && power < POWERS.length; power++) {
      this.row.begin();
      this.walks.add(path.ends[RIGHT], POWERS[power], this.row);
      record[at.moment1 + power] += weight * this.row.signed;
    }
  }

  /** Keeps the slice's Sᶻ and x, and returns its probes. */
  private readSlice(levels: Int8Array, slice: number): number[] {
    const { system, pattern, wave } = this.plan;
    const [spin, x] = [this.spins[slice], this.charges[slice]];
    readSites(system, levels, x);
    let order = 0;
    let amplitude = 0;
    let inField = 0;
    for (let site = 0; site < x.length; site++) {
      spin[site] = system.sea ? (levels[site] - levels[system.sites + site]) / 2 : x[site];
      order += pattern[site] * spin[site];
      amplitude += wave[site] * levels[site];
      inField += this.unevenField[site] * x[site];
    }
    return [interactionOf(system, x), order * order, amplitude * amplitude, inField];
  }

  /** From both ends of the stretch inwards. */
  private correlate(fields: Float64Array[], name: "spin" | "charge", weight: number, record: Float64Array): void {
    const { classes, lags, times } = this.plan;
    for (let lag = 0; classes && lag < lags; lag++) {
      const output = record.subarray(this.layout.at[name] + lag * classes.count);
      classes.add(output, weight / 2, fields[0], fields[lag]);
      classes.add(output, weight / 2, fields[times], fields[times - lag]);
    }
  }
}
