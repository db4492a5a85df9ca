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

function lineTransform(length: number): LineTransform {
  if ((length & (length - 1)) !== 0) return chirpTransform(length);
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
