// How many chains a device holds, and how many cached pencils each of them may keep.
import { InputError } from "../../../errors.js";
import type { DeviceDescription } from "../../../gpu/adapter.js";
import { quads } from "../../../gpu/matrices.js";
import { USUAL_MEMORY } from "../../../gpu/memory.js";
import { copiesNeeded, copiesWithin } from "../../fermions/boundary-cache.js";
import type { BatchShape } from "../../method.js";
import { mostSites, resized } from "../memory.js";
import type { LctSetup } from "../setup.js";
import { listCapacity } from "./slot-lists.js";

/** What a batch takes of a device, in bytes. */
interface Footprint {
  /** For the whole batch: the eigenstates, the classes of pairs and the starting pencils. */
  shared: number;
  /** For each chain: all but its cache, one copy of its pencils, and its share of the largest buffer. */
  working: number;
  copy: number;
  largestBuffer: number;
  /** The iterations of the kernel with the longest loops. */
  longestLoop: number;
}

/** The footprint if the lattice had this many sites, and all else were in proportion. */
function footprintOf(setup: LctSetup, sites: number): Footprint {
  const { system, intervals, layout, tile } = setup;
  const { spins, particles, displaced } = resized(setup.extent, sites);
  const scale = sites / system.sites;
  const side = 4 * quads(sites);
  const rows = particles === undefined ? side : 4 * quads(Math.max(1, particles));
  // In a projection, the spin with fewer particles has a column of Y for each that it lacks.
  const lacking = scale * Math.abs((system.model.particles?.[0] ?? 0) - (system.model.particles?.[spins - 1] ?? 0));
  const columns = particles === undefined ? 2 * side : side + 4 * quads(lacking);
  const bytes = (height: number, width: number): number => 4 * spins * height * width;
  const square = bytes(side, side);
  const equations = bytes(rows, rows + (displaced ? columns : side));
  const lists = 8 * scale * intervals.most * listCapacity(setup, intervals.most);
  const record = 4 * scale * layout.length;
  // G before and after a rebuild, and three for Wick's estimator; the time-displaced functions have twelve more.
  const squares = (displaced ? 17 : 5) * square;
  const factorisations = bytes(rows / 2 + 32, rows / 2 + 32) + bytes(32, 2 * rows + columns);
  const tiles = bytes(14 * tile, Math.max(side, 2 * tile));
  const copy = bytes(rows + 4, columns);
  return {
    shared: 4 * side * (side * (displaced ? 4 : 3) + scale * system.bondOrbitals.length) + copy,
    working: squares + copy + equations + factorisations + tiles + 2 * lists + record,
    copy,
    largestBuffer: Math.max(
      (displaced ? 4 : 2) * square,
      equations,
      lists,
      bytes(4 * tile, Math.max(side, tile)),
      record,
    ),
    // Wick's sums over a row or the drawing of a source, and the drawing of an interval's slots.
    longestLoop: Math.max(3 * sites * spins * (displaced ? 2 : 1), 2 * scale * listCapacity(setup, intervals.fewest)),
  };
}

/** The chains that the device holds in all, with the sparsest cache, and those that one batch can bind. */
function chainsThatFit(setup: LctSetup, device: DeviceDescription, sites: number): { inAll: number; inBatch: number } {
  const { shared, working, copy, largestBuffer, longestLoop } = footprintOf(setup, sites);
  const perChain = working + copy * copiesWithin(setup.intervals.most, 0);
  const inBatch = longestLoop > device.longestLoop ? 0 : Math.floor(device.largestBuffer / largestBuffer);
  // Every batch has its own shared buffers.
  const wholeBatches = Math.floor(device.memory / (shared + inBatch * perChain));
  const rest = device.memory - wholeBatches * (shared + inBatch * perChain);
  const inAll = wholeBatches * inBatch + Math.min(inBatch, Math.max(0, Math.floor((rest - shared) / perChain)));
  return { inAll, inBatch: Math.min(inAll, inBatch) };
}

/** The copies of its pencils that each chain may keep, if the task has so many chains and this batch so many of them. */
export function deviceCacheRoom(setup: LctSetup, memory: number, taskChains: number, batchChains: number): number {
  const { shared, working, copy } = footprintOf(setup, setup.system.sites);
  return Math.floor((memory / taskChains - shared / batchChains - working) / copy);
}

/** Enough chains to fill the device, and no more, since each must warm up. A card with more memory is taken to be faster too. */
function chainsToFill({ software, memory }: DeviceDescription, sites: number): number {
  if (software) return Math.min(32, Math.max(2, 2 ** 14 / sites ** 2));
  return Math.min(256, Math.max(4, ((memory / USUAL_MEMORY) * 2 ** 21) / sites ** 2));
}

export function batchShape(setup: LctSetup, device: DeviceDescription): BatchShape {
  const { sites } = setup.system;
  const { inAll, inBatch } = chainsThatFit(setup, device, sites);
  if (inAll === 0) {
    const fitting = mostSites(sites, (fewer) => chainsThatFit(setup, device, fewer).inAll > 0);
    throw new InputError(
      "lattice.size",
      `${sites} sites do not fit on ${device.description}; at these parameters ${fitting} do. Choose a smaller lattice or beta, or another device.`,
    );
  }
  const chains = Math.min(inBatch, Math.round(chainsToFill(device, sites)));
  const { shared, working, copy } = footprintOf(setup, sites);
  const room = deviceCacheRoom(setup, device.memory, chains, chains);
  const copies = Math.min(
    copiesNeeded(setup.intervals.first, 1),
    Math.max(room, copiesWithin(setup.intervals.first, 0)),
  );
  return { chains, largest: inBatch, most: inAll, bytes: shared / chains + working + copies * copy };
}
