// Boxes of far partners, each one factor. In factors.ts, δ and w then hold the box's means of n and of m²(n) + m²(n + 1),
// weighted by the couplings, so that full and empty partners cancel and the head bounces less.
import type { PairLayout } from "../../lattice/long-range/layout.js";
import type { Boxes } from "../long-range/clock/filter.js";
import { SLOT, type WorldLines } from "./world-lines.js";

/** What the chains share. */
export interface FarBoxes {
  boxes: Boxes;
  /** For each entry of the table, the place in `boxes.entries` where its box begins. */
  firstPlaces: Int32Array;
}

/** `boxes` must have no near box. */
export function farBoxesOf(boxes: Boxes): FarBoxes {
  const { rows, start } = boxes.table.layout;
  const firstPlaces = new Int32Array(boxes.entries.length);
  for (let row = 0; row < rows; row++)
    for (let place = start[row]; place < start[row + 1]; place++)
      firstPlaces[boxes.entries[place]] = place - ((place - start[row]) % boxes.size);
  return { boxes, firstPlaces };
}

/** One chain's view of the box that it read last. */
export class BoxReader {
  /** The weighted means of n and of m²(n) + m²(n + 1). A partner beyond an open edge adds 0 to both. */
  occupation = 0.5;
  elements = 0.5;
  private count = 0;
  private readonly layout: PairLayout;
  private readonly partners: Int32Array;
  /** The running sum of weight × elements. */
  private readonly sums: Float64Array;

  constructor(
    private readonly shared: FarBoxes,
    private readonly lines: WorldLines,
    private readonly bothElements: Float64Array,
  ) {
    this.layout = shared.boxes.table.layout;
    this.partners = new Int32Array(Math.min(shared.boxes.size, this.layout.sites));
    this.sums = new Float64Array(this.partners.length);
  }

  /** Reads the site's box that holds this entry, and returns its number of pairs. */
  read(site: number, entry: number, slab: number, time: number): number {
    const { layout, lines, bothElements } = this;
    const { entries, ends, bounds, size, table } = this.shared.boxes;
    const first = this.shared.firstPlaces[entry];
    const end = Math.min(first + size, ends[site % layout.rows]);
    let [occupation, elements, count] = [0, 0, 0];
    for (let place = first; place < end; place++) {
      const other = layout.partner(site, entries[place]);
      if (other < 0) continue;
      const n = lines.words[lines.before(other, slab, time) + SLOT.AFTER];
      const weight = table.values[entries[place]] / bounds[first];
      occupation += weight * n;
      elements += weight * bothElements[n];
      this.partners[count] = other;
      this.sums[count++] = elements;
    }
    this.occupation = occupation;
    this.elements = elements;
    this.count = count;
    return end - first;
  }

  readWith(site: number, other: number, slab: number, time: number): number {
    return this.read(site, this.layout.entryOf(site, other), slab, time);
  }

  /** A partner in proportion to the weight of its kinks, from a uniform number. */
  partnerAt(share: number): number {
    let index = 0;
    while (index + 1 < this.count && this.sums[index] <= share * this.elements) index++;
    return this.partners[index];
  }
}
