import { InputError } from "../../../errors.js";
import { type DeviceDescription, loopBudget } from "../../../gpu/adapter.js";
import { adjacency } from "../../../lattice/graph.js";
import type { ClassicalModel } from "../../../models/classical.js";
import type { BatchShape } from "../../method.js";

/** Keeps one dispatch short. */
const MOST_WORDS = 2 ** 26;
/** For the totals of one sweep of a chain, with the most states. */
const SUM_BYTES = 600;
/** An invocation passes over the bonds of 64 sites to measure, or over those of one site for each of 32 states. */
const ITERATIONS_PER_NEIGHBOUR = 75;

/** `spinWords` are those of one chain, and `linkWords` those of the neighbour lists that all chains share. */
export function batchShape(
  gpu: DeviceDescription,
  { lattice }: ClassicalModel,
  spinWords: number,
  linkWords: number,
  visitsBonds = true,
): BatchShape {
  const room = gpu.largestBuffer / 4;
  const needed = Math.max(spinWords + 1, linkWords, linkWords > 0 ? 4 * (lattice.siteCount + 1) : 0);
  // On a graph a batch holds the links and four words a site, and for clusters each chain has a forest and moments.
  const shared = linkWords > 0 ? 4 * (linkWords + 4 * lattice.siteCount) : 0;
  const perChain = 4 * (spinWords + (linkWords > 0 ? 2 * lattice.siteCount : 0)) + SUM_BYTES;
  const excess = Math.max(needed / room, (shared + perChain) / gpu.memory);
  if (excess > 1) {
    const fitting = Math.floor(lattice.siteCount / excess);
    throw new InputError(
      "lattice.size",
      `${lattice.siteCount} sites do not fit on ${gpu.description}; about ${fitting} do. Choose fewer, or set run.backend = "cpu".`,
    );
  }
  const { start } =
    linkWords > 0 && visitsBonds ? adjacency(lattice.siteCount, lattice.bonds) : { start: new Int32Array(0) };
  const mostNeighbours = Math.floor(loopBudget(gpu) / ITERATIONS_PER_NEIGHBOUR);
  if (start.some((end, site) => end - start[site - 1] > mostNeighbours)) {
    throw new InputError(
      "lattice.bonds",
      `a site has more than ${mostNeighbours} bonds, too many for ${gpu.description}. Set run.backend = "cpu".`,
    );
  }
  const byBuffer = Math.max(1, Math.min(2 ** 14, Math.floor(Math.min(room, MOST_WORDS) / (spinWords + 1))));
  const largest = Math.min(byBuffer, Math.floor((gpu.memory - shared) / perChain));
  const wanted = gpu.software ? Math.min(64, 2 ** 14 / spinWords) : Math.min(4096, 2 ** 20 / spinWords);
  const chains = Math.max(1, Math.min(largest, Math.round(wanted)));
  const most = Math.max(largest, Math.floor(gpu.memory / (perChain + shared / largest)));
  return { chains, largest, most, bytes: perChain + shared / chains };
}
