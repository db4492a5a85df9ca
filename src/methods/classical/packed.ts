// Multi-spin coding for the Ising torus. The last axis is cut into `bits` strips of even height, and a word holds the
// same place in every strip. So all spins of a word have one colour of the chequerboard, and a word's neighbours are
// words too; those across the edge of the strips are rotated by one bit. A set bit is a spin −1.
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import type { Snapshot } from "../snapshot.js";
import { boltzmann, type KernelChoice, transitionRow } from "./kernels.js";
import type { Totals } from "./observables.js";
import { NEGLIGIBLE_COST, spinsInWord } from "./options.js";
import { snapshotOf } from "./spins.js";
import { SpinStarts, type Start } from "./starts.js";

/** Beyond this, a start is made without a list of bonds. */
const MOST_UNPACKED = 2 ** 14;

/** The spins that have `opposed` opposite neighbours flip with probability threshold / 2³². */
export interface FlipClass {
  opposed: number;
  /** 0 or 1, or undefined for both. */
  state: number | undefined;
  threshold: number;
}

export function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export class PackedTorus {
  readonly bits: number;
  readonly mask: number;
  /** Sides of the lattice of words. */
  readonly shape: number[];
  readonly words: number;
  private readonly starts: SpinStarts;

  constructor(
    readonly model: ClassicalModel,
    readonly beta: number,
  ) {
    const size = model.lattice.supercell.size ?? [];
    const height = size[size.length - 1];
    const bits = spinsInWord(height);
    this.starts = new SpinStarts(model, beta);
    this.bits = bits;
    this.mask = (-1 >>> (32 - bits)) | 0;
    this.shape = size.with(-1, height / bits);
    this.words = model.lattice.siteCount / bits;
  }

  /** A small torus takes the starts of any graph. A large one has the same kinds, made a word at a time. */
  start(start: Start, random: RandomStream): Int32Array {
    const { J, h, lattice } = this.model;
    const words = new Int32Array(this.words);
    if (lattice.siteCount <= MOST_UNPACKED) {
      const states = this.starts.spins(start, random);
      for (let site = 0; site < states.length; site++)
        words[site % this.words] |= states[site] << Math.floor(site / this.words);
      return words;
    }
    const [coupling, field] = [J.uniform ?? 0, h.uniform ?? 0];
    const staggered = start !== "ordered" && -2 * this.shape.length * coupling > Math.abs(field);
    const reversed = start === "rival" && 2 * this.beta * lattice.siteCount * Math.abs(field) < NEGLIGIBLE_COST;
    const down = Number(field < 0 !== reversed);
    return words.map((_, word) => {
      if (start === "random") return this.mask & random.bits();
      // With only a quarter of the spins turned, one domain wins.
      const turned = start === "disordered" ? random.bits() & random.bits() : 0;
      return this.mask & (turned ^ -(staggered ? this.colourOf(word) : down));
    });
  }

  private colourOf(word: number): number {
    let [rest, parity] = [word, 0];
    for (const side of this.shape) {
      parity ^= rest & 1;
      rest = Math.floor(rest / side);
    }
    return parity;
  }

  flipClasses(choice: KernelChoice, beta: number = this.beta): FlipClass[] {
    const [J, h, neighbours] = [this.model.J.uniform ?? 0, this.model.h.uniform ?? 0, 2 * this.shape.length];
    const row = new Float64Array(2);
    const classes = Array.from({ length: neighbours + 1 }, (_, opposed): FlipClass[] => {
      const [up, down] = [0, 1].map((state) => {
        const field = h + J * (1 - 2 * state) * (neighbours - 2 * opposed);
        transitionRow(choice, boltzmann(Float64Array.of(-field, field), beta), state, row);
        return { opposed, state, threshold: Math.round(row[1 - state] * 2 ** 32) };
      });
      return up.threshold === down.threshold ? [{ ...up, state: undefined }] : [up, down];
    });
    return classes.flat().filter(({ threshold }) => threshold > 0);
  }

  /** From exact counts: the broken bonds, and the spins −1 of each colour. */
  fill(totals: Totals, broken: number, evenDown: number, oddDown: number): void {
    const { J, h, lattice } = this.model;
    totals.sums[0] = lattice.siteCount / 2 - 2 * evenDown;
    totals.sums[1] = lattice.siteCount / 2 - 2 * oddDown;
    totals.energy =
      -(J.uniform ?? 0) * (this.shape.length * lattice.siteCount - 2 * broken) -
      (h.uniform ?? 0) * (totals.sums[0] + totals.sums[1]);
  }

  snapshot(spins: ArrayLike<number>): Snapshot {
    const states = new Uint8Array(this.words * this.bits);
    for (let bit = 0, site = 0; bit < this.bits; bit++)
      for (let word = 0; word < this.words; word++) states[site++] = (spins[word] >>> bit) & 1;
    return snapshotOf(this.model, states);
  }
}
