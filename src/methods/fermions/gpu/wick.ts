import { type HopKernel, hopKernel, hopWords } from "../../../../shaders/fermions/hop.js";
import { ROW_SUMS, type WickShape } from "../../../../shaders/fermions/wick.js";
import { type WickClassesKernel, wickClassesKernel } from "../../../../shaders/fermions/wick-classes.js";
import { type WickRowsKernel, wickRowsKernel } from "../../../../shaders/fermions/wick-rows.js";
import { type WickTotalsKernel, wickTotalsKernel } from "../../../../shaders/fermions/wick-totals.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import type { PairClasses } from "../../../lattice/pairs.js";
import type { FermionLayout } from "../observables.js";
import { energyUnit } from "../scales.js";
import type { HubbardSystem } from "../system.js";
import type { GreenBasis } from "../wick.js";
import { DensityBackground } from "./background.js";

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
  private readonly background: DensityBackground;
  /** The device holds energies in this unit, since in that of the job their squares may lie outside the range of f32. */
  private readonly unit: number;
  /** U and room for G Uᵀ, if G comes in the eigenbasis. */
  private readonly rotation: { orbitals: Matrices; half: Matrices } | undefined;
  /** G above hG, in the site basis. */
  private readonly stacked: Matrices;
  readonly buffers: Record<"siteData" | "hops" | "members" | "rowSums", GPUBuffer>;
  private readonly kernels: {
    hop: HopKernel;
    rows: WickRowsKernel;
    classes: WickClassesKernel;
    totals: WickTotalsKernel;
  };
  private readonly reference: number;

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly system: HubbardSystem,
    private readonly layout: FermionLayout,
    beta: number,
    private readonly chains: number,
    basis: GreenBasis = "eigenstates",
  ) {
    const { sites, spins } = system;
    const side = 4 * quads(sites);
    this.rotation =
      basis === "sites"
        ? undefined
        : {
            orbitals: algebra.from(1, sites, sites, system.basis.orbitals).sharedBy(chains * spins),
            half: algebra.matrices(chains * spins, sites, sites),
          };
    this.stacked = algebra.matrices(chains * spins, 2 * side, sites);
    this.records = algebra.buffer(chains * layout.length);
    this.background = new DensityBackground(system, layout, beta);
    this.unit = 2 ** Math.round(Math.log2(energyUnit(system, beta)));
    const { unit } = this;
    const { sparseOneBody } = system;
    const siteData = [...system.interaction].flatMap((U, site) => [
      U / unit,
      system.onSite[site] / unit,
      system.formShift[site] / unit,
      system.mirrorSigns[site],
      system.staggering?.[site] ?? 0,
      this.background.densities[site],
    ]);
    this.buffers = {
      siteData: algebra.buffer(Float32Array.from(siteData)),
      hops: algebra.buffer(hopWords({ ...sparseOneBody, values: sparseOneBody.values.map((value) => value / unit) })),
      members: algebra.buffer(classMembers(system.pairs)),
      rowSums: algebra.buffer(chains * sites * ROW_SUMS.length),
    };
    const shape = wickShape(system, layout);
    this.kernels = {
      hop: hopKernel(shape),
      rows: wickRowsKernel(shape),
      classes: wickClassesKernel(shape),
      totals: wickTotalsKernel(shape),
    };
    this.reference = system.freeEnergyLevel(beta) / unit;
  }

  /** Turns a record as it was read from the device into one like the CPU's. */
  complete(record: Float64Array): void {
    const { at } = this.layout;
    this.background.addTo(record);
    for (const name of ["wickKinetic", "wickInteraction", "wickFormShift", "total"] as const)
      record[at[name]] *= this.unit;
    record[at.totalSquared] *= this.unit ** 2;
  }

  /** Without `correlations`, only the scalars and the density profile are measured. */
  measure(green: Matrices, signs: GPUBuffer, correlations: boolean): void {
    const { algebra, kernels, rotation, stacked, records, reference, chains: count } = this;
    const { sites, spins, pairs, sparseOneBody } = this.system;
    const classes = pairs.sizes.length;
    const inSites = stacked.block(0, 0, sites, sites);
    if (rotation) {
      algebra.multiply(rotation.half, green, rotation.orbitals.transposed);
      algebra.multiply(inSites, rotation.orbitals, rotation.half);
    } else algebra.copy(inSites, green);
    const buffers = { ...this.buffers, stacked: stacked.buffer, signs, records };
    algebra.gpu.dispatch(kernels.hop, {
      buffers,
      parameters: { count: count * spins },
      invocations: count * spins * sites * quads(sites),
      operations: 2 * count * spins * sites * sparseOneBody.values.length,
    });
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
