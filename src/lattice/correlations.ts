// Translation averages in time ∝ N log N, on any lattice: tilted, open, with a basis.
import type { Axis } from "../stats/observable.js";
import { axisName, bondVector } from "./cells.js";
import { GridTransform } from "./fourier.js";
import type { Lattice } from "./lattice.js";
import { adjugate, cyclicFactors, determinant, dot } from "./small-matrix.js";
import { Supercell } from "./supercell.js";

function modulo(value: number, period: number): number {
  return ((value % period) + period) % period;
}

/** An upper bound on `Correlations.count`, in constant time. */
export function displacementCount({ cell, supercell }: Lattice): number {
  return supercell.periodic.reduce(
    (count, closed) => (closed ? count : 2 * count),
    supercell.cellCount * cell.sites.length ** 2,
  );
}

/**
 * Ordered pairs of sites fall into classes by their two places in the unit cell and the offset between their cells.
 * Class 0 is the first site of the cell with itself. The cells are laid on a periodic grid, twice as long along an
 * open axis so that no pair wraps around.
 */
export class Correlations {
  readonly count: number;
  /** Pairs in each class. */
  readonly sizes: Int32Array;
  /** Cartesian vector from the first site to the second. */
  readonly displacements: number[][] = [];
  readonly axis: Axis;
  private readonly perCell: number;
  private readonly shape: number[];
  private readonly map: number[][];
  private readonly transform: GridTransform;
  /** The grid coordinates of each cell, one after another, and its place on the grid. */
  private readonly cellPoints: Int32Array;
  private readonly cellSlots: Int32Array;
  /** The place on the grid of each offset that occurs, and the first class of the offset at each place. */
  private readonly offsetSlots: number[] = [];
  private readonly firstClassAt: Int32Array;
  private readonly spectra: Float64Array[][] = [[], []];
  private readonly work: Float64Array;

  constructor(private readonly lattice: Lattice) {
    const { cell, supercell } = lattice;
    const padded = new Supercell(
      supercell.vectors.map((vector, axis) => vector.map((entry) => (supercell.periodic[axis] ? entry : 2 * entry))),
      supercell.periodic.map(() => true),
    );
    ({ shape: this.shape, map: this.map } = cyclicFactors(padded.vectors));
    this.perCell = cell.sites.length;
    this.transform = new GridTransform(this.shape);
    this.work = new Float64Array(2 * padded.cellCount);
    const points = Array.from({ length: supercell.cellCount }, (_, index) =>
      this.pointOf(supercell.coordinates(index)),
    );
    this.cellPoints = Int32Array.from(points.flat());
    this.cellSlots = Int32Array.from(points, (point) => this.slotOf(point));

    const occupied = this.spectrumOf(new Int8Array(lattice.siteCount).fill(1), 0, 0);
    const pairCounts = this.overlap(occupied, occupied);
    const sizes: number[] = [];
    const labels: number[][] = [];
    this.firstClassAt = new Int32Array(padded.cellCount);
    for (let index = 0; index < padded.cellCount; index++) {
      const offset = padded.centred(padded.coordinates(index));
      const slot = this.slotOf(this.pointOf(offset));
      const size = Math.round(pairCounts[2 * slot]);
      if (size === 0) continue;
      this.firstClassAt[slot] = sizes.length;
      this.offsetSlots.push(slot);
      for (let from = 0; from < this.perCell; from++) {
        for (let to = 0; to < this.perCell; to++) {
          const vector = bondVector(cell, { from, to, offset });
          sizes.push(size);
          this.displacements.push(vector);
          labels.push([
            ...(this.perCell > 1 ? [from, to] : []),
            ...vector.map((entry) => Number(entry.toFixed(10)) + 0),
          ]);
        }
      }
    }
    this.count = sizes.length;
    this.sizes = Int32Array.from(sizes);
    const columns = [
      ...(this.perCell > 1 ? ["from", "to"] : []),
      ...cell.sites[0].position.map((_, axis) => axisName(axis)),
    ];
    this.axis = { name: "displacement", columns, points: labels };
  }

  classOf(first: number, second: number): number {
    const { perCell, shape, cellPoints } = this;
    const here = (first / perCell) | 0;
    const there = (second / perCell) | 0;
    let slot = 0;
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      const steps = cellPoints[there * shape.length + axis] - cellPoints[here * shape.length + axis];
      slot = slot * shape[axis] + steps + ((steps >> 31) & shape[axis]);
    }
    return this.firstClassAt[slot] + (first - here * perCell) * perCell + second - there * perCell;
  }

  /** Adds to each class of `output` the weight times the mean of first[i] × second[j] over its pairs (i, j). */
  add(output: Float64Array, weight: number, first: ArrayLike<number>, second = first): void {
    const { perCell, offsetSlots, sizes, spectra } = this;
    for (let place = 0; place < perCell; place++) {
      this.spectrumOf(first, place, 0);
      if (second !== first) this.spectrumOf(second, place, 1);
    }
    for (let pair = 0; pair < perCell * perCell; pair++) {
      const sums = this.overlap(spectra[0][(pair / perCell) | 0], spectra[second === first ? 0 : 1][pair % perCell]);
      for (let offset = 0, index = pair; offset < offsetSlots.length; offset++, index += perCell * perCell)
        output[index] += (weight * sums[2 * offsetSlots[offset]]) / sizes[index];
    }
  }

  /** Maps a correlation by class to S(k) = (1/N) Σᵢⱼ cos(k·rᵢⱼ) C(i, j), for momenta of the supercell. */
  structureFactor(momenta: Axis): (correlation: ArrayLike<number>) => Float64Array {
    const { lattice, perCell, offsetSlots, sizes, displacements, work } = this;
    let slots: number[] | undefined;
    /** For each pair of places in the cell, k·r of their displacement within one cell at every momentum. */
    let phases: { cosines: Float64Array; sines: Float64Array }[] | undefined;
    return (correlation) => {
      slots ??= this.slotsOfMomenta(momenta);
      phases ??= displacements.slice(0, perCell * perCell).map((vector) => {
        const angles = Float64Array.from(momenta.points, (momentum) => dot(momentum, vector));
        return { cosines: angles.map(Math.cos), sines: angles.map(Math.sin) };
      });
      const result = new Float64Array(slots.length);
      for (let pair = 0; pair < perCell * perCell; pair++) {
        work.fill(0);
        for (let offset = 0, index = pair; offset < offsetSlots.length; offset++, index += perCell * perCell)
          work[2 * offsetSlots[offset]] = (sizes[index] * correlation[index]) / lattice.siteCount;
        this.transform.forward(work);
        const { cosines, sines } = phases[pair];
        for (let index = 0; index < slots.length; index++)
          result[index] += work[2 * slots[index]] * cosines[index] + work[2 * slots[index] + 1] * sines[index];
      }
      return result;
    };
  }

  private slotsOfMomenta({ points }: Axis): number[] {
    const { basis } = this.lattice.cell;
    // The map has determinant ±1. Row a of its inverse is the offset of one step along axis a of the grid.
    const steps = adjugate(this.map).map((row) => row.map((entry) => entry * determinant(this.map)));
    return points.map((momentum) => {
      const turns = basis.map((vector) => dot(vector, momentum) / (2 * Math.PI));
      return this.slotOf(
        this.shape.map((length, axis) => modulo(Math.round(length * dot(steps[axis], turns)), length)),
      );
    });
  }

  private pointOf(offset: readonly number[]): number[] {
    return this.shape.map((length, axis) =>
      modulo(
        offset.reduce((sum, steps, row) => sum + steps * this.map[row][axis], 0),
        length,
      ),
    );
  }

  private slotOf(point: readonly number[]): number {
    return point.reduceRight((slot, coordinate, axis) => slot * this.shape[axis] + coordinate, 0);
  }

  /** The transform of a field on one place of the unit cell, kept in one of two stores. */
  private spectrumOf(field: ArrayLike<number>, place: number, store: number): Float64Array {
    const { cellSlots, perCell } = this;
    this.spectra[store][place] ??= new Float64Array(this.work.length);
    const spectrum = this.spectra[store][place].fill(0);
    for (let cell = 0; cell < cellSlots.length; cell++) spectrum[2 * cellSlots[cell]] = field[cell * perCell + place];
    this.transform.forward(spectrum);
    return spectrum;
  }

  /** Σₓ a(x) b(x + r) for real fields is the forward transform of a(k) b(k)* / size. */
  private overlap(first: Float64Array, second: Float64Array): Float64Array {
    const { work } = this;
    const scale = 1 / this.transform.size;
    for (let re = 0, im = 1; re < work.length; re += 2, im += 2) {
      work[re] = scale * (first[re] * second[re] + first[im] * second[im]);
      work[im] = scale * (first[im] * second[re] - first[re] * second[im]);
    }
    this.transform.forward(work);
    return work;
  }
}
