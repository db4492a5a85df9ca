// Water's measurements, in Å, kcal/mol, e and degrees.
import { SPC_FW, type WaterModel } from "../../../models/water.js";
import { forSome, Shells } from "../../../particles/radial.js";
import {
  type Measurements,
  type Observable,
  RecordLayout,
  scalarObservables,
  simpleAxis,
} from "../../../stats/observable.js";
import type { Angles } from "../factors/angles.js";
import type { Bonds } from "../factors/bonded.js";
import type { Settings, Sweep } from "../system.js";
import { dot } from "./bounds.js";
import type { Coulomb } from "./coulomb.js";
import type { Dispersion } from "./dispersion.js";

const SCALARS = [
  "energy",
  "intermolecularEnergy",
  "bondLength",
  "bondAngle",
  "dipoleSquared",
  "polarization",
  "polarizationSquared",
  "neighbours",
];
/** By the number of hydrogens in the pair. */
const RADIAL = ["oxygenOxygen", "oxygenHydrogen", "hydrogenHydrogen"];
const PAIRS_OF_KIND = [1, 4, 4];
/** Sums over all partners are taken for at most so many molecules in a sweep, which keeps a measurement O(N). */
const MOST_CENTRES = 16;
const NEIGHBOUR_RANGE = 4;
const POLARIZATION_BINS = 40;

export interface WaterMeasurements extends Measurements {
  lags: number[];
  shells: Shells;
  /** In e Å. */
  polarizationBin: number;
}

export function waterMeasurements(
  { molecules, box, beta }: WaterModel,
  { structure, longestLag }: Settings,
): WaterMeasurements {
  const lags: number[] = [];
  for (let lag = longestLag; lag >= 1; lag >>= 1) lags.unshift(lag);
  const shells = new Shells(box, 10, 0.1);
  const radial = structure && molecules > 1 ? RADIAL : [];
  // A molecule has 0.5 e Å, and neighbours in the liquid double the spread of the sum.
  const polarizationBin = Math.min(0.6 * molecules, 3.2 * Math.sqrt(molecules)) / POLARIZATION_BINS;
  const layout = new RecordLayout<string>([...SCALARS, "moved"], {
    products: lags.length,
    squares: lags.length,
    polarizationDistribution: POLARIZATION_BINS,
    ...Object.fromEntries(radial.map((name) => [name, shells.count])),
  });
  const { at } = layout;
  const correlation = (mean: Float64Array, index: number): number =>
    mean[at.products + index] / mean[at.squares + index];
  const [half, last] = [lags.length - 2, lags.length - 1];
  const decorrelationDistance: Observable = {
    value: (mean) =>
      ((lags[last] - lags[half]) * mean[at.moved]) / Math.log(correlation(mean, half) / correlation(mean, last)),
    applies: (mean) => correlation(mean, last) > 0.1 && correlation(mean, last) < correlation(mean, half),
  };
  const bins = Array.from({ length: POLARIZATION_BINS }, (_, bin) => (bin + 0.5) * polarizationBin);
  // What one sweep in an empty bin adds, or one pair of atoms in an empty shell.
  const grains: Record<string, number | Float64Array> = {
    polarizationDistribution: 1 / polarizationBin,
    neighbours: molecules > 1 ? 2 / molecules : 0,
    ...Object.fromEntries(
      radial.map((name, kind) => [
        name,
        shells.grain(2 / (PAIRS_OF_KIND[kind] * Math.min(molecules, MOST_CENTRES) * (molecules - 1))),
      ]),
    ),
  };
  return {
    grain: (name) => grains[name] ?? 0,
    lags,
    shells,
    polarizationBin,
    layout,
    watched: ["energy", "bondAngle", "neighbours"],
    observables: {
      ...scalarObservables(layout, SCALARS),
      dielectricConstant: {
        value: (mean) => 1 + (4 * Math.PI * beta * SPC_FW.coulomb * mean[at.polarizationSquared]) / (3 * box.volume),
      },
      decorrelationDistance,
      polarizationCorrelation: {
        value: (mean) => lags.map((_, index) => correlation(mean, index)),
        axis: simpleAxis("sweeps", lags),
      },
      polarizationDistribution: layout.array("polarizationDistribution", simpleAxis("polarization", bins)),
      ...Object.fromEntries(radial.map((name) => [name, layout.array(name, shells.axis)])),
    },
  };
}

export class WaterObserver {
  /** A ring of the latest polarisations, and at the end their count. */
  readonly history: Float64Array;

  constructor(
    private readonly model: WaterModel,
    private readonly measurements: WaterMeasurements,
    private readonly positions: Float64Array,
    private readonly factors: { bonds: Bonds; angles: Angles; dispersion: Dispersion; coulomb: Coulomb },
  ) {
    this.history = new Float64Array(3 * Math.max(...measurements.lags) + 1);
  }

  measure(record: Float64Array, sweep: Sweep): void {
    const { molecules, beta } = this.model;
    const { bonds, angles } = this.factors;
    const { at } = this.measurements.layout;
    const { positions } = this;
    const total = [0, 0, 0];
    for (let molecule = 0; molecule < molecules; molecule++) {
      const lengths = Math.sqrt(bonds.lengthSquared(2 * molecule)) + Math.sqrt(bonds.lengthSquared(2 * molecule + 1));
      record[at.bondLength] += lengths / (2 * molecules);
      record[at.bondAngle] += (Math.acos(angles.cosine(molecule)) * 180) / (Math.PI * molecules);
      for (let axis = 0, index = 9 * molecule; axis < 3; axis++, index++) {
        const dipole = SPC_FW.charges[1] * (positions[index + 3] + positions[index + 6] - 2 * positions[index]);
        total[axis] += dipole;
        record[at.dipoleSquared] += dipole ** 2 / molecules;
      }
    }
    forSome(molecules, MOST_CENTRES, sweep.random, (molecule, share) =>
      this.measurePartners(record, molecule, share, sweep.warming),
    );
    record[at.energy] = record[at.intermolecularEnergy] + (bonds.total() + angles.total()) / (beta * molecules);
    record[at.moved] = sweep.moved / molecules;
    this.measurePolarization(record, total);
  }

  private measurePartners(record: Float64Array, molecule: number, share: number, warming: boolean): void {
    const { molecules, beta, box } = this.model;
    const { layout, shells } = this.measurements;
    const { at } = layout;
    const histograms = warming || !(RADIAL[0] in at) ? [] : RADIAL.map((name) => layout.view(record, name));
    for (let other = 0; other < molecules; other++) {
      if (other === molecule) continue;
      const energy = this.factors.dispersion.energy(molecule, other) + this.factors.coulomb.energy(molecule, other);
      record[at.intermolecularEnergy] += (share * energy) / (2 * beta);
      if (box.distanceSquared(this.positions, 3 * molecule, 3 * other) < NEIGHBOUR_RANGE ** 2)
        record[at.neighbours] += share;
      for (let pair = 0; histograms.length > 0 && pair < 9; pair++) {
        const [a, b] = [Math.floor(pair / 3), pair % 3];
        const kind = Math.sign(a) + Math.sign(b);
        const squared = box.distanceSquared(this.positions, 3 * molecule + a, 3 * other + b);
        shells.add(histograms[kind], squared, share / (PAIRS_OF_KIND[kind] * (molecules - 1)));
      }
    }
  }

  /** Φ(τ) = ⟨P(t)·P(t − τ)⟩/⟨P²⟩, with both means over the same pairs of times, so that their noise cancels at short τ. */
  private measurePolarization(record: Float64Array, total: number[]): void {
    const { lags, layout, polarizationBin } = this.measurements;
    const { at } = layout;
    const { history } = this;
    const squared = dot(total, total);
    record[at.polarizationSquared] = squared;
    record[at.polarization] = Math.sqrt(squared);
    const bin = Math.floor(Math.sqrt(squared) / polarizationBin);
    if (bin < POLARIZATION_BINS) record[at.polarizationDistribution + bin] = 1 / polarizationBin;
    const slots = (history.length - 1) / 3;
    const time = history[3 * slots]++;
    lags.forEach((lag, index) => {
      if (lag > time) return;
      const earlier = history.subarray(3 * ((time - lag) % slots));
      record[at.products + index] = dot(total, earlier);
      record[at.squares + index] = (squared + dot(earlier, earlier)) / 2;
    });
    history.set(total, 3 * (time % slots));
  }
}
