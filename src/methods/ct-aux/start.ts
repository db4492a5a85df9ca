import type { RandomStream } from "../../random/stream.js";
import { atomicLabels, atomicVertices } from "../fermions/atomic-start.js";
import { TICKS } from "./propagator.js";
import type { CtSetup } from "./setup.js";
import { NO_VERTICES, type Vertices } from "./slots.js";

/** The vertices that the chain with this index starts from. In a bath no particle number is conserved, and all start free. */
export function firstVertices(
  { system, table, kappa, beta, hasBath }: CtSetup,
  chain: number,
  random: RandomStream,
): Vertices {
  const labelOn = hasBath ? undefined : atomicLabels(system, table, beta, chain, random);
  if (!labelOn) return NO_VERTICES;
  // Vertices lie at odd ticks, and no two at the same.
  const labelAt = new Map<number, number>();
  for (const { time, label } of atomicVertices(system, kappa, beta, labelOn, random)) {
    const ticks = Math.floor(time * TICKS) | 1;
    if (!labelAt.has(ticks)) labelAt.set(ticks, label);
  }
  return { time: Int32Array.from(labelAt.keys()), label: Int32Array.from(labelAt.values()) };
}
