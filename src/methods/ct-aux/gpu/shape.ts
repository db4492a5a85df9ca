import { InputError } from "../../../errors.js";
import { type DeviceDescription, loopBudget } from "../../../gpu/adapter.js";
import { USUAL_MEMORY } from "../../../gpu/memory.js";
import { largestMagnitude } from "../../fermions/limits.js";
import type { BatchShape } from "../../method.js";
import { capacityFor } from "../settings.js";
import type { CtSetup } from "../setup.js";

/** Entries of N that one invocation may have to sum for S(iω). Fewer would fill a card better, but need more memory. */
const ENTRIES_PER_INVOCATION = 2 ** 16;
/** Room for the order to exceed its estimate. */
const GROWTH = 1.25;

export function firstCapacity({ kappa, action, tile }: CtSetup): number {
  return capacityFor((kappa + 0.46) * action, tile);
}

/** Invocations that share the block of S(iω) between two sites, if none has more than `fullest` vertices. */
export function scatteringParts(fullest: number, gpu: Pick<DeviceDescription, "longestLoop">): number {
  return Math.ceil(fullest ** 2 / Math.min(ENTRIES_PER_INVOCATION, loopBudget(gpu)));
}

/** No other loop is longer than twice the order, which the memory of the host's own solver keeps within any device's limit. */
export function batchShape(setup: CtSetup, gpu: DeviceDescription): BatchShape {
  const { system, times, origins, frequencies, layout, tile } = setup;
  const { sites, spins } = system;
  const capacity = GROWTH * firstCapacity(setup);
  const square = 4 * spins * capacity ** 2;
  const probes = 4 * spins * (times * sites + 4) * Math.max(capacity, origins * sites + 4);
  // A site has about twice as many slots as vertices.
  const strongest = largestMagnitude(system.model.U.distinct) / (setup.sitesByStrength.total || 1);
  const parts = scatteringParts(capacity * Math.min(1, 2 * strongest), gpu) || 1;
  const blocks = 8 * spins * (frequencies + 4) * sites ** 2 * parts;
  const phases = 8 * capacity * (frequencies + 4);
  const byBuffer =
    gpu.largestBuffer / Math.max(square, probes, blocks, phases, 8 * spins * tile * capacity, 4 * layout.length);
  const bytes = 4 * square + 3 * probes + blocks + phases;
  const byMemory = gpu.memory / bytes;
  const largest = Math.floor(Math.min(byBuffer, byMemory));
  if (largest === 0 || setup.propagator.coefficients.length * 4 > gpu.largestBuffer) {
    const remedy = 'Choose a smaller lattice or beta, or set run.backend = "cpu".';
    throw new InputError(
      "run.backend",
      `about ${firstCapacity(setup)} vertices on ${sites} sites do not fit on ${gpu.description}. ${remedy}`,
    );
  }
  // Enough chains to fill the device. A software adapter has few lanes, and each chain must warm up.
  const wanted = gpu.software
    ? Math.min(32, Math.max(2, 2 ** 18 / capacity ** 2))
    : Math.min(256, (gpu.memory / USUAL_MEMORY) * Math.max(8, 2 ** 25 / capacity ** 2));
  return {
    chains: Math.min(largest, Math.round(wanted)),
    largest,
    most: Math.floor(byMemory),
    bytes: bytes / GROWTH ** 2,
  };
}
