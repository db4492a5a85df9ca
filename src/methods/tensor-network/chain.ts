import type { Diagnostics } from "../../formats/results.js";
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import type { Remedy } from "../../stats/evidence.js";
import { type Measurements, RecordLayout } from "../../stats/observable.js";
import { defiesField } from "../classical/review.js";
import { energyUnit } from "../classical/scales.js";
import type { Chain, Sampling } from "../method.js";
import type { Network } from "./network.js";
import type { Piece } from "./pieces.js";

const REMEDIES: Remedy[] = [{ raise: "method.bondDimension" }];

const layout = new RecordLayout(["sign", "energy", "energySquared", "along", "square"]);
const { at } = layout;

/** Nearly exact projectors leave errors as small as the rounding in their ill-conditioned bases. */
const ROUNDING = 1e-9;

export function networkMeasurements(model: ClassicalModel, beta: number): Measurements {
  const scale = beta * model.lattice.siteCount;
  const observables: Measurements["observables"] = {
    energy: layout.scalar("energy"),
    specificHeat: { value: (mean) => beta * scale * (mean[at.energySquared] - mean[at.energy] ** 2) },
    magnetization: layout.scalar("along"),
    magnetizationSquared: layout.scalar("square"),
    susceptibility: { value: (mean) => scale * (mean[at.square] - mean[at.along] ** 2) },
    sign: layout.scalar("sign"),
  };
  const coupling = energyUnit(model, beta);
  // A variance is the difference of two terms of this size.
  const units: Record<string, number> = {
    energy: coupling,
    specificHeat: beta * scale * coupling ** 2,
    susceptibility: scale,
  };
  const rounding = (name: string): number => (name === "sign" ? 0 : ROUNDING);
  const unit = (name: string): number => units[name] ?? 1;
  return { layout, observables, rounding, unit, weight: { name: "sign", remedies: REMEDIES } };
}

export function networkReview(model: ClassicalModel, beta: number): Sampling["review"] {
  const finding = "the magnetisation is one that this field rules out, so rare subsets that matter were missed";
  return ({ observables }) =>
    defiesField(model, beta, observables) ? [{ kind: "contradiction", finding, remedies: REMEDIES }] : [];
}

type Saved = { subsets: number[][]; proposed: number; accepted: number };

/** Samples the subsets with the weight |g| × their prior. A new one is drawn from the prior, so only g decides. */
export class NetworkChain implements Chain<Saved> {
  private state: Saved;
  private pieces: Piece[];

  constructor(
    private readonly network: Network,
    private readonly model: ClassicalModel,
    private readonly random: RandomStream,
    fromRandomSubsets: boolean,
  ) {
    this.state = { subsets: network.bonds.map(({ projectors }) => projectors.leading), proposed: 0, accepted: 0 };
    this.pieces = network.allPieces(this.state.subsets, false);
    if (!fromRandomSubsets) return;
    const leading = this.save();
    this.load({ ...leading, subsets: network.bonds.map(({ projectors }) => projectors.draw(random)) });
    // A symmetry can make a contraction vanish.
    if (!Number.isFinite(this.logWeight())) this.load(leading);
  }

  sweep(record: Float64Array): void {
    const { network, state, model } = this;
    let logWeight = this.logWeight();
    for (let bond = 0; bond < network.bonds.length; bond++) logWeight = this.redraw(bond, logWeight);
    const [value, byBeta, twiceByBeta, byField, twiceByField] = network.value(
      network.allPieces(state.subsets, true),
    ).parts;
    const [size, sites] = [Math.abs(value), model.lattice.siteCount];
    record[at.sign] = Math.sign(value);
    record[at.energy] = -byBeta / (size * sites);
    record[at.energySquared] = twiceByBeta / (size * sites ** 2);
    record[at.along] = model.h.uniform === 0 ? 0 : byField / (size * sites);
    record[at.square] = twiceByField / (size * sites ** 2);
  }

  diagnostics(): Diagnostics {
    return { acceptance: this.state.accepted / this.state.proposed };
  }

  save(): Saved {
    return structuredClone(this.state);
  }

  load(saved: Saved): void {
    this.state = structuredClone(saved);
    this.pieces = this.network.allPieces(this.state.subsets, false);
  }

  private logWeight(): number {
    const { logScale, parts } = this.network.value(this.pieces);
    return logScale + Math.log(Math.abs(parts[0]));
  }

  /** Only the ancestors of the bond's two ends are contracted again. Returns the log weight afterwards. */
  private redraw(bond: number, logWeight: number): number {
    const { network, state, pieces, random } = this;
    const { projectors, ends } = network.bonds[bond];
    if (projectors.isComplete) return logWeight;
    const before = state.subsets[bond];
    const subset = projectors.draw(random);
    state.proposed++;
    if (subset.every((member, place) => member === before[place])) {
      state.accepted++;
      return logWeight;
    }
    state.subsets[bond] = subset;
    const replaced = new Map<number, Piece>();
    // Both ends are on one level, so their ancestors are renewed level by level.
    for (
      let level: number[] = ends;
      level[0] >= 0;
      level = [...new Set(level.map((branch) => network.branches[branch].parent))]
    ) {
      for (const branch of level) {
        replaced.set(branch, pieces[branch]);
        pieces[branch] = network.pieceOf(branch, pieces, state.subsets, false);
      }
    }
    const proposed = this.logWeight();
    if (Math.log(random.uniform()) < proposed - logWeight) {
      state.accepted++;
      return proposed;
    }
    state.subsets[bond] = before;
    for (const [branch, piece] of replaced) pieces[branch] = piece;
    return logWeight;
  }
}
