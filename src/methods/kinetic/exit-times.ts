// The distribution of the time at which an absorbing chain is left, with the relative precision of absorbing.ts.
import { dot, total } from "../../linalg/vectors.js";
import type { RandomStream } from "../../random/stream.js";
import type { AbsorbingChain } from "./absorbing.js";

/** An exit with less than this probability to be still to come is beyond any random number. */
const NEGLIGIBLE = 2 ** -60;
const MOST_LEVELS = 1000;

/** The distribution of the exit time, from the powers T^(2ⁿ) and the probabilities to leave within 2ⁿ attempts. */
export class ExitTimes {
  /** Set by `draw`: the state from which the chain left. */
  lastState = 0;
  private readonly size: number;
  private readonly powers: Float64Array[] = [];
  private readonly gone: Float64Array[] = [];
  private readonly lengths: number[] = [];
  private vector: Float64Array;
  private spare: Float64Array;

  /** `longest` spares the powers that no time up to it needs. */
  constructor({ moves, exits }: AbsorbingChain, longest = Infinity) {
    const size = exits.length;
    this.size = size;
    this.vector = new Float64Array(size);
    this.spare = new Float64Array(size);
    const rowOf = (matrix: Float64Array, row: number): Float64Array => matrix.subarray(row * size, (row + 1) * size);
    let [power, gone]: Float64Array[] = [moves.slice(), exits];
    for (let row = 0; row < size; row++)
      power[row * size + row] = Math.max(0, 1 - exits[row] - total(rowOf(moves, row)));
    for (let level = 0; ; level++) {
      this.powers.push(power);
      this.gone.push(gone);
      this.lengths.push(2 ** level);
      if (total(power) < NEGLIGIBLE || 2 ** level > longest) return;
      if (level === MOST_LEVELS) throw new Error("A state is never left. Lower beta.");
      const [square, goneLater] = [new Float64Array(size * size), gone.slice()];
      for (let row = 0; row < size; row++) {
        const [from, to] = [rowOf(power, row), rowOf(square, row)];
        goneLater[row] += dot(from, gone);
        multiply(from, power, to);
        // Rounding in a row's sum would double with each level, and swamp the true leak.
        const scale = goneLater[row] < 0.5 ? (1 - goneLater[row]) / total(to) : 1;
        for (let column = 0; column < size; column++) to[column] *= scale;
      }
      [power, gone] = [square, goneLater];
    }
  }

  /** S(m) = vTᵐe from state 0. */
  survival(attempts: number): number {
    if (attempts >= this.lengths[this.lengths.length - 1]) return 0;
    this.vector.fill(0)[0] = 1;
    for (let level = this.powers.length - 1, rest = attempts; level >= 0; level--) {
      if (rest < this.lengths[level]) continue;
      rest -= this.lengths[level];
      this.advance(level);
    }
    return total(this.vector);
  }

  /** Draws the exit time m bit by bit, and then the last state in proportion to vTᵐ⁻¹ times its chance of an exit. */
  draw(start: number, random: RandomStream): number {
    this.vector.fill(0)[start] = 1;
    let [rest, stayed] = [random.uniform(), 0];
    for (let level = this.powers.length - 1; level >= 0 && stayed + this.lengths[level] > stayed; level--) {
      const leaving = dot(this.vector, this.gone[level]);
      if (leaving >= rest) continue;
      rest -= leaving;
      stayed += this.lengths[level];
      this.advance(level);
    }
    const { vector } = this;
    const [exits] = this.gone;
    let target = random.uniform() * dot(vector, exits);
    for (let state = 0; state < this.size && target >= 0; state++) {
      const weight = vector[state] * exits[state];
      if (weight > 0) this.lastState = state;
      target -= weight;
    }
    return stayed + 1;
  }

  private advance(level: number): void {
    const { vector, spare } = this;
    multiply(vector, this.powers[level], spare);
    this.vector = spare;
    this.spare = vector;
  }
}

/** result = row × matrix. */
function multiply(row: Float64Array, matrix: Float64Array, result: Float64Array): void {
  const size = row.length;
  for (let column = 0; column < size; column++) result[column] = 0;
  for (let index = 0; index < size; index++) {
    const entry = row[index];
    if (entry === 0) continue;
    for (let column = 0, at = index * size; column < size; column++, at++) result[column] += entry * matrix[at];
  }
}
