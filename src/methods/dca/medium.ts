import { Complex } from "../fermions/complex.js";
import type { Cluster } from "./cluster.js";
import { Block, type Pair, type SelfEnergy, tailAt } from "./self-energy.js";

/** The infinite lattice with a self-energy that is constant on each patch: G(k, iω) = 1/(iω − level − ε(k) − Σ(K, iω)). */
export class Medium {
  private readonly measured: number;

  /** `level` is the on-site energy in the symmetric form. */
  constructor(
    private readonly cluster: Cluster,
    private readonly selfEnergy: SelfEnergy,
    private readonly physics: { beta: number; U: number; level: number },
  ) {
    this.measured = selfEnergy.parts[0].length / cluster.momenta.length;
  }

  /** The bare propagator of the cluster in this medium, for every K: 1/g = 1/Ḡ + Σ, with Ḡ the mean of G over the patch. */
  bare(frequency: number): Block[] {
    const { momenta, partners } = this.cluster;
    const means = momenta.map((_, momentum): Pair => {
      const [real, imaginary, staggeredReal, staggeredImaginary] = this.patchSums(momentum, frequency);
      return [new Complex(real, imaginary), new Complex(staggeredReal, staggeredImaginary)];
    });
    return partners.map((partner, momentum) => {
      const selfEnergy = Block.of(this.selfEnergyAt(momentum, frequency), this.selfEnergyAt(partner, frequency));
      return Block.of(means[momentum], means[partner]).inverse.plus(selfEnergy).inverse;
    });
  }

  /**
   * The density and the kinetic energy per site, from n(k) = T Σ G(k, iω). The Hartree propagator is summed exactly;
   * what is left falls as ω⁻⁴, and beyond the last frequency is summed as that power.
   */
  totals(): { density: number; kinetic: number } {
    const { cluster, selfEnergy } = this;
    const { beta, U, level } = this.physics;
    const frequencies = 2 * this.measured;
    const lastOmega = this.omega(frequencies - 1);
    const beyond = ((beta / (2 * Math.PI)) * lastOmega ** 4) / (3 * (lastOmega + Math.PI / beta) ** 3);
    const hartree = level + U * (selfEnergy.filling - 0.5);
    let [density, kinetic] = [0, 0];
    cluster.orbits.forEach((orbit, momentum) => {
      if (orbit[0] !== momentum) return;
      const share = (2 * orbit.length) / cluster.momenta.length;
      const { nodes, weights } = cluster.patches[momentum];
      for (let node = 0; node < nodes.length; node++) {
        const occupation = (share * weights[node]) / (1 + Math.exp(beta * (nodes[node] + hartree)));
        density += occupation;
        kinetic += occupation * nodes[node];
      }
      for (let frequency = 0; frequency < frequencies; frequency++) {
        const factor = share * (2 / beta) * (frequency === frequencies - 1 ? 1 + beyond : 1);
        const square = this.omega(frequency) ** 2;
        this.patchSums(momentum, frequency, (energy, weight, real) => {
          const occupation = factor * weight * (real + (energy + hartree) / (square + (energy + hartree) ** 2));
          density += occupation;
          kinetic += occupation * energy;
        });
      }
    });
    return { density, kinetic };
  }

  private omega(frequency: number): number {
    return ((2 * frequency + 1) * Math.PI) / this.physics.beta;
  }

  private selfEnergyAt(momentum: number, frequency: number): Pair {
    if (frequency >= this.measured) return tailAt(this.selfEnergy, this.physics.U, this.omega(frequency));
    const [a, b, c, d] = this.selfEnergy.parts.map((part) => part[momentum * this.measured + frequency]);
    return [new Complex(a, b), new Complex(c, d)];
  }

  /**
   * The four parts of Ḡ. With z = iω − level − A, G is the inverse of [[z(K) − ε, −B], [−B, z(K + Q) + ε]].
   * `each` is told the real part of its first entry at every node, with the ε and the weight of that node.
   */
  private patchSums(
    momentum: number,
    frequency: number,
    each?: (energy: number, weight: number, real: number) => void,
  ): number[] {
    const { nodes, weights } = this.cluster.patchesAt(frequency)[momentum];
    const [own, staggered] = this.selfEnergyAt(momentum, frequency);
    const free = new Complex(-this.physics.level, this.omega(frequency));
    const first = free.minus(own);
    const second = free.minus(this.selfEnergyAt(this.cluster.partners[momentum], frequency)[0]);
    const product = first.times(second).minus(staggered.times(staggered));
    let [real, imaginary, inverseReal, inverseImaginary] = [0, 0, 0, 0];
    for (let node = 0; node < nodes.length; node++) {
      const energy = nodes[node];
      const determinantReal = product.real + energy * (first.real - second.real - energy);
      const determinantImaginary = product.imaginary + energy * (first.imaginary - second.imaginary);
      const norm = 1 / (determinantReal ** 2 + determinantImaginary ** 2);
      const entry = norm * ((second.real + energy) * determinantReal + second.imaginary * determinantImaginary);
      real += weights[node] * entry;
      imaginary +=
        weights[node] * norm * (second.imaginary * determinantReal - (second.real + energy) * determinantImaginary);
      inverseReal += weights[node] * norm * determinantReal;
      inverseImaginary -= weights[node] * norm * determinantImaginary;
      each?.(energy, weights[node], entry);
    }
    const across = staggered.times(new Complex(inverseReal, inverseImaginary));
    return [real, imaginary, across.real, across.imaginary];
  }
}
