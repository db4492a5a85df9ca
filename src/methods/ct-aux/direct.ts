// What is computed from the vertices alone, in f64 for both back ends: N⁻¹ = e^V − 𝒢 (e^V − 1), its determinant and its inverse.
import type { Matrix } from "../../linalg/matrix.js";
import type { Workspace } from "../../linalg/workspace.js";
import type { RandomStream } from "../../random/stream.js";
import { proposeFlip } from "../fermions/site-flips.js";
import { termOf } from "../fermions/vertex.js";
import { TICKS } from "./propagator.js";
import type { CtSetup } from "./setup.js";
import type { Vertices } from "./slots.js";

/** 𝒢(probe, j) λⱼ for the first `count` vertices j, at `start` in `data`. */
export function writeScaledRow(
  setup: CtSetup,
  spin: number,
  site: number,
  ticks: number,
  vertices: Vertices,
  count: number,
  data: Float64Array,
  start: number,
): void {
  const lambda = setup.table.lambda[spin];
  const { label } = vertices;
  setup.propagator.write(data.subarray(start, start + count), vertices, setup.tableStarts[spin].from[site], ticks, 1);
  for (let j = 0; j < count; j++) data[start + j] *= lambda[label[j]];
}

/** 𝒢(j, probe), likewise. */
export function writeColumn(
  setup: CtSetup,
  spin: number,
  site: number,
  ticks: number,
  vertices: Vertices,
  count: number,
  data: Float64Array,
  start: number,
): void {
  setup.propagator.write(data.subarray(start, start + count), vertices, setup.tableStarts[spin].to[site], ticks, -1);
}

export class DirectSolver {
  /** Free for other use between calls. */
  readonly room: Matrix;

  constructor(
    private readonly setup: CtSetup,
    readonly workspace: Workspace,
    readonly capacity: number,
  ) {
    this.room = workspace.matrix(capacity, 2 * capacity);
  }

  /** Hands each simulated spin's N to `use`, and returns the sign of the weight. */
  invert(vertices: Vertices, use: (spin: number, inverse: Matrix) => void): number {
    const order = vertices.time.length;
    const inverse = this.room.block(0, order, order, order);
    const signs = Array.from({ length: this.setup.system.spins }, (_, spin) => {
      this.workspace.setIdentity(inverse);
      const sign = this.factorise(vertices, spin, order);
      use(spin, inverse);
      return sign;
    });
    return signs[0] * signs[signs.length - 1];
  }

  /** Metropolis steps that reverse the fields of a site or a bond. Returns the same object if none is accepted. */
  flipSites(vertices: Vertices, random: RandomStream): { vertices: Vertices; accepted: number } {
    const { system, table, siteFlips } = this.setup;
    const result = { vertices, accepted: 0 };
    const time = Float64Array.from(vertices.time, (ticks) => ticks / TICKS);
    for (let attempt = 0, present = siteFlips && this.logWeight(vertices); attempt < siteFlips; attempt++) {
      const flip = proposeFlip({ time, label: result.vertices.label }, system, table, random);
      if (!flip) continue;
      const proposed = { time: vertices.time, label: flip.labels };
      const logWeight = this.logWeight(proposed);
      if (!(logWeight + flip.logRatio - present > -random.exponential())) continue;
      [result.vertices, present] = [proposed, logWeight];
      result.accepted++;
    }
    return result;
  }

  /** log |det N↑⁻¹ det N↓⁻¹|, with the one spin twice if only one is simulated. */
  logWeight(vertices: Vertices): number {
    const { spins } = this.setup.system;
    let sum = 0;
    for (let spin = 0; spin < spins; spin++) {
      this.factorise(vertices, spin, 0);
      for (let row = 0; row < vertices.time.length; row++)
        sum += Math.log(Math.abs(this.workspace.data[this.room.index(row, row)]));
    }
    return (2 / spins) * sum;
  }

  /** Builds N⁻¹ and solves for the `columns` beside it. Returns the sign of the determinant. */
  private factorise(vertices: Vertices, spin: number, columns: number): number {
    const { setup, workspace, room } = this;
    const { time, label } = vertices;
    for (let row = 0; row < time.length; row++) {
      writeScaledRow(
        setup,
        spin,
        termOf(label[row]),
        time[row],
        vertices,
        time.length,
        workspace.data,
        room.index(row),
      );
      workspace.kernels.scale(room.address(row), -1, room.address(row), time.length);
      workspace.data[room.index(row, row)] += setup.table.growth[spin][label[row]];
    }
    return workspace.solve(room.block(0, 0, time.length, time.length + columns));
  }
}
