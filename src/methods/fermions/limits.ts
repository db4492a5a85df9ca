// Bounds that cost nothing at any lattice size, for the registry entries.
import type { HubbardModel } from "../../models/hubbard.js";
import { formatBytes } from "../../report/numbers.js";

export function largestMagnitude(values: readonly number[]): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

/** About the largest one-body energy. */
export function bandEdge({ lattice, t, mu, second }: HubbardModel): number {
  const coordination = (2 * lattice.bondCount) / lattice.siteCount;
  return coordination * (largestMagnitude(t.distinct) + Math.abs(second?.t ?? 0)) + largestMagnitude(mu.distinct);
}

/** Σ|W| over the interaction terms that touch one spin orbital, at most about. */
export function interactionScale({ lattice, U, V }: HubbardModel): number {
  return largestMagnitude(U.distinct) + ((4 * lattice.bondCount) / lattice.siteCount) * largestMagnitude(V.distinct);
}

const ADDRESSABLE_BYTES = 4e9;

export function beyondAddressSpace(bytes: number): string | undefined {
  if (bytes <= ADDRESSABLE_BYTES) return undefined;
  return `a chain would need ${formatBytes(bytes)} of memory, and WebAssembly addresses 4 GB. Lower lattice.size or beta.`;
}
