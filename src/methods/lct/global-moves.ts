// The moves between sweeps, which change vertices all along β. Each is decided by the determinants of the whole product.
import type { RandomStream } from "../../random/stream.js";
import { proposeFlip } from "../fermions/site-flips.js";
import { termOf } from "../fermions/vertex.js";
import type { LctSetup } from "./setup.js";
import { type Slots, slotsFrom, timesOf, verticesOf } from "./slots.js";

/** `logRatio` holds all factors of the acceptance but the determinants. */
export interface Proposal {
  slots: Slots;
  logRatio: number;
}

/** Grows from a random site along each bond with the probability 1 − e^(−β|t|). Undefined if it takes most of the lattice. */
function looseCluster({ system, beta }: LctSetup, random: RandomStream): Set<number> | undefined {
  const { starts, columns, values } = system.sparseOneBody;
  const cluster = new Set([system.interactingSites[random.below(system.interactingSites.length)]]);
  for (const site of cluster) {
    for (let entry = starts[site]; entry < starts[site + 1]; entry++)
      if (!cluster.has(columns[entry]) && random.exponential() < beta * Math.abs(values[entry]))
        cluster.add(columns[entry]);
    if (2 * cluster.size > system.sites) return undefined;
  }
  return cluster;
}

/**
 * In lct-int, two vertices leave together only if no other lies between them. So those of two parts of the lattice that
 * hardly interact can be interlocked for good. Moving one part's vertices round β frees them. The cluster does not depend
 * on the vertices and the shift is uniform, so the proposal is symmetric.
 */
function proposeShift(setup: LctSetup, slots: Slots, random: RandomStream): Proposal | undefined {
  const cluster = looseCluster(setup, random);
  if (!cluster) return undefined;
  const shift = random.uniform();
  const moved = verticesOf(slots).map(({ time, label }) => ({
    time: cluster.has(termOf(label)) ? (time + shift) % 1 : time,
    label,
  }));
  moved.sort((first, second) => first.time - second.time);
  return { slots: slotsFrom(moved, slots.starts.length - 1), logRatio: 0 };
}

/** Undefined if the attempt has already failed. */
export function proposeGlobalMove(setup: LctSetup, slots: Slots, random: RandomStream): Proposal | undefined {
  if (setup.scheme === "int") return proposeShift(setup, slots, random);
  const flip = proposeFlip({ time: timesOf(slots), label: slots.label }, setup.system, setup.table, random);
  return flip && { slots: { ...slots, label: flip.labels }, logRatio: flip.logRatio };
}
