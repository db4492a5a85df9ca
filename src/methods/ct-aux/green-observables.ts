import type { Axis, Observable } from "../../stats/observable.js";
import { extendedAxis, interleaved, matsubaraFrequencies, timeGrid } from "../fermions/channels.js";
import { Complex } from "../fermions/complex.js";
import type { CtSetup } from "./setup.js";

/** Real and imaginary part over the channels, at one frequency. */
export type Spectrum = { real: Float64Array; imaginary: Float64Array };
export type InFrequency = (mean: Float64Array, frequency: number) => Spectrum;

export function spectrumOf(values: readonly Complex[]): Spectrum {
  return {
    real: Float64Array.from(values, ({ real }) => real),
    imaginary: Float64Array.from(values, ({ imaginary }) => imaginary),
  };
}

/** G = g − g S g and Σ = 1/g − 1/G = −S/(1 − g S), in channels that do not mix. */
export function diagonalDyson(
  scattering: InFrequency,
  bare: (channel: number, frequency: number) => Complex,
): { green: InFrequency; selfEnergy: InFrequency } {
  const withFormula =
    (formula: (g: Complex, s: Complex) => Complex): InFrequency =>
    (mean, frequency) => {
      const { real, imaginary } = scattering(mean, frequency);
      return spectrumOf(
        Array.from(real, (part, channel) => formula(bare(channel, frequency), new Complex(part, imaginary[channel]))),
      );
    };
  return {
    green: withFormula((g, s) => g.minus(g.times(s).times(g))),
    selfEnergy: withFormula((g, s) => s.times(g.times(s).minus(new Complex(1)).inverse)),
  };
}

/** `name`Real and `name`Imaginary, over the channels and the measured frequencies. */
export function frequencyObservables(
  name: string,
  { beta, frequencies }: CtSetup,
  channels: Axis,
  spectrum: InFrequency,
): Record<string, Observable> {
  const axis = extendedAxis(channels, "omega", matsubaraFrequencies(beta, frequencies));
  const part = (which: keyof Spectrum): Observable => ({
    axis,
    value: (mean) =>
      interleaved(Array.from({ length: frequencies }, (_, frequency) => spectrum(mean, frequency)[which])),
  });
  return { [`${name}Real`]: part("real"), [`${name}Imaginary`]: part("imaginary") };
}

export function timeObservable(
  { beta, times }: CtSetup,
  channels: Axis,
  green: (mean: Float64Array, step: number) => Float64Array,
): Observable {
  return {
    axis: extendedAxis(channels, "tau", timeGrid(beta, times)),
    value: (mean) => interleaved(Array.from({ length: times + 1 }, (_, step) => green(mean, step))),
  };
}

/** In the plain form the Hartree shift U/2, which the bare propagator holds, counts as self-energy. */
export function withFormShift(selfEnergy: InFrequency, shift: (channel: number) => number): InFrequency {
  return (mean, frequency) => {
    const { real, imaginary } = selfEnergy(mean, frequency);
    return { real: real.map((entry, channel) => entry + shift(channel)), imaginary };
  };
}
