// With M = (e^V − 1) N, the Green's function of a configuration is G(a, b) = 𝒢(a, b) + Σ 𝒢(a, p) M_pq 𝒢(q, b).
// In frequency that is G = g − g S g, with Sₓᵧ = (1/β) Σ e^(iω(τ_p − τ_q)) M_pq over the vertices p on x and q on y.
import type { Matrix } from "../../linalg/matrix.js";
import { termOf } from "../fermions/vertex.js";
import { WickEstimator } from "../fermions/wick.js";
import { writeColumn, writeScaledRow } from "./direct.js";
import type { Inverse } from "./inverse.js";
import type { CtSetup } from "./setup.js";
import { siteStarts, writePhases } from "./slots.js";

export class Estimator {
  private readonly wick: WickEstimator;
  private readonly probeRows: Matrix;
  private readonly originColumns: Matrix;
  private readonly dressedColumns: Matrix;
  /** For each spin, G − 𝒢 from every site at each origin (columns) to every site at each time (rows). */
  private readonly corrections: Matrix[];
  private readonly phases: Matrix;
  private readonly transformed: Matrix;

  constructor(
    private readonly setup: CtSetup,
    private readonly inverse: Inverse,
  ) {
    const { workspace, capacity } = inverse;
    const { system, layout, beta, times, origins, frequencies } = setup;
    this.wick = new WickEstimator(workspace, system, layout, beta, "sites");
    this.probeRows = workspace.matrix(times * system.sites, capacity);
    [this.originColumns, this.dressedColumns] = [0, 1].map(() => workspace.matrix(origins * system.sites, capacity));
    this.corrections = inverse.matrices.map(() => workspace.matrix(times * system.sites, origins * system.sites));
    [this.phases, this.transformed] = [0, 1].map(() => workspace.matrix(capacity, 2 * frequencies));
  }

  /** The rows must be compact and sorted. */
  measure(sign: number, record: Float64Array): void {
    const { setup, inverse, phases, corrections } = this;
    const { data } = inverse.workspace;
    const { system, origins, times, frequencies, classes, propagator } = setup;
    const { sites } = system;
    for (let row = 0; row < inverse.extent; row++)
      writePhases(data, phases.index(row), frequencies, frequencies, inverse.time[row]);
    for (let spin = 0; spin < corrections.length; spin++) {
      this.measureFrequencies(spin, sign, record);
      this.measureTimes(spin, sign, record);
    }
    for (let origin = 0; origin < origins; origin++) {
      const greens = corrections.map((correction, spin) => {
        const green = correction.block(((origin * times) / origins) * sites, origin * sites, sites, sites);
        for (let x = 0; x < sites; x++)
          for (let y = 0; y < sites; y++)
            data[green.index(x, y)] += propagator.at(classes.classOf[spin][x * sites + y], 0);
        return green;
      });
      this.wick.measure(greens, sign / origins, record);
    }
  }

  /** One product for each site's columns of N, and then the sum over the rows. */
  private measureFrequencies(spin: number, sign: number, record: Float64Array): void {
    const { setup, inverse, phases, transformed } = this;
    const { workspace, extent, label } = inverse;
    const { data } = workspace;
    const { frequencies, beta, layout } = setup;
    const { sites } = setup.system;
    const [classOf, lambda] = [setup.classes.classOf[spin], setup.table.lambda[spin]];
    const starts = siteStarts(inverse.vertices, sites);
    for (let y = 0; y < sites; y++) {
      const count = starts[y + 1] - starts[y];
      if (count === 0) continue;
      workspace.multiply(
        transformed,
        inverse.matrices[spin].block(0, starts[y], extent, count),
        phases.block(starts[y], 0, count, 2 * frequencies),
      );
      for (let p = 0; p < extent; p++) {
        const weight = (sign * lambda[label[p]]) / beta;
        const to = layout.at.scattering + 2 * frequencies * classOf[termOf(label[p]) * sites + y];
        const own = phases.index(p);
        const summed = transformed.index(p);
        for (let re = 0, im = frequencies; re < frequencies; re++, im++) {
          record[to + re] += weight * (data[own + re] * data[summed + re] + data[own + im] * data[summed + im]);
          record[to + im] += weight * (data[own + im] * data[summed + re] - data[own + re] * data[summed + im]);
        }
      }
    }
  }

  private measureTimes(spin: number, sign: number, record: Float64Array): void {
    const { setup, inverse } = this;
    const { workspace, extent } = inverse;
    const { data } = workspace;
    const { times, origins, layout } = setup;
    const { sites } = setup.system;
    const [rows, columns, dressed] = [this.probeRows, this.originColumns, this.dressedColumns].map((whole) =>
      whole.block(0, 0, whole.rows, extent),
    );
    const [correction, classOf, spacing] = [this.corrections[spin], setup.classes.classOf[spin], times / origins];
    for (let probe = 0; probe < rows.rows; probe++)
      writeScaledRow(
        setup,
        spin,
        probe % sites,
        setup.probeTime(Math.floor(probe / sites)),
        inverse,
        extent,
        data,
        rows.index(probe),
      );
    for (let probe = 0; probe < columns.rows; probe++)
      writeColumn(
        setup,
        spin,
        probe % sites,
        setup.probeTime(spacing * Math.floor(probe / sites)),
        inverse,
        extent,
        data,
        columns.index(probe),
      );
    workspace.multiply(dressed, columns, inverse.of(spin).transposed);
    workspace.multiply(correction, rows, dressed.transposed);
    for (let step = 0; step < times; step++) {
      for (let origin = 0; origin < origins; origin++) {
        const later = step + origin * spacing;
        const weight = (later < times ? sign : -sign) / origins;
        for (let x = 0; x < sites; x++) {
          const from = correction.index((later % times) * sites + x, origin * sites);
          for (let y = 0; y < sites; y++)
            record[layout.at.greenSums + times * classOf[x * sites + y] + step] += weight * data[from + y];
        }
      }
    }
  }
}
