import { threefry, type Words } from "./threefry.js";

export interface StreamName {
  seed: number;
  task: number;
  chain: number;
  /** Counts the stages of a method that samples more than once. */
  stage?: number;
}

/** 128 bits hashed from the name: the start of a host stream, or the key of a device stream. */
export function streamKey({ seed, task, chain, stage = 0 }: StreamName): Words {
  return threefry([seed >>> 0, Math.floor(seed / 2 ** 32) >>> 0, task, chain], [stage, 0, 0, 0]);
}

/** xoshiro128++ (Blackman and Vigna, ACM TOMS 47, 36), period 2¹²⁸ − 1. */
export class RandomStream {
  private readonly state: Int32Array;

  constructor(key: ArrayLike<number>) {
    this.state = Int32Array.from(key);
  }

  /** 32 random bits as a signed integer. */
  bits(): number {
    const state = this.state;
    const a = state[0];
    const b = state[1];
    const c = state[2] ^ a;
    const d = state[3] ^ b;
    const sum = (a + state[3]) | 0;
    state[0] = a ^ d;
    state[1] = b ^ c;
    state[2] = c ^ (b << 9);
    state[3] = (d << 11) | (d >>> 21);
    return (((sum << 7) | (sum >>> 25)) + a) | 0;
  }

  /** The next `count` values of `bits`, several times faster since the state stays in registers. */
  fill(output: Int32Array, count: number): void {
    const state = this.state;
    let a = state[0];
    let b = state[1];
    let c = state[2];
    let d = state[3];
    for (let index = 0; index < count; index++) {
      const sum = (a + d) | 0;
      const shifted = b << 9;
      output[index] = ((sum << 7) | (sum >>> 25)) + a;
      c ^= a;
      d ^= b;
      b ^= c;
      a ^= d;
      c ^= shifted;
      d = (d << 11) | (d >>> 21);
    }
    state[0] = a;
    state[1] = b;
    state[2] = c;
    state[3] = d;
  }

  /** Fills `output` with integers in [0, bound), exactly uniform for bound ≤ 2³¹. */
  fillBelow(output: Int32Array, count: number, bound: number): void {
    const perBucket = 1 / Math.floor(2 ** 31 / bound);
    this.fill(output, count);
    for (let index = 0; index < count; index++) {
      const bucket = ((output[index] >>> 1) + 0.5) * perBucket;
      output[index] = bucket < bound ? bucket : this.below(bound);
    }
  }

  /** Uniform in the open interval (0, 1), 52 bits. For times, positions and probabilities that may be tiny. */
  uniform(): number {
    return ((this.bits() >>> 6) * 2 ** 26 + (this.bits() >>> 6) + 0.5) * 2 ** -52;
  }

  /** Uniform in (0, 1) on a grid of 2⁻³², at half the cost. For choices among probabilities of ordinary size. */
  uniform32(): number {
    return (this.bits() + (2 ** 31 + 0.5)) * 2 ** -32;
  }

  /** True with this probability, to within 2⁻⁶⁴, and nearly always from one word. */
  chance(probability: number): boolean {
    const left = probability * 2 ** 32 - (this.bits() + 2 ** 31);
    return left > 0 && (left >= 1 || this.uniform32() < left);
  }

  /** An integer in [0, count), exactly uniform for count ≤ 2³¹. */
  below(count: number): number {
    if (count <= 1) return 0;
    const shift = Math.clz32(count - 1);
    for (;;) {
      const candidate = (this.bits() >>> shift) | 0;
      if (candidate < count) return candidate;
    }
  }

  /** Exponential with mean 1. */
  exponential(): number {
    return -Math.log(this.uniform());
  }

  /** Standard normal (Box-Muller). */
  normal(): number {
    return Math.sqrt(2 * this.exponential()) * Math.cos(2 * Math.PI * this.uniform());
  }

  save(): Int32Array {
    return this.state.slice();
  }

  load(state: Int32Array): void {
    this.state.set(state);
  }
}
