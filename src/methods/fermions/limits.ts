// Bounds that cost nothing at any lattice size, for the registry entries.
import { sublatticeSigns } from "../../lattice/frustration.js";
import type { HubbardModel } from "../../models/hubbard.js";
import { formatBytes } from "../../numbers.js";
import type { Scheme } from "./vertex.js";

export function largestMagnitude(values: readonly number[]): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

/** About the largest one-body energy. */
export function bandEdge({ lattice, t, mu, second }: HubbardModel): number {
  const coordination = (2 * lattice.bondCount) / lattice.siteCount;
  return coordination * (largestMagnitude(t.distinct) + Math.abs(second?.t ?? 0)) + largestMagnitude(mu.distinct);
}

/** Σ|W| over the interaction terms that touch one spin orbital, at most about. */
export function interactionScale({ lattice, U, V, interactions }: HubbardModel): number {
  const further = new Map<number, number>();
  for (const { sites, W } of interactions)
    for (const site of new Set(sites)) further.set(site, (further.get(site) ?? 0) + 4 * Math.abs(W));
  const neighbours = ((4 * lattice.bondCount) / lattice.siteCount) * largestMagnitude(V.distinct);
  return largestMagnitude(U.distinct) + neighbours + largestMagnitude([...further.values()]);
}

/** Repulsive and half filled, on a bipartite lattice with equal sublattices. */
export function isHalfFilledBipartite({ lattice, mu, U, V, interactions, second, form }: HubbardModel): boolean {
  const shift = form === "plain" ? (U.uniform ?? Number.NaN) / 2 : 0;
  if (second || V.uniform !== 0 || interactions.length > 0) return false;
  if (mu.uniform !== shift || !U.distinct.every((value) => value > 0)) return false;
  return sublatticeSigns(lattice.siteCount, lattice.bonds)?.reduce((sum, sign) => sum + sign, 0) === 0;
}

export const ADDRESSABLE_BYTES = 4e9;

export function beyondAddressSpace(bytes: number): string | undefined {
  if (bytes <= ADDRESSABLE_BYTES) return undefined;
  return `a chain would need ${formatBytes(bytes)} of memory, and WebAssembly addresses 4 GB. Lower lattice.size or beta.`;
}

/**
 * Where f32 was measured to agree with f64 (docs/methods/stabilisation.md): |U|/t, and for up to so many sites,
 * β max(|U|, 4t).
 */
const STRONGEST_COUPLING = 12;
const COLDEST = [
  [16, 256],
  [64, 128],
  [144, 96],
  [256, 64],
  [576, 48],
  [1024, 16],
];
/** Only lct-aux at half filling and a finite temperature was measured on all those sizes. */
const MOST_SITES = { int: 64, others: 256 };

/** What lies outside that range, if anything. In a projection, `beta` is its whole length, or Infinity if that is still open. */
export function beyondSinglePrecision(
  scheme: Scheme,
  model: HubbardModel,
  beta: number,
  projecting: boolean,
): string | undefined {
  const [sites, U] = [model.lattice.siteCount, interactionScale(model)];
  const hopping = largestMagnitude(model.t.distinct) || U;
  const coldest = COLDEST.find(([most]) => sites <= most)?.[1];
  if (coldest === undefined || (scheme === "int" && sites > MOST_SITES.int)) return `${sites} sites`;
  if (sites > MOST_SITES.others && (scheme !== "aux" || projecting || !isHalfFilledBipartite(model)))
    return `${sites} sites`;
  if (U > STRONGEST_COUPLING * hopping) return `|U| above ${STRONGEST_COUPLING} t`;
  const limit = coldest / Math.max(U, 4 * hopping);
  if (beta <= limit) return undefined;
  return `${projecting ? "3 × method.projection above" : "beta above"} ${Number(limit.toPrecision(3))} at this size and coupling`;
}
