import type { LatticeBosons } from "./system.js";
import { EVENT, type WorldLines } from "./world-lines.js";

const { AFTER, BEFORE, LINK, NEXT, PAIR } = EVENT;

/** The diagonal quantities of a closed configuration, averaged over imaginary time without discretisation. */
export class TimeAverages {
  /** n on each site. */
  readonly profile: Float64Array;
  /** For each kind of bond, the hops from source to target less those back. */
  readonly hops: Float64Array;
  /** Σ n, Σ n², the energy of the U and V terms, and Σ μ n. */
  particles = 0;
  squares = 0;
  interaction = 0;
  chemical = 0;

  constructor(private readonly system: LatticeBosons) {
    this.profile = new Float64Array(system.siteCount);
    this.hops = new Float64Array(system.lattice.cell.bonds.length);
  }

  read(lines: WorldLines): void {
    const { words, times, beta, tail } = lines;
    const { siteCount, links, U, mu, lattice, element } = this.system;
    const { source, kind } = lattice.bonds;
    const { hops } = this;
    hops.fill(0);
    this.particles = this.squares = this.interaction = this.chemical = 0;
    for (let site = 0; site < siteCount; site++) {
      const initial = words[PAIR * site + AFTER];
      // By parts, ∫f dτ = β f(β) − Σ τ × (jump of f).
      let moment = 0;
      let squareMoment = 0;
      for (let event = words[PAIR * site + NEXT]; event >= tail; event = words[event + NEXT]) {
        const before = words[event + BEFORE];
        const after = words[event + AFTER];
        const step = times[event >> 1] * (after - before);
        moment += step;
        squareMoment += step * (after + before);
        const bond = links.bond[words[event + LINK]];
        if (source[bond] === site) hops[kind[bond]] += before - after;
      }
      const n = initial - moment / beta;
      const square = initial * initial - squareMoment / beta;
      this.profile[site] = n;
      this.particles += initial;
      this.squares += square;
      this.chemical += mu[site] * n;
      if (element.length > 3) this.interaction += 0.5 * U[site] * (square - n);
      for (let link = links.start[site]; link < links.start[site + 1]; link++) {
        const other = links.target[link];
        if (links.V[link] !== 0 && other > site) this.interaction += links.V[link] * meanProduct(lines, site, other);
      }
    }
  }
}

/** (1/β) ∫ nᵢ nⱼ dτ */
function meanProduct({ words, times, beta }: WorldLines, first: number, second: number): number {
  let here = words[PAIR * first + NEXT];
  let there = words[PAIR * second + NEXT];
  let integral = 0;
  for (let time = 0; time < beta; ) {
    const end = Math.min(times[here >> 1], times[there >> 1], beta);
    integral += (end - time) * words[here + BEFORE] * words[there + BEFORE];
    if (times[here >> 1] === end) here = words[here + NEXT];
    else there = words[there + NEXT];
    time = end;
  }
  return integral / beta;
}
