// From a record's sums to the mean G(τ) and S(iω) of each class of pairs, averaged over both spins.
import { TICKS } from "./propagator.js";
import type { CtSetup } from "./setup.js";

export class ClassMeans {
  /** Pairs of both spins in each class. */
  private readonly sizes: Float64Array;
  /** If one spin is simulated: the class of spin down that each class of spin up determines, and the sign of that relation. */
  private readonly partner: Int32Array;
  private readonly parity: Int8Array;

  constructor(private readonly setup: CtSetup) {
    const { count, classOf } = setup.classes;
    const { sites, relation, mirrorSigns } = setup.system;
    this.sizes = new Float64Array(count);
    this.partner = new Int32Array(count);
    this.parity = new Int8Array(count);
    for (const classes of classOf) for (const index of classes) this.sizes[index]++;
    classOf[0].forEach((index, pair) => {
      const [x, y] = [Math.floor(pair / sites), pair % sites];
      this.partner[index] = relation === "mirrored" ? classOf[1][y * sites + x] : index;
      this.parity[index] = relation === "independent" ? 0 : relation === "equal" ? 1 : mirrorSigns[x] * mirrorSigns[y];
    });
  }

  /** The usual G(τ) = −⟨c(τ) c†⟩ at a step from 0 (0⁺) to `times` (β⁻). Mirrored, G↓ₓᵧ(τ) = εₓεᵧ G↑ᵧₓ(β − τ). */
  green(mean: Float64Array, step: number): Float64Array {
    const { layout, times, propagator, system } = this.setup;
    const sumAt = (index: number, at: number): number =>
      (at === times ? -1 : 1) * mean[layout.at.greenSums + times * index + (at % times)];
    const other = system.relation === "mirrored" ? times - step : step;
    const ticks = Math.min(TICKS - 1, this.setup.probeTime(step));
    return this.averaged(
      (index) => sumAt(index, step),
      (index) => sumAt(index, other),
    ).map((correction, index) => -correction - propagator.at(index, ticks));
  }

  /** Mirrored, S↓ₓᵧ = −εₓεᵧ S↑ᵧₓ*. */
  scattering(mean: Float64Array, frequency: number): { real: Float64Array; imaginary: Float64Array } {
    const { layout, frequencies, system } = this.setup;
    const real = (index: number): number => mean[layout.at.scattering + 2 * frequencies * index + frequency];
    const imaginary = (index: number): number => mean[layout.at.scattering + (2 * index + 1) * frequencies + frequency];
    const turn = system.relation === "mirrored" ? -1 : 1;
    return { real: this.averaged(real, (index) => turn * real(index)), imaginary: this.averaged(imaginary, imaginary) };
  }

  private averaged(own: (index: number) => number, implied: (index: number) => number): Float64Array {
    const { sizes, partner, parity } = this;
    const sums = sizes.map((_, index) => own(index));
    for (let index = 0; index < sums.length; index++)
      if (parity[index] !== 0) sums[partner[index]] += parity[index] * implied(index);
    return sums.map((sum, index) => sum / sizes[index]);
  }
}
