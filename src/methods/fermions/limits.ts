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

/** Where f32 agrees with f64, in units of t: see docs/devices.md. Up to 16 sites may be four times colder. */
const SINGLE_PRECISION = { sites: 1024, coupling: 12, beta: 16, action: 64 };

/** The parameter that lies outside that range, if any. The ground state does. */
export function beyondSinglePrecision({ model, beta }: { model: HubbardModel; beta: number }): string | undefined {
  const [sites, U] = [model.lattice.siteCount, interactionScale(model)];
  const hopping = largestMagnitude(model.t.distinct) || U;
  const colder = sites <= 16 ? 4 : 1;
  if (sites > SINGLE_PRECISION.sites) return `more than ${SINGLE_PRECISION.sites} sites`;
  if (U > SINGLE_PRECISION.coupling * hopping) return `|U| above ${SINGLE_PRECISION.coupling} t`;
  if (beta * hopping > colder * SINGLE_PRECISION.beta) return `βt above ${colder * SINGLE_PRECISION.beta}`;
  return beta * U > colder * SINGLE_PRECISION.action ? `β|U| above ${colder * SINGLE_PRECISION.action}` : undefined;
}
