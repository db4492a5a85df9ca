// Variational Monte Carlo: samples ψ², and measures what the optimisation of the Jastrow factor and the path need.

import type { Diagnostics } from "../../formats/results.js";
import type { RandomStream } from "../../random/stream.js";
import { type Axis, type Measurements, RecordLayout, simpleAxis } from "../../stats/observable.js";
import type { Chain } from "../method.js";
import type { Configuration } from "./configuration.js";
import { potentialOf } from "./hop-system.js";
import type { Shells } from "./jastrow.js";
import type { WormMatrix } from "./worm.js";

const SCALARS = ["local", "localSquare", "potential", "rate"] as const;
type Name = (typeof SCALARS)[number] | "rowSums" | "slopes" | "forces" | "overlaps" | "curvatures";

/** With Oₖ = ∂ log ψ/∂vₖ. `shells` is 0 if the Jastrow factor is not being optimised. */
export function variationalMeasurements(sites: number, shells: number, channels: number): Measurements {
  const pairs = shells ** 2;
  const arrays = { rowSums: channels, slopes: shells, forces: shells, overlaps: pairs, curvatures: pairs };
  const layout = new RecordLayout<Name>(SCALARS, arrays);
  const { at } = layout;
  const indices = (count: number): Axis => simpleAxis("index", [...new Array(count).keys()]);
  const slope = (mean: Float64Array, shell: number): number => mean[at.slopes + shell];
  return {
    layout,
    watched: ["local"],
    observables: {
      energy: { value: (mean) => (mean[at.local] - mean[at.potential]) / sites },
      local: layout.scalar("local"),
      variance: { value: (mean) => mean[at.localSquare] - mean[at.local] ** 2 },
      rate: layout.scalar("rate"),
      ...(channels > 0 && { rowSums: layout.array("rowSums", indices(channels)) }),
      ...(shells > 0 && {
        forces: {
          axis: indices(shells),
          value: (mean) => layout.view(mean, "forces").map((entry, k) => entry - slope(mean, k) * mean[at.local]),
        },
        overlaps: {
          axis: indices(pairs),
          value: (mean) =>
            layout
              .view(mean, "overlaps")
              .map((entry, kl) => entry - slope(mean, Math.floor(kl / shells)) * slope(mean, kl % shells)),
        },
        curvatures: layout.array("curvatures", indices(pairs)),
      }),
    },
  };
}

export type SavedState = { levels: Int8Array };

export class VariationalChain implements Chain<SavedState> {
  /** Σ xⱼ over each shell around each site, at site × shells + shell. */
  private readonly around: Float64Array;
  private readonly change: Float64Array;

  constructor(
    private readonly state: Configuration,
    private readonly layout: RecordLayout<Name>,
    private readonly shells: Shells | undefined,
    private readonly wormMatrix: WormMatrix,
    private readonly random: RandomStream,
  ) {
    this.around = new Float64Array(state.system.sites * (shells?.count ?? 0));
    this.change = new Float64Array(shells?.count ?? 0);
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { state, random, wormMatrix } = this;
    const { levels, system } = state;
    const { at } = this.layout;
    for (let attempt = 0; attempt < system.from.length; attempt++) {
      const move = random.below(system.from.length);
      const [from, to] = [system.from[move], system.to[move]];
      // ψ² of a spin along x is binomial in its level.
      const binomial = state.multiplicity(from, to) / ((levels[to] + 1) * (system.capacity + 1 - levels[from]));
      if (binomial > 0 && random.uniform() < binomial * state.ratio(from, to) ** 2) state.hop(move);
    }
    state.set(levels);
    record[at.local] = state.localEnergy;
    record[at.localSquare] = state.localEnergy ** 2;
    record[at.potential] = potentialOf(system, state.x);
    record[at.rate] = state.totalRate;
    if (warming) return;
    for (const [index, channel] of wormMatrix.channels.entries())
      record[at.rowSums + index] = wormMatrix.rowSum(state, channel);
    if (this.shells) this.differentiate(record, this.shells);
  }

  private differentiate(record: Float64Array, { count, shellOf }: Shells): void {
    const { around, change, state } = this;
    const { x, rates, localEnergy, system } = state;
    const { sites } = system;
    const { at } = this.layout;
    around.fill(0);
    for (let site = 0; site < sites; site++) {
      for (let other = 0; other < sites; other++) around[site * count + shellOf[site * sites + other]] += x[other];
      for (let k = 0; k < count; k++) record[at.slopes + k] -= (x[site] * around[site * count + k]) / 2;
    }
    for (let k = 0; k < count; k++) {
      record[at.forces + k] = record[at.slopes + k] * localEnergy;
      for (let l = 0; l < count; l++)
        record[at.overlaps + k * count + l] = record[at.slopes + k] * record[at.slopes + l];
    }
    // The f-sum rule: ⟨Oₖ (H − E) Oₗ⟩ ≈ ½ ⟨Σ rate × ΔOₖ ΔOₗ⟩.
    for (let move = 0; move < rates.length; move++) {
      if (rates[move] === 0) continue;
      const [from, to] = [system.from[move] % sites, system.to[move] % sites];
      for (let k = 0; k < count; k++) change[k] = around[from * count + k] - around[to * count + k];
      change[0]--;
      change[shellOf[from * sites + to]]++;
      for (let k = 0; k < count; k++) {
        const factor = (rates[move] * change[k]) / 2;
        for (let l = 0; factor !== 0 && l < count; l++) record[at.curvatures + k * count + l] += factor * change[l];
      }
    }
  }

  diagnostics(): Diagnostics {
    return {};
  }

  save(): SavedState {
    return { levels: this.state.levels.slice() };
  }

  load({ levels }: SavedState): void {
    this.state.set(levels);
  }
}
