// ⟨nᵢnⱼ⟩ − ⟨nᵢ⟩⟨nⱼ⟩ is a small difference, and its transform at k = 0 multiplies any common rounding error by V.
// So the device sums only what the densities and their products exceed a fixed background by, and the host adds the
// background in f64. It is the density at U = 0, which is exact wherever no noise would average the rounding away.
import { DISPLACED } from "../displaced-observables.js";
import type { FermionLayout } from "../observables.js";
import type { HubbardSystem } from "../system.js";

function freeDensities({ sites, basis, model }: HubbardSystem, beta: number): Float32Array {
  const occupations = basis.energies.map(
    (energy, state) => model.particles?.filter((count) => state < count).length ?? 2 / (1 + Math.exp(beta * energy)),
  );
  const { orbitals } = basis;
  return Float32Array.from({ length: sites }, (_, site) =>
    occupations.reduce((sum, occupation, state) => sum + occupation * orbitals[site * sites + state] ** 2, 0),
  );
}

export class DensityBackground {
  /** On each site, exactly as the device has it. */
  readonly densities: Float32Array;
  /** Σ nᵢnⱼ over the pairs of each class. */
  private readonly products: Float64Array;

  constructor(
    system: HubbardSystem,
    private readonly layout: FermionLayout,
    beta: number,
  ) {
    const { sizes, correlations } = system.pairs;
    this.densities = freeDensities(system, beta);
    const means = new Float64Array(sizes.length);
    correlations.add(means, 1, Float64Array.from(this.densities));
    this.products = means.map((mean, index) => mean * sizes[index]);
  }

  /** Completes a record from the device. */
  addTo(record: Float64Array): void {
    const { layout, densities, products } = this;
    const { at } = layout;
    const add = (start: number, sign: number, values: ArrayLike<number>): void => {
      for (let index = 0; index < values.length; index++) record[start + index] += sign * values[index];
    };
    add(at.profile, record[at.wickSign], densities);
    add(at.charge, record[at.wickSign], products);
    if (at.displacedSign === undefined) return;
    layout.view(record, "displacedSign").forEach((sign, step) => {
      add(at.displaced + (DISPLACED.length * step + DISPLACED.indexOf("charge")) * products.length, sign, products);
    });
  }
}
