import { InputError } from "../../../errors.js";
import type { DeviceDescription } from "../../../gpu/adapter.js";
import type { BatchShape } from "../../method.js";
import { type KineticProblem, sizeOf, spinsOf } from "../options.js";

/** The blocks of a chain; 1 without blocks. */
export function blockCount({ lattice, options: { block } }: KineticProblem): number {
  return block ? lattice.supercell.cellCount / block ** lattice.supercell.dimension : 1;
}

/** Rounds in a leg: an even number, and so few that the flips of a large lattice fit a buffer. */
export function roundsOf(blocks: number): number {
  return 2 * Math.max(1, Math.min(16, Math.floor(2 ** 20 / blocks)));
}

export function escapeBatchShape(gpu: DeviceDescription, problem: KineticProblem): BatchShape {
  const [size, blocks, room] = [sizeOf(problem.model), blockCount(problem), gpu.largestBuffer / 4 - 4];
  const perChain = Math.max(size, 4 * blocks * roundsOf(blocks));
  const linkWords = 2 * (spinsOf(problem.model)?.lattice.bondCount ?? 0);
  // A batch holds the sites and links. A chain has its spins, and for each block two clocks and the flips of a leg.
  const [shared, bytes] = [4 * (4 * size + linkWords), 4 * (size + 4 * blocks * (2 + roundsOf(blocks)))];
  const excess = Math.max(Math.max(perChain, 4 * size, linkWords) / room, (shared + bytes) / gpu.memory);
  if (excess > 1)
    throw new InputError(
      "lattice.size",
      `${size} sites do not fit on ${gpu.description}; about ${Math.floor(size / excess)} do. Choose fewer, or set run.backend = "cpu".`,
    );
  const byBuffer = Math.max(1, Math.min(2 ** 14, Math.floor(Math.min(room, 2 ** 25) / perChain)));
  const largest = Math.min(byBuffer, Math.floor((gpu.memory - shared) / bytes));
  const chains = Math.min(largest, Math.ceil((gpu.software ? 64 : 4096) / blocks));
  const most = Math.max(largest, Math.floor(gpu.memory / (bytes + shared / largest)));
  return { chains, largest, most, bytes: bytes + shared / chains };
}
