// The loop algorithm's decomposition −H + constant = Σ rate × graph, on lines of spin ½.
import { LinkList, type Links } from "./operators.js";
import { locksWinding, type SiteModel } from "./site-model.js";

/** Joins the two legs before the operator, and the two after it. Needs antiparallel spins. */
export const HORIZONTAL = 0;
/** Joins each leg to the one diagonally opposite. */
export const CROSS = 1;
/** Joins all four legs. */
export const BIND = 2;
/** Cuts a single line. */
export const CUT = 3;

export type GraphRates = Record<"horizontal" | "cross" | "bindParallel" | "bindOpposite" | "cut", number>;

export interface GraphTables {
  links: Links;
  /** At 4 × row + vertex: the vertex becomes the `usual` graph with this chance, and else the `other`. */
  chance: Float64Array;
  usual: Uint8Array;
  other: Uint8Array;
  /** Every chance is 1. */
  determined: boolean;
}

/**
 * For H = coupling SᶻSᶻ − hopping (S⁺S⁻ + h.c.): cross + horizontal = hopping, and the densities on parallel and
 * opposite spins must differ by −coupling/2. Binding makes up what the first two cannot. `leastCross` is a share of hopping.
 */
export function exchangeRates(hopping: number, coupling: number, leastCross = 0): GraphRates {
  const cross = Math.min(hopping, Math.max(leastCross * hopping, hopping / 2 - coupling / 4));
  const horizontal = hopping - cross;
  const excess = cross - horizontal + coupling / 2;
  const bind = Math.abs(excess) > 1e-14 * hopping ? excess : 0;
  return { horizontal, cross, bindParallel: Math.max(0, -bind), bindOpposite: Math.max(0, bind), cut: 0 };
}

/** A spin S is 2S lines, with every line of one site linked to every line of its neighbour. The field has no graphs. */
function graphLinks(sites: SiteModel): LinkList<GraphRates> {
  const { lattice, levels, step, hopping, coupling, anisotropy, transverse } = sites;
  const { source, target } = lattice.bonds;
  const split = levels - 1;
  const ghost = lattice.siteCount * split;
  const list = new LinkList<GraphRates>({ lineCount: ghost, linesPerSite: split, levels: 2, holdsField: false });
  const leastCross = locksWinding(sites) ? 0.25 : 0;
  for (let bond = 0; bond < source.length; bond++) {
    if (hopping[bond] === 0 && coupling[bond] === 0) continue;
    const term = exchangeRates(hopping[bond], step ** 2 * coupling[bond], leastCross);
    for (let pair = 0; pair < split ** 2; pair++)
      list.add({
        first: source[bond] * split + Math.floor(pair / split),
        second: target[bond] * split + (pair % split),
        bond,
        term,
      });
  }
  for (let site = 0; site < lattice.siteCount; site++) {
    // D(Sᶻ)² = 2D Σ sᶻsᶻ over the pairs of a site's lines, up to a constant.
    const term = exchangeRates(0, 2 * anisotropy[site]);
    for (let second = site * split; second < (site + 1) * split && anisotropy[site] !== 0; second++)
      for (let first = site * split; first < second; first++) list.add({ first, second, bond: -1, term });
    if (transverse?.[site])
      list.add({
        first: site,
        second: ghost,
        bond: -1,
        term: { ...exchangeRates(0, 0), cut: Math.abs(transverse[site]) },
      });
  }
  return list;
}

/** The two graphs that fit a vertex, with their rates. */
function candidates(rates: GraphRates, vertex: number): { graphs: [number, number]; weights: [number, number] } {
  if (rates.cut > 0) return { graphs: [CUT, CUT], weights: [rates.cut, 0] };
  if ((vertex & 3) !== 0) return { graphs: [HORIZONTAL, CROSS], weights: [rates.horizontal, rates.cross] };
  if (vertex >> 3 === ((vertex >> 2) & 1)) return { graphs: [CROSS, BIND], weights: [rates.cross, rates.bindParallel] };
  return { graphs: [HORIZONTAL, BIND], weights: [rates.horizontal, rates.bindOpposite] };
}

export function graphTables(sites: SiteModel): GraphTables {
  const list = graphLinks(sites);
  const size = 16 * list.terms.length;
  const [chance, usual, other] = [new Float64Array(size), new Uint8Array(size), new Uint8Array(size)];
  const densities = list.terms.map((rates, group) => {
    const density = [0, 0, 0, 0];
    for (let vertex = 0; vertex < 16; vertex++) {
      const { graphs, weights } = candidates(rates, vertex);
      const likelier = weights[1] > weights[0] ? 1 : 0;
      const total = weights[0] + weights[1];
      chance[16 * group + vertex] = total > 0 ? weights[likelier] / total : 1;
      usual[16 * group + vertex] = graphs[likelier];
      other[16 * group + vertex] = graphs[1 - likelier];
      if ((vertex & 3) === 0) density[vertex >> 2] = total;
    }
    return density;
  });
  return { links: list.finish(densities), chance, usual, other, determined: chance.every((entry) => entry === 1) };
}

/** Whether some clusters will be bound together, rather than being single loops. */
export function bindsLoops(sites: SiteModel): boolean {
  const { levels, hopping, coupling, anisotropy } = sites;
  return (
    coupling.some((strength, bond) => Math.abs(strength) > 2 * hopping[bond]) ||
    (levels > 2 && anisotropy.some((strength) => strength !== 0)) ||
    locksWinding(sites)
  );
}
