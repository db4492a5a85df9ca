// Long-range couplings for the worm. Under a power law the lattice's bonds keep links of their own. All other partners of
// a site stand behind one far link, as strong as their sum: the worm draws that link like any other, and then the partner
// from an alias table. Each pair, or each box of them, is still a factor, and a proposal looks at one only.
import type { Coupling } from "../../lattice/couplings.js";
import type { Lattice } from "../../lattice/lattice.js";
import { PairTable } from "../../lattice/long-range/pair-table.js";
import { Partners } from "../../lattice/long-range/partners.js";
import { Boxes } from "../long-range/clock/filter.js";
import { once } from "../once.js";
import { type FarBoxes, farBoxesOf } from "./far-boxes.js";

/** Hopping t wᵢⱼ and interaction V wᵢⱼ, with t ≥ 0 and w ≥ 0. */
export interface FarLink {
  weights: PairTable;
  t: number;
  V: number;
  partners(): Partners;
  /** Absent where each pair is a factor of its own. */
  boxes?(): FarBoxes;
}

export interface SplitCouplings {
  /** The lattice's bonds, and after them any pairs that the job lists. */
  near: { source: number[]; target: number[]; t: number[]; V: number[] };
  /** Only the first can hop. */
  far: FarLink[];
}

/** The hopping is `factor` times its coupling. */
export function splitCouplings(lattice: Lattice, hopping: Coupling, factor: number, V: Coupling): SplitCouplings {
  const { bonds, bondCount } = lattice;
  const onBonds = (coupling: Coupling): number[] =>
    Array.from(coupling.range ? new Float64Array(bondCount) : coupling.values);
  const near = {
    source: Array.from(bonds.source),
    target: Array.from(bonds.target),
    t: onBonds(hopping).map((value) => factor * value),
    V: onBonds(V),
  };
  const far: FarLink[] = [];
  const [hops, pairs] = [hopping, V].map(({ range }) => range?.weights());
  for (const table of new Set([hops, pairs])) {
    if (!table) continue;
    const scales = { t: table === hops ? factor * hopping.scale : 0, V: table === pairs ? V.scale : 0 };
    const kind = (table === hops ? hopping : V).range?.kind;
    if (kind === "given") {
      const { source, target, values } = table.terms();
      for (let term = 0; term < values.length; term++) {
        near.source.push(source[term]);
        near.target.push(target[term]);
        near.t.push(scales.t * values[term]);
        near.V.push(scales.V * values[term]);
      }
      continue;
    }
    const { layout } = table;
    const weights = new PairTable(layout, table.values.slice());
    const copies = PairTable.listing(lattice.siteCount, { ...bonds, values: new Uint8Array(bondCount).fill(1) });
    // An entry stands for all pairs at its offset. The mean field's offsets are not the lattice's, so it stays whole.
    for (let bond = 0; bond < bondCount && kind === "power-law"; bond++) {
      const [site, other] = [bonds.source[bond], bonds.target[bond]];
      const weight = table.between(site, other) / copies.between(site, other);
      near.t[bond] += scales.t * weight;
      near.V[bond] += scales.V * weight;
      weights.values[layout.entryOf(site, other)] = weights.values[layout.entryOf(other, site)] = 0;
    }
    far.push({ weights, t: Math.abs(scales.t), V: scales.V, partners: once(() => new Partners(weights)) });
  }
  return { near, far };
}

/** The link with its partners in boxes of this size, by falling weight. */
export function inBoxes(link: FarLink, size: number): FarLink {
  return size > 1 ? { ...link, boxes: once(() => farBoxesOf(new Boxes(link.weights, 0, size))) } : link;
}

/** Σ t or Σ V over a site's far partners. */
export function farSum(far: readonly FarLink[] = [], part: "t" | "V", site: number): number {
  return far.reduce((sum, link) => sum + link[part] * link.weights.sumAround(site), 0);
}
