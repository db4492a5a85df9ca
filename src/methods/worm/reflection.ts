// A cluster update for bound states, which a single worm can move only by breaking them.
//
// A block is a site with U < 0, or two sites with a strong V between them, such as two species on one site of a lattice.
// Its reflection exchanges the states that the binding makes alike: empty and full, or the two species. Time is cut into
// segments in which a block keeps its state, and a segment is active if the reflection changes that state. Reflecting all
// active segments at a kink leaves a kink, so kinks join active segments into clusters, and each cluster is reflected by
// heat bath. Deep in the bound regime, a hop there and back is a vertex of the effective magnet, and these are its loops.
// The clusters are the same before and after, so the weights alone decide.
import type { RandomStream } from "../../random/stream.js";
import { hasTraps, terrainOf, topLevel } from "../world-line/terrain.js";
import { type LatticeBosons, type Links, OCCUPATION_LIMIT } from "./system.js";
import { SLOT, type WorldLines } from "./world-lines.js";

const { AFTER, LINK, STEP } = SLOT;

/** A boson that hops along `link`. */
interface Kink {
  time: number;
  link: number;
  /** For each of the one or two blocks that it changes: the segment before the kink, and the one after it. */
  segments: Segment[];
}

interface Segment {
  /** The block's first site. */
  block: number;
  start: number;
  end: number;
  /** n on the block's first site and on its partner. */
  first: number;
  second: number;
  opening?: Kink;
  closing?: Kink;
  /** The first and the last segment of a block are one, cut at τ = 0. */
  across?: Segment;
  visited: boolean;
}

/** Where every segment is active, kinks join nearly all of them, and there is little to gain but the turn of the whole. */
const INTERVAL_OF_WHOLE_TURNS = 8;

export class Reflection {
  /** It is worth trying at every so many chances. */
  readonly interval: number;
  private readonly top: number;
  private readonly images: Int32Array;
  /** By the block's first site, in time order. */
  private segments: Segment[][] = [];

  /** A site's `partner` is itself in a block of one. Where a block `complements`, its reflection has n → top − n too. */
  constructor(
    private readonly system: LatticeBosons,
    private readonly partner: Int32Array,
    private readonly complements: boolean,
  ) {
    this.top = topLevel(system);
    this.interval = partner[0] === 0 && this.top % 2 === 1 ? INTERVAL_OF_WHOLE_TURNS : 1;
    this.images = imagesOf(system.links, partner);
  }

  apply(lines: WorldLines, random: RandomStream): void {
    const kinks = this.read(lines);
    const all = this.segments.flat();
    for (const segment of all) {
      if (!segment.visited && this.isActive(segment)) this.offer(this.clusterOf(segment), random);
    }
    // Interactions hold clusters against each other, so a solid or a magnet can turn over only as a whole.
    this.offer({ segments: all.filter((segment) => this.isActive(segment)), kinks: new Set(kinks) }, random);
    this.write(lines, kinks);
    this.segments = [];
  }

  private blockOf(site: number): number {
    return Math.min(site, this.partner[site]);
  }

  private isActive({ first, second }: Segment): boolean {
    return first !== (this.complements ? this.top - second : second);
  }

  private reflect(segment: Segment): void {
    const { first, second } = segment;
    segment.first = this.complements ? this.top - second : second;
    segment.second = this.complements ? this.top - first : first;
  }

  /** Cuts the blocks into segments, and returns the kinks in time order. */
  private read(lines: WorldLines): Kink[] {
    const { words, times, beta } = lines;
    const { source, target } = this.system.links;
    const kinks: Kink[] = [];
    for (let slab = 0; slab < lines.slabs; slab++) {
      const inSlab: Kink[] = [];
      for (let site = 0; site < lines.siteCount; site++) {
        for (let slot = lines.header(site, slab) + STEP; times[slot >> 1] >= 0; slot += STEP) {
          if (words[slot + AFTER] < words[slot - STEP + AFTER])
            inSlab.push({ time: times[slot >> 1], link: words[slot + LINK], segments: [] });
        }
      }
      for (const kink of inSlab.sort((earlier, later) => earlier.time - later.time)) kinks.push(kink);
    }
    const initial = (site: number): number => words[lines.header(site, 0) + AFTER];
    this.segments = Array.from(this.partner, (other, block) =>
      other < block ? [] : [segmentOf(block, 0, beta, initial(block), initial(other))],
    );
    for (const kink of kinks) {
      const [from, to] = [source[kink.link], target[kink.link]];
      const gain = (site: number): number => Number(site === to) - Number(site === from);
      for (const block of new Set([this.blockOf(from), this.blockOf(to)])) {
        const before = this.segments[block].at(-1) as Segment;
        const after = segmentOf(
          block,
          kink.time,
          beta,
          before.first + gain(block),
          before.second + gain(this.partner[block]),
        );
        before.end = kink.time;
        before.closing = after.opening = kink;
        this.segments[block].push(after);
        kink.segments.push(before, after);
      }
    }
    for (const list of this.segments) {
      if (list.length < 2) continue;
      list[0].across = list[list.length - 1];
      list[list.length - 1].across = list[0];
    }
    return kinks;
  }

  private clusterOf(seed: Segment): { segments: Segment[]; kinks: Set<Kink> } {
    const segments = [seed];
    const kinks = new Set<Kink>();
    const reach = (segment?: Segment): void => {
      if (!segment || segment.visited || !this.isActive(segment)) return;
      segment.visited = true;
      segments.push(segment);
    };
    seed.visited = true;
    for (const { opening, closing, across } of segments) {
      reach(across);
      for (const kink of [opening, closing]) {
        if (!kink) continue;
        kinks.add(kink);
        kink.segments.forEach(reach);
      }
    }
    return { segments, kinks };
  }

  private offer({ segments, kinks }: { segments: Segment[]; kinks: Set<Kink> }, random: RandomStream): void {
    let logRatio = 0;
    let gained = 0;
    for (const kink of kinks) logRatio -= Math.log(this.amplitude(kink, kink.link));
    for (const segment of segments) {
      logRatio += this.action(segment);
      if (!segment.opening) gained -= this.bosonsIn(segment);
      this.reflect(segment);
      logRatio -= this.action(segment);
      if (!segment.opening) gained += this.bosonsIn(segment);
    }
    const links = Array.from(kinks, (kink) => this.reflectedLink(kink.link));
    for (const [index, kink] of [...kinks].entries())
      logRatio += links[index] < 0 ? -Infinity : Math.log(this.amplitude(kink, links[index]));
    const allowed = gained === 0 || this.system.particles === undefined;
    if (allowed && random.uniform() * (1 + Math.exp(-logRatio)) < 1)
      for (const [index, kink] of [...kinks].entries()) kink.link = links[index];
    else for (const segment of segments) this.reflect(segment);
  }

  private bosonsIn({ block, first, second }: Segment): number {
    return this.partner[block] === block ? first : first + second;
  }

  /** The link between the partners of a link's sites, or −1. Holes hop against the bosons. */
  private reflectedLink(link: number): number {
    const image = this.images[link];
    return image >= 0 && this.complements ? this.system.links.reverse[image] : image;
  }

  /** The matrix element of a hop along a link, from the states before the kink. */
  private amplitude({ segments }: Kink, link: number): number {
    const { links, element } = this.system;
    const before = (site: number): number =>
      occupationIn(segments[segments[0].block === this.blockOf(site) ? 0 : 2], site);
    return links.t[link] * Math.sqrt(element[before(links.source[link])] * element[before(links.target[link]) + 1]);
  }

  /** ∫ dτ over a segment of all diagonal terms that hold a site of its block. */
  private action(segment: Segment): number {
    const { links, U, mu } = this.system;
    const { block, start, end } = segment;
    let action = 0;
    for (let site = block; ; site = this.partner[block]) {
      const n = occupationIn(segment, site);
      action += (end - start) * n * ((U[site] * (n - 1)) / 2 - mu[site]);
      for (let link = links.start[site]; n > 0 && link < links.start[site + 1]; link++) {
        const other = links.target[link];
        if (links.V[link] === 0) continue;
        // The block's own bond is met from both of its ends.
        const inside = this.blockOf(other) === block;
        action +=
          links.V[link] *
          n *
          (inside ? ((end - start) * occupationIn(segment, other)) / 2 : this.integral(other, start, end));
      }
      if (site === this.partner[block]) return action;
    }
  }

  /** ∫ n dτ on one site. */
  private integral(site: number, start: number, end: number): number {
    const list = this.segments[this.blockOf(site)];
    let low = 0;
    for (let high = list.length - 1; low < high; ) {
      const middle = (low + high) >>> 1;
      if (list[middle].end <= start) low = middle + 1;
      else high = middle;
    }
    let integral = 0;
    for (; low < list.length && list[low].start < end; low++)
      integral += occupationIn(list[low], site) * (Math.min(end, list[low].end) - Math.max(start, list[low].start));
    return integral;
  }

  private write(lines: WorldLines, kinks: Kink[]): void {
    const occupations = this.partner.map((_, site) => occupationIn(this.segments[this.blockOf(site)][0], site));
    lines.rebuild(
      occupations,
      kinks.length,
      (index) => kinks[index].time,
      (index) => kinks[index].link,
    );
  }
}

function segmentOf(block: number, start: number, end: number, first: number, second: number): Segment {
  return {
    block,
    start,
    end,
    first,
    second,
    opening: undefined,
    closing: undefined,
    across: undefined,
    visited: false,
  };
}

function occupationIn({ block, first, second }: Segment, site: number): number {
  return site === block ? first : second;
}

/** For each link, the one between the partners of its sites, or −1. Bonds that join the same two sites keep their order. */
function imagesOf({ start, source, target }: Links, partner: Int32Array): Int32Array {
  const between = (from: number, to: number): number[] => {
    const found: number[] = [];
    for (let link = start[from]; link < start[from + 1]; link++) if (target[link] === to) found.push(link);
    return found;
  };
  return source.map((from, link) => {
    const place = between(from, target[link]).indexOf(link);
    return between(partner[from], partner[target[link]])[place] ?? -1;
  });
}

/** The link of each site with a larger |V| than all its others together, and than the hopping. */
function bindingLinks({ siteCount, links }: LatticeBosons): Int32Array {
  return new Int32Array(siteCount).map((_, site) => {
    const own = Array.from(
      { length: links.start[site + 1] - links.start[site] },
      (_, index) => links.start[site] + index,
    );
    const all = own.reduce((sum, link) => sum + Math.abs(links.V[link]), 0);
    const hopping = own.reduce((most, link) => Math.max(most, links.t[link]), 0);
    return own.find((link) => Math.abs(links.V[link]) > Math.max(all / 2, 2 * hopping)) ?? -1;
  });
}

/** The reflection that suits the couplings, if they bind. */
export function reflectionOf(system: LatticeBosons, beta: number): Reflection | undefined {
  if (system.far) return undefined;
  const { links, U } = system;
  const hasCutoff = topLevel(system) < Math.min(OCCUPATION_LIMIT, (system.particles ?? Infinity) + 1);
  const binding = bindingLinks(system);
  const partner = binding.map((link) => (link < 0 ? -1 : links.target[link]));
  const attracts = links.V[binding[0]] < 0;
  const paired = partner.every((other, site) => partner[other] === site && links.V[binding[site]] < 0 === attracts);
  if (paired && (hasCutoff || !attracts)) return new Reflection(system, partner, attracts);
  const alone = hasCutoff && hasTraps(terrainOf(system, system.particles), beta);
  return alone ? new Reflection(system, Int32Array.from(U.keys()), true) : undefined;
}
