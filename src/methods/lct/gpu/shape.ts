import { InputError } from "../../../errors.js";
import { type Gpu, USUAL_MEMORY } from "../../../gpu/gpu.js";
import { quads } from "../../../gpu/matrices.js";
import type { BatchShape } from "../../method.js";
import type { LctSetup } from "../setup.js";
import { listCapacity } from "./slot-lists.js";

/** One product of the batch should take well under a second on a weak GPU. One with more memory is taken to be faster too. */
const OPERATIONS_PER_DISPATCH = 2e10;
/** Keeps the longest loop of any kernel within half of what llvmpipe allows. */
const LONGEST_LOOP = 30_000;

function matricesKept({ grid }: LctSetup, intervals: number): number {
  return 2 * intervals + (grid ? 36 : 18);
}

/** Chains that fit in one batch if the lattice had this many sites, and all else were in proportion. */
function chainsThatFit(setup: LctSetup, gpu: Pick<Gpu, "largestBuffer" | "memory">, sites: number): number {
  const { system, intervals, layout, tile, grid } = setup;
  const scale = sites / system.sites;
  const side = 4 * quads(sites);
  const square = 4 * system.spins * side * side;
  const lists = 8 * scale * intervals.most * listCapacity(setup, intervals.most);
  const tileBytes = 16 * system.spins * tile * Math.max(side, tile);
  const longestLoop = Math.max(side ** 2 / 128, 3 * sites, 2 * scale * listCapacity(setup, intervals.fewest));
  if (longestLoop > LONGEST_LOOP) return 0;
  const byBuffer = gpu.largestBuffer / Math.max((grid ? 4 : 2) * square, lists, tileBytes, 4 * scale * layout.length);
  const byMemory = gpu.memory / (matricesKept(setup, intervals.most) * square + 2 * lists + 4 * tileBytes);
  return Math.floor(
    Math.min(
      byBuffer,
      byMemory,
      Math.max(1, ((gpu.memory / USUAL_MEMORY) * OPERATIONS_PER_DISPATCH) / (square * side)),
    ),
  );
}

export function batchShape(
  setup: LctSetup,
  gpu: Pick<Gpu, "largestBuffer" | "memory" | "software" | "description">,
): BatchShape {
  const { sites } = setup.system;
  const largest = chainsThatFit(setup, gpu, sites);
  if (largest === 0) {
    let fitting = sites;
    while (fitting > 0 && chainsThatFit(setup, gpu, fitting) === 0) fitting--;
    const remedy = 'Choose a smaller lattice or beta, or set run.backend = "cpu".';
    throw new InputError(
      "lattice.size",
      `${sites} sites do not fit on ${gpu.description}; at these parameters ${fitting} do. ${remedy}`,
    );
  }
  // Enough chains to fill the device. A software adapter has few lanes, and each chain must warm up.
  const wanted = gpu.software
    ? Math.min(32, Math.max(2, 2 ** 14 / sites ** 2))
    : Math.min(256, (gpu.memory / USUAL_MEMORY) * Math.max(8, 2 ** 21 / sites ** 2));
  const bytes = matricesKept(setup, setup.intervals.first) * 4 * setup.system.spins * sites ** 2;
  return { chains: Math.min(largest, Math.round(wanted)), largest, bytes };
}
