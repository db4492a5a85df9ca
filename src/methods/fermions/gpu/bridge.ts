import {
  type ApplyKernel,
  applyKernel,
  BRIDGE_TALLY,
  NOWHERE,
  type OfferKernel,
  offerKernel,
  type PassKernel,
  passKernel,
  SOURCE_WORDS,
  type WeighKernel,
  weighKernel,
} from "../../../../shaders/fermions/bridge.js";
import type { FermionSizes } from "../../../../shaders/fermions/sizes.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import { type Matrices, quads } from "../../../gpu/matrices.js";
import type { Words } from "../../../random/threefry.js";
import type { BridgeShape, Source } from "../bridge.js";
import type { BatchedPencils } from "./pencils.js";

export type BridgeTally = Record<(typeof BRIDGE_TALLY)[number], number>;

/** Where a source's first factor starts among its words, and the words of a factor. */
const [FACTORS_AT, FACTOR_WORDS] = [2, 3];

/** The bridge of ../bridge.ts for a batch. All chains sweep in step, so a source stays where it is laid until it is lifted. */
export class BatchedBridge {
  /** For each chain: sign/F for the measurements at a boundary, and the sign of the next interval, or 0 with a source elsewhere. */
  readonly weights: GPUBuffer;
  readonly plainSigns: GPUBuffer;
  /** The sums of a sweep, and their number of words. */
  readonly tallies: [GPUBuffer, number];
  private readonly buffers: Record<"projectors" | "rowWeights" | "keys" | "sources", GPUBuffer>;
  /** 𝒢, if it is more than the pencils' 1 − G. */
  private readonly wholes: Matrices | undefined;
  private readonly kernels: { weigh: WeighKernel; offer: OfferKernel; pass: PassKernel; apply: ApplyKernel };
  private readonly chains: number;

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly shape: BridgeShape,
    private readonly sizes: FermionSizes,
    private readonly pencils: BatchedPencils,
    keys: Words[],
  ) {
    const { sites, spins } = sizes;
    const chains = keys.length;
    const variant = { sites, spins, spansTime: shape.side > sites };
    const paddedSide = 8 * quads(sites);
    this.chains = chains;
    this.wholes = variant.spansTime ? algebra.matrices(chains * spins, paddedSide, paddedSide) : undefined;
    [this.weights, this.plainSigns] = [algebra.buffer(chains), algebra.buffer(chains)];
    this.tallies = [algebra.buffer(BRIDGE_TALLY.length * chains), BRIDGE_TALLY.length * chains];
    this.buffers = {
      projectors: (this.wholes ?? pencils.occupied).buffer,
      rowWeights: algebra.buffer(chains * spins * shape.side),
      keys: algebra.buffer(Uint32Array.from(keys.flat())),
      sources: algebra.buffer(SOURCE_WORDS * chains),
    };
    this.kernels = {
      weigh: weighKernel(variant),
      offer: offerKernel(variant),
      pass: passKernel(variant),
      apply: applyKernel(variant),
    };
    this.upload([]);
  }

  /** Call straight after a rebuild, and then measure. `strength` is 0 where no source may lie. */
  offer(given: Record<"strength" | "sweep" | "boundary" | "intervals" | "measuring", number>): void {
    const { algebra, kernels, pencils, chains, weights, plainSigns, wholes } = this;
    const { side, amplitude } = this.shape;
    const problems = chains * this.sizes.spins;
    if (given.strength > 0) {
      if (wholes) algebra.multiply(wholes, pencils.right.matrices.transposed, pencils.solution);
      algebra.gpu.dispatch(kernels.weigh, {
        buffers: this.buffers,
        parameters: { count: problems, amplitude },
        invocations: problems * side,
        operations: 3 * problems * side ** 2,
        traffic: 4 * problems * side ** 2,
      });
    }
    algebra.gpu.dispatch(kernels.offer, {
      buffers: { ...this.buffers, signs: pencils.signs, weights, plainSigns, tallies: this.tallies[0] },
      parameters: { ...given, count: chains, amplitude },
      invocations: chains,
    });
  }

  /** Call after the measurements at each boundary but the last. */
  pass(boundary: number, intervals: number): void {
    const { green, excused } = this.pencils;
    const count = this.chains * this.sizes.spins;
    this.algebra.gpu.dispatch(this.kernels.pass, {
      buffers: { ...this.buffers, green: green.buffer, excused },
      parameters: { count, boundary, intervals },
      invocations: count * quads(this.sizes.sites),
    });
  }

  /** Multiplies the right pencils by the sources at a boundary: those of the present sweep, or those `ahead` of it. */
  applyToPencils(boundary: number, ahead: boolean): void {
    const { matrices } = this.pencils.right;
    const { count, rows } = matrices.place;
    this.algebra.gpu.dispatch(this.kernels.apply, {
      buffers: { sources: this.buffers.sources, pencils: matrices.buffer },
      parameters: { ...matrices.parameters("pencils"), count, rows, boundary, ahead: Number(ahead) },
      invocations: count * rows,
    });
  }

  /** Replaces the sources that the last sweep has laid. A chain without an entry has none. */
  upload(sources: readonly (Source | null)[]): void {
    const words = new Uint32Array(SOURCE_WORDS * this.chains);
    const numbers = new Float32Array(words.buffer);
    for (let chain = 0; chain < this.chains; chain++) {
      words.set([sources[chain]?.boundary ?? NOWHERE, NOWHERE], SOURCE_WORDS * chain);
      sources[chain]?.factors.forEach(({ row, column, amplitude }, spin) => {
        const start = SOURCE_WORDS * chain + FACTORS_AT + FACTOR_WORDS * spin;
        words.set([row, column], start);
        numbers[start + 2] = amplitude;
      });
    }
    this.algebra.gpu.write(this.buffers.sources, words);
  }

  /** Call between sweeps. */
  async download(): Promise<(Source | null)[]> {
    const [bytes] = await this.algebra.gpu.read([this.buffers.sources, SOURCE_WORDS * this.chains]);
    const [words, numbers] = [new Uint32Array(bytes), new Float32Array(bytes)];
    return Array.from({ length: this.chains }, (_, chain) => {
      const boundary = words[SOURCE_WORDS * chain];
      const factors = Array.from({ length: this.sizes.spins }, (_, spin) => {
        const start = SOURCE_WORDS * chain + FACTORS_AT + FACTOR_WORDS * spin;
        return { row: words[start], column: words[start + 1], amplitude: numbers[start + 2] };
      });
      return boundary === NOWHERE ? null : { boundary, factors };
    });
  }
}

/** One chain's part of `tallies`, as read back. */
export function bridgeTallyOf(tallies: Float32Array, chain: number): BridgeTally {
  const entries = BRIDGE_TALLY.map((name, place) => [name, tallies[BRIDGE_TALLY.length * chain + place]]);
  return Object.fromEntries(entries) as BridgeTally;
}
