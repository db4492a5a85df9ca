import FFT from "fft.js";

/** output[k] = Σₙ input[n] exp(−2πi kn/length), with real and imaginary parts interleaved. */
type LineTransform = (output: Float64Array, input: Float64Array) => void;

/** Multiplies entry by entry. `output` may be `first`. */
function multiply(output: Float64Array, first: Float64Array, second: Float64Array, length: number): void {
  for (let re = 0, im = 1; re < 2 * length; re += 2, im += 2) {
    const real = first[re] * second[re] - first[im] * second[im];
    output[im] = first[re] * second[im] + first[im] * second[re];
    output[re] = real;
  }
}

/** Bluestein: kn = [k² + n² − (k − n)²]/2 turns any length into a convolution, done at a power of two. */
function chirpTransform(length: number): LineTransform {
  const padded = 2 ** Math.ceil(Math.log2(2 * length - 1));
  const engine = new FFT(padded);
  const chirp = new Float64Array(2 * length);
  const [kernel, signal, spectrum] = [0, 1, 2].map(() => new Float64Array(2 * padded));
  for (let index = 0; index < length; index++) {
    const angle = (Math.PI * ((index * index) % (2 * length))) / length;
    chirp.set([Math.cos(angle), -Math.sin(angle)], 2 * index);
    for (const place of [index, (padded - index) % padded])
      signal.set([Math.cos(angle) / padded, Math.sin(angle) / padded], 2 * place);
  }
  engine.transform(kernel, signal);
  return (output, input) => {
    multiply(signal.fill(0), input, chirp, length);
    engine.transform(spectrum, signal);
    multiply(spectrum, spectrum, kernel, padded);
    // A second forward transform is the inverse, read backwards.
    engine.transform(signal, spectrum);
    for (let index = 0; index < length; index++) {
      const mirror = (padded - index) & (padded - 1);
      output[2 * index] = signal[2 * mirror];
      output[2 * index + 1] = signal[2 * mirror + 1];
    }
    multiply(output, output, chirp, length);
  };
}

/** A length that is a product of these is transformed faster factor by factor than as a convolution. */
const RADICES = [4, 2, 3, 5, 7];

function radicesOf(length: number): number[] | undefined {
  if (length === 1) return [];
  const radix = RADICES.find((candidate) => length % candidate === 0);
  const rest = radix && radicesOf(length / radix);
  return rest ? [radix, ...rest] : undefined;
}

/**
 * Stockham's passes. Before each, entry k of the transform X_j of the subsequence j, j + count, j + 2 count, … stands
 * at k × count + j. A pass joins `radix` subsequences into one of length n, and divides `count` by the radix:
 * X_j(k) ← Σ_q exp(−2πi qk/n) X_(j + q × count)(k mod n/radix). The input is overwritten.
 */
function factoredTransform(length: number, radices: number[]): LineTransform {
  let joined = 1;
  const passes = radices.map((radix) => {
    const before = joined;
    joined *= radix;
    const count = length / joined;
    const sources = new Int32Array(length);
    const roots = new Float64Array(2 * length * radix);
    for (let place = 0; place < length; place++) {
      const k = Math.floor(place / count);
      sources[place] = 2 * ((k % before) * radix * count + (place % count));
      for (let q = 0; q < radix; q++) {
        const angle = (2 * Math.PI * ((q * k) % joined)) / joined;
        roots.set([Math.cos(angle), -Math.sin(angle)], 2 * (place * radix + q));
      }
    }
    return { radix, step: 2 * count, sources, roots };
  });
  return (output, input) => {
    let [from, to] = [input, output];
    for (const { radix, step, sources, roots } of passes) {
      for (let place = 0; place < length; place++) {
        let source = sources[place];
        let real = from[source];
        let imaginary = from[source + 1];
        for (let q = 1, root = 2 * (place * radix + 1); q < radix; q++, root += 2) {
          source += step;
          real += roots[root] * from[source] - roots[root + 1] * from[source + 1];
          imaginary += roots[root] * from[source + 1] + roots[root + 1] * from[source];
        }
        to[2 * place] = real;
        to[2 * place + 1] = imaginary;
      }
      [from, to] = [to, from];
    }
    if (from !== output) output.set(from);
  };
}

function lineTransform(length: number): LineTransform {
  if ((length & (length - 1)) !== 0) {
    const radices = radicesOf(length);
    return radices ? factoredTransform(length, radices) : chirpTransform(length);
  }
  const engine = new FFT(length);
  return (output, input) => engine.transform(output, input);
}

/** The discrete Fourier transform on a periodic grid of any shape, whose first axis runs fastest. */
export class GridTransform {
  readonly size: number;
  private readonly axes: { length: number; line: LineTransform; input: Float64Array; output: Float64Array }[];

  constructor(shape: readonly number[]) {
    this.size = shape.reduce((product, length) => product * length, 1);
    this.axes = shape
      .filter((length) => length > 1)
      .map((length) => ({
        length,
        line: lineTransform(length),
        input: new Float64Array(2 * length),
        output: new Float64Array(2 * length),
      }));
  }

  /** f(k) = Σₓ f(x) exp(−ik·x) in place, with real and imaginary parts interleaved. */
  forward(data: Float64Array): void {
    let stride = 2;
    for (const { length, line, input, output } of this.axes) {
      for (let block = 0; block < 2 * this.size; block += stride * length) {
        for (let start = block; start < block + stride; start += 2) {
          for (let index = 0, place = start; index < 2 * length; index += 2, place += stride) {
            input[index] = data[place];
            input[index + 1] = data[place + 1];
          }
          line(output, input);
          for (let index = 0, place = start; index < 2 * length; index += 2, place += stride) {
            data[place] = output[index];
            data[place + 1] = output[index + 1];
          }
        }
      }
      stride *= length;
    }
  }
}
