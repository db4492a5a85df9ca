// Bounds that cost nothing at any lattice size, for the registry entries.
import type { HubbardModel } from "../../models/hubbard.js";
import { formatBytes } from "../../numbers.js";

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

/** Where f32 has been compared with f64, in units of t: see docs/devices.md. */
const SINGLE_PRECISION = {
  coupling: 12 /** The largest βt for up to so many sites. */,
  coldest: [
    [16, 64],
    [64, 32],
    [1024, 16],
  ],
};

/** The parameter that lies outside that range, if any. The ground state does. */
export function beyondSinglePrecision({ model, beta }: { model: HubbardModel; beta: number }): string | undefined {
  const sites = model.lattice.siteCount;
  const hopping = largestMagnitude(model.t.distinct) || interactionScale(model);
  if (interactionScale(model) > SINGLE_PRECISION.coupling * hopping) return `|U| above ${SINGLE_PRECISION.coupling} t`;
  const coldest = SINGLE_PRECISION.coldest.find(([most]) => sites <= most)?.[1];
  if (coldest === undefined) return `${sites} sites`;
  return beta * hopping > coldest ? `βt above ${coldest} on ${sites} sites` : undefined;
}
