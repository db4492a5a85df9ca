// Heat-bath flips of fixed sets of spins, and on a ring one loop for the winding number.

import type { Diagnostics } from "../../formats/results.js";
import { sublatticeSigns } from "../../lattice/frustration.js";
import type { RandomStream } from "../../random/stream.js";
import { type Observable, RecordLayout } from "../../stats/observable.js";
import type { Chain, Sampler } from "../method.js";
import { stepsOf, type TrotterProblem } from "./entry.js";
import { type SlicedModel, slicedModel } from "./slices.js";
import { WindingLoop } from "./winding.js";

const layout = new RecordLayout(["energy", "uniform", "uniformSquare", "staggeredSquare"]);

type Kind = keyof SlicedModel["moves"];
/** The factors that a move touches, and the bits that it flips in each. */
type Move = { kind: Kind; spins: number[]; factors: number[]; masks: number[] };
type Saved = { spins: Uint8Array; accepted: Record<Kind | "windings", number> };

function movesOf({ factors, moves }: SlicedModel, spinCount: number): Move[] {
  const memberships = Array.from({ length: spinCount }, (): [factor: number, mask: number][] => []);
  factors.forEach(({ spins }, factor) => {
    for (const [place, spin] of spins.entries()) memberships[spin].push([factor, 1 << place]);
  });
  return (Object.keys(moves) as Kind[]).flatMap((kind) =>
    moves[kind].map((spins) => {
      const masks = new Map<number, number>();
      for (const [factor, mask] of spins.flatMap((spin) => memberships[spin]))
        masks.set(factor, (masks.get(factor) ?? 0) ^ mask);
      return { kind, spins, factors: [...masks.keys()], masks: [...masks.values()] };
    }),
  );
}

class TrotterChain implements Chain<Saved> {
  private readonly spins: Uint8Array;
  /** The bits of each factor's spins. */
  private readonly codes: Uint8Array;
  private accepted = { local: 0, lines: 0, windings: 0 };
  private readonly winding: WindingLoop | undefined;

  constructor(
    private readonly problem: TrotterProblem,
    private readonly sliced: SlicedModel,
    private readonly moves: Move[],
    private readonly signs: Int8Array | undefined,
    private readonly random: RandomStream,
  ) {
    const start = Array.from({ length: problem.lattice.siteCount }, () => random.bits() & 1);
    this.spins = new Uint8Array(sliced.slices * start.length).map((_, spin) => start[spin % start.length]);
    this.codes = new Uint8Array(sliced.factors.length);
    const isRing = problem.model.type === "xxz" && problem.lattice.bondCount === start.length;
    this.winding = isRing ? new WindingLoop(sliced.factors, this.spins.length) : undefined;
    this.load({ spins: this.spins, accepted: this.accepted });
  }

  sweep(record: Float64Array, warming: boolean): void {
    const { codes, spins } = this;
    for (const { kind, spins: flipped, factors, masks } of this.moves) {
      let ratio = 1;
      for (let index = 0; index < factors.length && ratio > 0; index++) {
        const { weights } = this.sliced.factors[factors[index]];
        ratio *= weights[codes[factors[index]] ^ masks[index]] / weights[codes[factors[index]]];
      }
      if (ratio === 0 || this.random.uniform() * (1 + 1 / ratio) >= 1) continue;
      for (let index = 0; index < factors.length; index++) codes[factors[index]] ^= masks[index];
      for (const spin of flipped) spins[spin] ^= 1;
      if (!warming) this.accepted[kind]++;
    }
    if (this.winding?.attempt(spins, codes, this.random) && !warming) this.accepted.windings++;
    this.measure(record);
  }

  private measure(record: Float64Array): void {
    const { codes, spins, signs, problem } = this;
    const { slices, factors } = this.sliced;
    const { at } = layout;
    const sites = problem.lattice.siteCount;
    const unit = problem.model.type === "xxz" ? 0.5 : 1;
    for (let factor = 0; factor < codes.length; factor++) record[at.energy] += factors[factor].energies[codes[factor]];
    record[at.energy] /= stepsOf(problem) * sites;
    for (let slice = 0; slice < slices; slice++) {
      let [uniform, staggered] = [0, 0];
      for (let site = 0; site < sites; site++) {
        const spin = unit * (2 * spins[slice * sites + site] - 1);
        uniform += spin / sites;
        staggered += (signs?.[site] ?? 0) * spin;
      }
      record[at.uniform] += uniform / slices;
      record[at.uniformSquare] += (uniform * uniform) / slices;
      record[at.staggeredSquare] += (staggered * staggered) / (slices * sites);
    }
  }

  diagnostics(): Diagnostics {
    const { problem, accepted } = this;
    return {
      timeStep: problem.beta / stepsOf(problem),
      ...(problem.model.type === "xxz" && { magnetizationChanges: accepted.lines }),
      ...(this.winding && { windingChanges: accepted.windings }),
    };
  }

  save(): Saved {
    return { spins: this.spins.slice(), accepted: { ...this.accepted } };
  }

  load({ spins, accepted }: Saved): void {
    this.spins.set(spins);
    this.accepted = { ...accepted };
    this.sliced.factors.forEach((factor, index) => {
      this.codes[index] = factor.spins.reduce((code, spin, place) => code | (spins[spin] << place), 0);
    });
  }
}

export const trotterSampler: Sampler<TrotterProblem> = {
  prepare(problem) {
    const { model, beta, lattice } = problem;
    const { at } = layout;
    const signs = sublatticeSigns(lattice.siteCount, lattice.bonds);
    const observables: Record<string, Observable> = {
      energy: layout.scalar("energy"),
      ...(model.type === "xxz" && {
        magnetization: layout.scalar("uniform"),
        susceptibility: {
          value: (mean) => beta * lattice.siteCount * (mean[at.uniformSquare] - mean[at.uniform] ** 2),
        },
      }),
      magnetizationSquared: layout.scalar("uniformSquare"),
      ...(signs && { staggeredStructureFactor: layout.scalar("staggeredSquare") }),
    };
    let shared: { sliced: SlicedModel; moves: Move[] } | undefined;
    return {
      measurements: { layout, observables },
      createChain(random) {
        const sliced = shared?.sliced ?? slicedModel(model, beta, stepsOf(problem));
        shared ??= { sliced, moves: movesOf(sliced, sliced.slices * lattice.siteCount) };
        return new TrotterChain(problem, sliced, shared.moves, signs, random);
      },
      review({ diagnostics: { timeStep, magnetizationChanges, windingChanges } }) {
        const remedies = [{ methods: ["loop"] }];
        const step = Number((timeStep ?? beta / stepsOf(problem)).toPrecision(3));
        return [
          { kind: "changes", what: "the magnetization changed", perChain: magnetizationChanges, remedies },
          { kind: "changes", what: "the winding number changed", perChain: windingChanges, remedies },
          {
            kind: "remark",
            finding: `these results have an error ∝ Δτ² from the time step ${step}`,
            remedies: [{ action: "scan method.timeStep to extrapolate" }],
          },
        ];
      },
    };
  },
};
