import { ROW_SUMS, type WickShape } from "../../../../shaders/fermions/wick.js";
import { type WickClassesKernel, wickClassesKernel } from "../../../../shaders/fermions/wick-classes.js";
import { type WickRowsKernel, wickRowsKernel } from "../../../../shaders/fermions/wick-rows.js";
import { type WickTotalsKernel, wickTotalsKernel } from "../../../../shaders/fermions/wick-totals.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import type { PairClasses } from "../../../lattice/pairs.js";
import type { FermionLayout } from "../observables.js";
import type { HubbardSystem } from "../system.js";
import type { GreenBasis } from "../wick.js";

/** W and hW, where the columns of W are the states of the basis. */
function toSitesFrom(system: HubbardSystem, from: GreenBasis): [Float64Array, Float64Array] {
  const { sites, oneBody } = system;
  if (from === "sites") return [oneBody.map((_, index) => Number(index % (sites + 1) === 0)), oneBody];
  const { orbitals, energies } = system.basis;
  return [orbitals, orbitals.map((entry, index) => entry * energies[index % sites])];
}

/** Where each class starts, and then the pairs class by class. */
export function classMembers({ classOf, sizes }: Pick<PairClasses, "classOf" | "sizes">): Uint32Array {
  const members = new Uint32Array(sizes.length + 1 + classOf.length);
  members[0] = sizes.length + 1;
  for (let index = 0; index < sizes.length; index++) members[index + 1] = members[index] + sizes[index];
  const next = members.slice(0, sizes.length);
  for (let pair = 0; pair < classOf.length; pair++) members[next[classOf[pair]]++] = pair;
  return members;
}

export function wickShape({ sites, spins, relation, isotropic }: HubbardSystem, layout: FermionLayout): WickShape {
  return { sites, spins, relation, isotropic, at: layout.at, recordLength: layout.length };
}

/** The estimators of ../wick.ts for a batch. Each call adds sign × estimator to the chains' records. */
export class WickEstimators {
  readonly records: GPUBuffer;
  private readonly toSites: Matrices;
  private readonly half: Matrices;
  private readonly stacked: Matrices;
  readonly buffers: Record<"siteData" | "oneBody" | "members" | "rowSums", GPUBuffer>;
  private readonly kernels: { rows: WickRowsKernel; classes: WickClassesKernel; totals: WickTotalsKernel };
  private readonly reference: number;

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly system: HubbardSystem,
    layout: FermionLayout,
    beta: number,
    private readonly chains: number,
    basis: GreenBasis = "eigenstates",
  ) {
    const { sites, spins } = system;
    const side = 4 * quads(sites);
    const both = new Float64Array(2 * side * sites);
    for (const [part, values] of toSitesFrom(system, basis).entries()) both.set(values, part * side * sites);
    this.toSites = algebra.from(1, 2 * side, sites, both).sharedBy(chains * spins);
    this.half = algebra.matrices(chains * spins, sites, sites);
    this.stacked = algebra.matrices(chains * spins, 2 * side, sites);
    this.records = algebra.buffer(chains * layout.length);
    const siteData = [...system.interaction].flatMap((U, site) => [
      U,
      system.onSite[site],
      system.formShift[site],
      system.mirrorSigns[site],
      system.staggering?.[site] ?? 0,
    ]);
    this.buffers = {
      siteData: algebra.buffer(Float32Array.from(siteData)),
      oneBody: algebra.buffer(Float32Array.from(system.oneBody)),
      members: algebra.buffer(classMembers(system.pairs)),
      rowSums: algebra.buffer(chains * sites * ROW_SUMS.length),
    };
    const shape = wickShape(system, layout);
    this.kernels = { rows: wickRowsKernel(shape), classes: wickClassesKernel(shape), totals: wickTotalsKernel(shape) };
    this.reference = system.freeEnergyLevel(beta);
  }

  /** Without `correlations`, only the scalars and the density profile are measured. */
  measure(green: Matrices, signs: GPUBuffer, correlations: boolean): void {
    const { algebra, kernels, toSites, half, stacked, records, reference, chains: count } = this;
    const { sites, pairs } = this.system;
    const classes = pairs.sizes.length;
    algebra.multiply(half, green, toSites.block(0, 0, sites, sites).transposed);
    algebra.multiply(stacked, toSites, half);
    const buffers = { ...this.buffers, stacked: stacked.buffer, signs, records };
    const operations = 60 * count * sites * sites;
    algebra.gpu.dispatch(kernels.rows, { buffers, parameters: { count }, invocations: count * sites, operations });
    algebra.gpu.dispatch(kernels.totals, { buffers, parameters: { count, reference }, invocations: count });
    if (correlations)
      algebra.gpu.dispatch(kernels.classes, {
        buffers,
        parameters: { count, classes },
        invocations: count * classes,
        operations,
      });
  }
}
