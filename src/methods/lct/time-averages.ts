import type { Matrix } from "../../linalg/matrix.js";
import type { Tile } from "../fermions/tile.js";
import type { Engine } from "./engine.js";

/**
 * The diagonal of G in the eigenbasis changes only at slots, so the density and the kinetic energy
 * are integrated over imaginary time exactly.
 */
export class TimeAverages {
  /** Integrals of the sign, and of the sign times Σ_σ tr G and Σ_σ tr EG, in units of an interval. */
  sign = 0;
  signedTrace = 0;
  signedEnergyTrace = 0;
  /** The two traces at the present time. */
  trace = 0;
  energyTrace = 0;
  private time = 0;
  private counts = false;

  constructor(private readonly engine: Engine) {}

  clear(): void {
    this.sign = this.signedTrace = this.signedEnergyTrace = 0;
  }

  startInterval(greens: readonly Matrix[], counts: boolean): void {
    const { workspace, energies } = this.engine;
    const { data } = workspace;
    this.counts = counts;
    this.trace = this.energyTrace = this.time = 0;
    for (const green of greens) {
      for (let state = 0; state < green.rows; state++) {
        this.trace += data[green.index(state, state)];
        this.energyTrace += data[energies.offset + state] * data[green.index(state, state)];
      }
    }
  }

  advance(time: number, sign: number): void {
    if (!this.counts) return;
    const weight = sign * (time - this.time);
    this.time = time;
    this.sign += weight;
    this.signedTrace += weight * this.trace;
    this.signedEnergyTrace += weight * this.energyTrace;
  }

  /** Takes the tile's terms from `first` on into account. */
  addTerms({ x, y, terms }: Tile, first: number): void {
    if (!this.counts) return;
    const { workspace, energies } = this.engine;
    for (let term = first; term < terms; term++) {
      this.trace += workspace.kernels.dot(x.address(term), y.address(term), energies.columns);
      this.energyTrace += workspace.kernels.weightedDot(
        energies.address(),
        x.address(term),
        y.address(term),
        energies.columns,
      );
    }
  }
}
