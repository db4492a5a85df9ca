// The momenta of a DCA cluster, their symmetries, and their patches of the Brillouin zone.
// Momenta are given in units of the primitive reciprocal vectors.
import { combination, reducedBasis, unitSteps } from "../../lattice/clusters.js";
import { momentumOfFractions } from "../../lattice/pairs.js";
import { adjugate, determinant, transposed } from "../../lattice/small-matrix.js";
import type { HubbardModel } from "../../models/hubbard.js";
import { type GaussRule, gaussRule } from "./gauss-rule.js";
import { bandHoppings, nestingVector } from "./settings.js";

/** Points along each axis of the whole zone, by dimension: at least, and at most. */
const MESH = [
  [4096, 65_536],
  [256, 2048],
  [48, 128],
];

export function dot(first: readonly number[], second: readonly number[]): number {
  return first.reduce((sum, entry, axis) => sum + entry * second[axis], 0);
}

/** cos and sin of 2π p·r at each p of a mesh, whose coordinates follow one another. */
function planeWave(offset: readonly number[], mesh: Float64Array): { cosines: Float64Array; sines: Float64Array } {
  const dimension = offset.length;
  const [cosines, sines] = [0, 1].map(() => new Float64Array(mesh.length / dimension));
  for (let point = 0; point < cosines.length; point++) {
    let turns = 0;
    for (let axis = 0; axis < dimension; axis++) turns += offset[axis] * mesh[dimension * point + axis];
    cosines[point] = Math.cos(2 * Math.PI * turns);
    sines[point] = Math.sin(2 * Math.PI * turns);
  }
  return { cosines, sines };
}

export class Cluster {
  readonly momenta: number[][];
  /** A short basis of the lattice that the momenta form. */
  readonly spacing: number[][];
  /** For each momentum, those that the point group of the cluster and the band maps it to. */
  readonly orbits: number[][];
  readonly nesting: number[] | undefined;
  /** K + Q for each K, or K itself without nesting or on one site. */
  readonly partners: number[];
  private readonly indices = new Map<string, number>();
  private storedPatches: GaussRule[] | undefined;
  private readonly coarserPatches: GaussRule[][] = [];

  constructor(
    private readonly model: HubbardModel,
    private readonly beta: number,
  ) {
    const { supercell } = model.lattice;
    this.momenta = supercell.momentumFractions();
    for (const [index, momentum] of this.momenta.entries()) this.indices.set(this.keyOf(momentum), index);
    const volume = determinant(supercell.vectors);
    const dual = transposed(adjugate(supercell.vectors)).map((row) => row.map((entry) => entry / volume));
    this.spacing = reducedBasis(dual, (momentum) => this.lengthOf(momentum));
    const group = this.pointGroup();
    this.orbits = this.momenta.map((momentum) =>
      [...new Set(group.map((rows) => this.indexOf(rows.map((row) => dot(row, momentum)))))].sort((a, b) => a - b),
    );
    this.nesting = nestingVector(model);
    const shift = (supercell.cellCount > 1 && this.nesting) || this.momenta[0];
    this.partners = this.momenta.map((momentum) => this.indexOf(momentum.map((entry, axis) => entry + shift[axis])));
  }

  indexOf(momentum: readonly number[]): number {
    return this.indices.get(this.keyOf(momentum)) as number;
  }

  lengthOf(momentum: readonly number[]): number {
    return Math.hypot(...momentumOfFractions(this.model.lattice.cell, momentum));
  }

  /** For each momentum, a rule that averages any function of ε(k) over the k that lie closest to it. */
  get patches(): GaussRule[] {
    if (this.storedPatches) return this.storedPatches;
    const hoppings = bandHoppings(this.model);
    const { offsets, weights } = this.patchMesh();
    const waves = hoppings.map(({ offset }) => planeWave(offset, offsets));
    const rules: GaussRule[] = [];
    this.momenta.forEach((momentum, index) => {
      rules[index] = rules[this.orbits[index][0]];
      if (rules[index]) return;
      // ε(K + p) = −2 Σ t (cos K·r cos p·r − sin K·r sin p·r), and all patches share the mesh of p.
      const energies = new Float64Array(weights.length);
      hoppings.forEach(({ offset, amplitude }, hopping) => {
        const angle = 2 * Math.PI * dot(offset, momentum);
        const [even, odd] = [2 * amplitude * Math.cos(angle), 2 * amplitude * Math.sin(angle)];
        const { cosines, sines } = waves[hopping];
        for (let point = 0; point < energies.length; point++)
          energies[point] -= even * cosines[point] - odd * sines[point];
      });
      rules[index] = gaussRule(energies, weights, Math.PI / this.beta);
    });
    this.storedPatches = rules;
    return rules;
  }

  /** The poles at ωₙ = (2n + 1) π/β lie further from the band, so each doubling of ωₙ halves the nodes that it needs. */
  patchesAt(frequency: number): GaussRule[] {
    const doublings = Math.floor(Math.log2(2 * frequency + 1));
    if (doublings === 0) return this.patches;
    if (this.coarserPatches[doublings]) return this.coarserPatches[doublings];
    const rules: GaussRule[] = [];
    this.patches.forEach(({ nodes, weights }, index) => {
      rules[index] = rules[this.orbits[index][0]] ?? gaussRule(nodes, weights, (2 ** doublings * Math.PI) / this.beta);
    });
    this.coarserPatches[doublings] = rules;
    return rules;
  }

  /** A mesh on the Wigner-Seitz cell of the momenta, with points on its faces shared. All patches together cover the zone evenly. */
  private patchMesh(): { offsets: Float64Array; weights: Float64Array } {
    const { spacing, model, beta } = this;
    const dimension = spacing.length;
    const [least, most] = MESH[dimension - 1];
    const speed = bandHoppings(model).reduce((largest, { amplitude }) => Math.max(largest, 2 * Math.abs(amplitude)), 0);
    const side =
      2 * Math.ceil(Math.min(most, Math.max(least, 4 * beta * speed)) / this.momenta.length ** (1 / dimension) / 2);
    const steps = unitSteps(dimension).map((step) => combination(step, spacing));
    const cartesian = (momentum: number[]): number[] => momentumOfFractions(model.lattice.cell, momentum);
    // |p − s|² − |p|² = |s|² − 2 p·s, which is linear in the mesh coordinates of p.
    const planes = steps
      .map(cartesian)
      .map((step) => [...spacing.map((row) => -2 * dot(cartesian(row), step)), dot(step, step)]);
    const tie = 1e-9 * this.lengthOf(spacing[0]) ** 2;
    const [offsets, weights]: number[][] = [[], []];
    const points = side ** dimension;
    const place = new Float64Array(dimension);
    const distances = new Float64Array(steps.length);
    for (let code = 0; code < points; code++) {
      for (let axis = 0, rest = code; axis < dimension; axis++, rest = (rest / side) | 0)
        place[axis] = (rest % side) / side - 0.5;
      let nearest = Infinity;
      for (let step = 0; step < steps.length; step++) {
        const plane = planes[step];
        let distance = plane[dimension];
        for (let axis = 0; axis < dimension; axis++) distance += plane[axis] * place[axis];
        distances[step] = distance;
        if (distance < nearest) nearest = distance;
      }
      let homes = 0;
      for (let step = 0; step < steps.length; step++) if (distances[step] < nearest + tie) homes++;
      for (let step = 0; step < steps.length; step++) {
        if (distances[step] >= nearest + tie) continue;
        for (let axis = 0; axis < dimension; axis++) {
          let coordinate = -steps[step][axis];
          for (let row = 0; row < dimension; row++) coordinate += place[row] * spacing[row][axis];
          offsets.push(coordinate);
        }
        weights.push(1 / (homes * points));
      }
    }
    return { offsets: Float64Array.from(offsets), weights: Float64Array.from(weights) };
  }

  /** The maps x → xR of the lattice that keep its lengths, its hoppings and the superlattice. Inversion is always one. */
  private pointGroup(): number[][][] {
    const { cell, supercell } = this.model.lattice;
    const product = (first: number[], second: number[]): number =>
      dot(combination(first, cell.basis), combination(second, cell.basis));
    const hoppings = bandHoppings(this.model);
    const amplitudeAt = (vector: number[]): number =>
      hoppings.reduce(
        (sum, { offset, amplitude }) =>
          sum + ([1, -1].some((sign) => offset.every((entry, axis) => entry === sign * vector[axis])) ? amplitude : 0),
        0,
      );
    let maps: number[][][] = [[]];
    for (const vector of cell.basis) {
      const keepsAngles = (rows: number[][]): boolean =>
        rows.every(
          (row, other) => Math.abs(product(row, rows[rows.length - 1]) - dot(cell.basis[other], vector)) < 1e-9,
        );
      maps = maps.flatMap((rows) => unitSteps(supercell.dimension).map((step) => [...rows, step])).filter(keepsAngles);
    }
    return maps.filter(
      (rows) =>
        hoppings.every(({ offset }) => amplitudeAt(combination(offset, rows)) === amplitudeAt(offset)) &&
        supercell.vectors.every((vector) => supercell.shifted(0, combination(vector, rows)) === 0),
    );
  }

  private keyOf(momentum: readonly number[]): string {
    const { cellCount } = this.model.lattice.supercell;
    return momentum.map((entry) => ((Math.round(entry * cellCount) % cellCount) + cellCount) % cellCount).join();
  }
}

let latest: { key: string; cluster: Cluster } | undefined;

/** Every iteration asks for the same cluster again. */
export function clusterOf(model: HubbardModel, beta: number): Cluster {
  const key = JSON.stringify([model.lattice.cell.basis, model.lattice.supercell.vectors, bandHoppings(model), beta]);
  if (latest?.key !== key) latest = { key, cluster: new Cluster(model, beta) };
  return latest.cluster;
}
