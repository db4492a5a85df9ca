import type { LatticeBosons, Links } from "./system.js";
import { SLOT, type WorldLines } from "./world-lines.js";

const { AFTER, LINK, STEP } = SLOT;

/** The diagonal quantities of a closed configuration, averaged over imaginary time without discretisation. */
export class TimeAverages {
  /** n on each site. */
  readonly profile: Float64Array;
  /** For each kind of bond, the hops from source to target less those back. */
  readonly hops: Float64Array;
  /** Σ n, Σ n², the energy of the U and V terms without far links, and Σ μ n. */
  particles = 0;
  squares = 0;
  interaction = 0;
  chemical = 0;
  private readonly squareProfile: Float64Array;
  /** For each link, the place in `tallies` for its kind of bond; a spare place for links against their bond. */
  private readonly tallyOf: Int32Array;
  private readonly tallies: Float64Array;
  private readonly interacting: boolean;

  constructor(private readonly system: LatticeBosons) {
    const { siteCount, lattice, links } = system;
    const { source, kind } = lattice.bonds;
    const kinds = lattice.cell.bonds.length;
    this.profile = new Float64Array(siteCount);
    this.squareProfile = new Float64Array(siteCount);
    this.tallies = new Float64Array(kinds + 1);
    this.hops = this.tallies.subarray(0, kinds);
    this.tallyOf = new Int32Array(links.target.length).fill(kinds);
    links.bond.forEach((bond, link) => {
      if (source[bond] === links.source[link]) this.tallyOf[link] = kind[bond];
    });
    this.interacting = links.V.some((V) => V !== 0);
  }

  read(lines: WorldLines): void {
    const { siteCount, U, mu, element } = this.system;
    const { profile, squareProfile } = this;
    this.sumJumps(lines);
    this.particles = this.squares = this.chemical = 0;
    this.interaction = this.interacting ? neighbourEnergy(this.system.links, lines) : 0;
    for (let site = 0; site < siteCount; site++) {
      // By parts, ∫f dτ = β f(β) − Σ τ × (jump of f).
      const initial = lines.words[lines.header(site, 0) + AFTER];
      const n = initial - profile[site] / lines.beta;
      const square = initial * initial - squareProfile[site] / lines.beta;
      profile[site] = n;
      this.particles += initial;
      this.squares += square;
      this.chemical += mu[site] * n;
      if (element.length > 3) this.interaction += 0.5 * U[site] * (square - n);
    }
  }

  /** Puts Σ τ × (jump) of n and of n² into the two profiles, and counts the hops. */
  private sumJumps(lines: WorldLines): void {
    const { words, times, siteCount } = lines;
    const { profile, squareProfile, tallies, tallyOf } = this;
    for (const sums of [profile, squareProfile, tallies]) sums.fill(0);
    for (let slab = 0; slab < lines.slabs; slab++) {
      for (let site = 0; site < siteCount; site++) {
        let slot = lines.header(site, slab);
        let before = words[slot + AFTER];
        let moment = 0;
        let squareMoment = 0;
        for (slot += STEP; times[slot >> 1] >= 0; slot += STEP) {
          const after = words[slot + AFTER];
          const step = times[slot >> 1] * (after - before);
          moment += step;
          squareMoment += step * (after + before);
          tallies[tallyOf[words[slot + LINK]]] += before - after;
          before = after;
        }
        profile[site] += moment;
        squareProfile[site] += squareMoment;
      }
    }
  }
}

/** The time of the next event, or the end of the slab. */
function timeAfter(times: Float64Array, slot: number, end: number): number {
  const time = times[(slot + STEP) >> 1];
  return Number.isNaN(time) ? end : time;
}

/** (1/β) Σ V ∫ nᵢ nⱼ dτ */
function neighbourEnergy(links: Links, lines: WorldLines): number {
  const { words, times } = lines;
  let action = 0;
  for (let slab = 0; slab < lines.slabs; slab++) {
    const end = lines.edge(slab + 1);
    for (let link = 0; link < links.V.length; link++) {
      if (links.V[link] === 0 || links.source[link] > links.target[link]) continue;
      let here = lines.header(links.source[link], slab);
      let there = lines.header(links.target[link], slab);
      for (let time = lines.edge(slab); time < end; ) {
        const nextHere = timeAfter(times, here, end);
        const nextThere = timeAfter(times, there, end);
        const next = Math.min(nextHere, nextThere);
        action += links.V[link] * (next - time) * words[here + AFTER] * words[there + AFTER];
        if (nextHere < nextThere) here += STEP;
        else there += STEP;
        time = next;
      }
    }
  }
  return action / lines.beta;
}
