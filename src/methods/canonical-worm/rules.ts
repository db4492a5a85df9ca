// The rates and probabilities of the canonical worm. A parameter set chooses ε, s and a, and balance fixes the rest.
// `flow` is 𝒩 = ⟨b|VA|f⟩/⟨b|A|f⟩, and `rise` is the diagonal energy ahead of the worm less that behind it.

export interface RuleOptions {
  set: "A" | "B";
  /** The chance to remove a kink and stop where the energies on both sides are level; at most ½. */
  phi: number;
}

/** Without this factor, set A never stops at a worm with 𝒩 = |rise|, as at U = 4t and unit filling in one dimension. */
const SET_A_FACTOR = 0.9;

export class Rules {
  private readonly setA: boolean;
  private readonly phi: number;
  /** Smaller steps count as level, which bounds the weight 1/R. Irrational, so that no round coupling sits on it. */
  private readonly level: number;

  /** `unit` is a typical hopping. It keeps the level worm's rate above 0, without which set A conserves the kinks. */
  constructor(
    { set, phi }: RuleOptions,
    private readonly unit: number,
  ) {
    this.setA = set === "A";
    this.phi = phi;
    this.level = unit / Math.PI ** 2;
  }

  /** ε, the inverse of the mean distance moved. The two directions differ by the rise. */
  rate(flow: number, rise: number): number {
    const least = this.setA ? 0 : flow;
    return (Math.abs(rise) < this.level ? Math.max(least, this.unit) : least) + Math.max(0, -rise);
  }

  /** s, the chance to remove a kink and stop. */
  removeAndStop(flow: number, rise: number): number {
    if (Math.abs(rise) < this.level) return this.phi;
    return this.setA && rise < 0 ? SET_A_FACTOR * Math.min(1, -rise / flow) : 0;
  }

  /** a, the chance to remove a kink and go on. a + s is the same in both directions. */
  removeAndGo(flow: number, rise: number): number {
    if (Math.abs(rise) < this.level) return this.setA ? 0 : this.phi;
    if (!this.setA) return 1;
    return rise > 0 ? SET_A_FACTOR * Math.min(1, rise / flow) : 0;
  }

  /** ε g, the rate of creating a kink and going on. */
  creationOnTheWay(flow: number, rise: number): number {
    return flow * this.removeAndGo(flow, -rise);
  }

  /** q c, the part of the start weight that creates a kink. */
  creationAtStart(flow: number, rise: number): number {
    return flow * this.removeAndStop(flow, -rise);
  }

  /** q, the weight of starting in this direction. It equals that of all the ways to stop coming from there. */
  start(flow: number, rise: number): number {
    return this.rate(flow, -rise) - this.creationOnTheWay(flow, -rise) + this.creationAtStart(flow, rise);
  }
}
