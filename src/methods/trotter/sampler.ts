// Heat-bath flips of fixed sets of spins, and for XXZ spins one loop for the magnetization and the winding number.

import type { Diagnostics } from "../../formats/results.js";
import { largest } from "../../lattice/couplings.js";
import { sublatticeSigns } from "../../lattice/frustration.js";
import type { RandomStream } from "../../random/stream.js";
import type { Evidence } from "../../stats/evidence.js";
import { type Observable, RecordLayout } from "../../stats/observable.js";
import type { Chain, Sampler } from "../method.js";
import { once } from "../once.js";
import { asBosons } from "../spins/ensemble.js";
import { spinEvents } from "../spins/grains.js";
import { unseenEvents } from "../world-line/grain.js";
import { startsOf } from "../world-line/starts.js";
import type { TrotterProblem } from "./entry.js";
import { type SlicedModel, slicedModel } from "./slices.js";
import { discretisationsOf, remainderOf } from "./steps.js";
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

/** The spins of one discretisation. */
class Configuration {
  private readonly spins: Uint8Array;
  /** The bits of each factor's spins. */
  private readonly codes: Uint8Array;
  accepted = { local: 0, lines: 0, windings: 0 };
  private readonly winding: WindingLoop | undefined;

  constructor(
    private readonly problem: TrotterProblem,
    private readonly sliced: SlicedModel,
    private readonly steps: number,
    private readonly moves: Move[],
    start: Int32Array,
    private readonly signs: Int8Array | undefined,
    private readonly random: RandomStream,
  ) {
    this.spins = new Uint8Array(sliced.slices * start.length).map((_, spin) => start[spin % start.length]);
    this.codes = new Uint8Array(sliced.factors.length);
    this.winding = problem.model.type === "xxz" ? new WindingLoop(sliced.factors, this.spins.length) : undefined;
    this.load({ spins: this.spins, accepted: this.accepted });
  }

  update(warming: boolean): void {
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
    if (this.problem.model.type === "tfim")
      for (let site = 0; site < this.problem.lattice.siteCount; site++) this.flipStretches(site);
    const loop = this.winding?.attempt(spins, codes, this.random);
    if (!loop || warming) return;
    this.accepted.windings += Number(loop.winds);
    this.accepted.lines += Number(loop.magnetizes);
  }

  /**
   * In a weak transverse field, single flips would hardly ever make two kinks and take them far apart. So a site's line is
   * cut at its kinks, and elsewhere with the chance tanh(Δτ Γ), and each stretch is flipped by heat bath among its neighbours.
   */
  private flipStretches(site: number): void {
    const { codes, spins, moves, random } = this;
    const { slices, factors } = this.sliced;
    const { siteCount, bondCount } = this.problem.lattice;
    // Each slice lists the factors of its bonds, and then those that join its sites to the next slice.
    const perSlice = bondCount + siteCount;
    const [stays, flips] = factors[bondCount + site].weights;
    const spinAt = (slice: number): number => (slice % slices) * siteCount + site;
    const starts: number[] = [];
    for (let slice = 1; slice <= slices; slice++)
      if (spins[spinAt(slice - 1)] !== spins[spinAt(slice)] || random.uniform() * stays < flips) starts.push(slice);
    starts.forEach((start, stretch) => {
      const end = starts[stretch + 1] ?? starts[0] + slices;
      let logRatio = 0;
      for (let slice = start; slice < end; slice++) {
        const move = moves[spinAt(slice)];
        move.factors.forEach((factor, index) => {
          if (factor % perSlice >= bondCount) return;
          const { weights } = factors[factor];
          logRatio += Math.log(weights[codes[factor] ^ move.masks[index]] / weights[codes[factor]]);
        });
      }
      if (random.uniform() * (1 + Math.exp(-logRatio)) >= 1) return;
      for (let slice = start; slice < end; slice++) {
        const move = moves[spinAt(slice)];
        for (const [index, factor] of move.factors.entries()) codes[factor] ^= move.masks[index];
        spins[spinAt(slice)] ^= 1;
      }
    });
  }

  measure(record: Float64Array, share: number): void {
    const { codes, spins, signs, problem } = this;
    const { slices, factors } = this.sliced;
    const { at } = layout;
    const sites = problem.lattice.siteCount;
    const unit = problem.model.type === "xxz" ? 0.5 : 1;
    let energy = 0;
    for (let factor = 0; factor < codes.length; factor++) energy += factors[factor].energies[codes[factor]];
    record[at.energy] += (share * energy) / (this.steps * sites);
    for (let slice = 0; slice < slices; slice++) {
      let [uniform, staggered] = [0, 0];
      for (let site = 0; site < sites; site++) {
        const spin = unit * (2 * spins[slice * sites + site] - 1);
        uniform += spin / sites;
        staggered += (signs?.[site] ?? 0) * spin;
      }
      record[at.uniform] += (share * uniform) / slices;
      record[at.uniformSquare] += (share * uniform * uniform) / slices;
      record[at.staggeredSquare] += (share * staggered * staggered) / (slices * sites);
    }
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

class TrotterChain implements Chain<Saved[]> {
  constructor(
    private readonly problem: TrotterProblem,
    private readonly parts: { configuration: Configuration; steps: number; share: number }[],
  ) {}

  sweep(record: Float64Array, warming: boolean): void {
    for (const { configuration, share } of this.parts) {
      configuration.update(warming);
      configuration.measure(record, share);
    }
  }

  diagnostics(): Diagnostics {
    const { problem, parts } = this;
    const { model, lattice, beta } = problem;
    const fewest = (kind: "lines" | "windings"): number =>
      Math.min(...parts.map(({ configuration }) => configuration.accepted[kind]));
    return {
      timeStep: beta / parts[0].steps,
      ...(model.type === "xxz" && { magnetizationChanges: fewest("lines") }),
      ...(model.type === "xxz" && lattice.bondCount === lattice.siteCount && { windingChanges: fewest("windings") }),
    };
  }

  save(): Saved[] {
    return this.parts.map(({ configuration }) => configuration.save());
  }

  load(saved: Saved[]): void {
    for (const [index, { configuration }] of this.parts.entries()) configuration.load(saved[index]);
  }
}

/** At high temperature, lines are straight and turn freely, and windings are as rare as they should be. */
function sectorEvidence({ model, beta, lattice }: TrotterProblem, diagnostics: Diagnostics): Evidence[] {
  if (model.type === "tfim") return [];
  const exchange = beta * largest(model.Jxy);
  const remedies = [{ methods: ["loop", "directed-loop"] }];
  const changes = (what: string, perChain: number): Evidence => ({ kind: "changes", what, perChain, remedies });
  return [
    ...(exchange + beta * largest(model.Jz) > 2
      ? [changes("the magnetization changed", diagnostics.magnetizationChanges)]
      : []),
    ...(exchange > lattice.siteCount / 2 ? [changes("the winding number changed", diagnostics.windingChanges)] : []),
  ];
}

function stepEvidence(problem: TrotterProblem, means: Record<string, number>): Evidence {
  const { model, beta, lattice, options } = problem;
  if (options.timeStep !== "auto") {
    const step = Number((beta / discretisationsOf(problem)[0].steps).toPrecision(3));
    const remedies = [{ action: "scan method.timeStep to extrapolate" }, { set: "method.timeStep", to: '"auto"' }];
    return { kind: "remark", finding: `these results have an error ∝ Δτ² from the time step ${step}`, remedies };
  }
  const flipping = model.type === "xxz" ? largest(model.Jxy) / 2 : largest(model.gamma);
  const sizes = { ...means, energy: flipping * Math.min(1, beta * flipping) };
  const share = lattice.bondCount > 0 && flipping > 0 ? remainderOf(problem) : 0;
  const errors = Object.entries(sizes).map(([name, size]) => [name, share * Math.abs(size)]);
  return { kind: "systematic", errors: Object.fromEntries(errors) };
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
    const { grain, evidence } = unseenEvents(spinEvents(model, beta), observables);
    const starts = once(() => startsOf(asBosons(model), beta, "far"));
    const shared = once(() =>
      discretisationsOf(problem).map(({ steps, share }) => {
        const sliced = slicedModel(model, beta, steps);
        return { steps, share, sliced, moves: movesOf(sliced, sliced.slices * lattice.siteCount) };
      }),
    );
    return {
      measurements: { layout, observables, grain },
      createChain(random, _previous, index = 0) {
        const start = starts()(index, random);
        const parts = shared().map(({ steps, share, sliced, moves }) => ({
          steps,
          share,
          configuration: new Configuration(problem, sliced, steps, moves, start, signs, random),
        }));
        return new TrotterChain(problem, parts);
      },
      review({ observables: estimates, diagnostics, sweeps }) {
        const means = Object.fromEntries(Object.entries(estimates).map(([name, { mean }]) => [name, Number(mean)]));
        return [...sectorEvidence(problem, diagnostics), stepEvidence(problem, means), ...evidence(sweeps)];
      },
    };
  },
};
