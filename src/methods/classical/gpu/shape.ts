import { InputError } from "../../../errors.js";
import type { Gpu } from "../../../gpu/gpu.js";
import { adjacency } from "../../../lattice/graph.js";
import type { ClassicalModel } from "../../../models/classical.js";
import type { BatchShape } from "../../method.js";

/** Keeps one dispatch short. */
const MOST_WORDS = 2 ** 26;
/** Keeps the loops of an invocation short. */
const MOST_NEIGHBOURS = 400;

/** `spinWords` are those of one chain, and `linkWords` those of the neighbour lists that all chains share. */
export function batchShape(
  gpu: Gpu,
  { lattice }: ClassicalModel,
  spinWords: number,
  linkWords: number,
  visitsBonds = true,
): BatchShape {
  const room = gpu.largestBuffer / 4;
  const needed = Math.max(spinWords + 1, linkWords, linkWords > 0 ? 4 * (lattice.siteCount + 1) : 0);
  if (needed > room) {
    const fitting = Math.floor((lattice.siteCount * room) / needed);
    throw new InputError(
      "lattice.size",
      `${lattice.siteCount} sites do not fit on ${gpu.description}; about ${fitting} do. Choose fewer, or set run.backend = "cpu".`,
    );
  }
  const { start } =
    linkWords > 0 && visitsBonds ? adjacency(lattice.siteCount, lattice.bonds) : { start: new Int32Array(0) };
  if (start.some((end, site) => end - start[site - 1] > MOST_NEIGHBOURS)) {
    throw new InputError(
      "lattice.bonds",
      `a site has more than ${MOST_NEIGHBOURS} bonds, too many for the GPU. Set run.backend = "cpu".`,
    );
  }
  const largest = Math.max(1, Math.min(2 ** 14, Math.floor(Math.min(room, MOST_WORDS) / (spinWords + 1))));
  const wanted = gpu.software ? Math.min(64, 2 ** 14 / spinWords) : Math.min(4096, 2 ** 20 / spinWords);
  return { chains: Math.max(1, Math.min(largest, Math.round(wanted))), largest };
}
