import { InputError } from "../../../errors.js";
import { type Gpu, USUAL_MEMORY } from "../../../gpu/gpu.js";
import type { BatchShape } from "../../method.js";
import { capacityFor } from "../settings.js";
import type { CtSetup } from "../setup.js";

/** One product of the batch should take well under a second on a weak GPU. One with more memory is taken to be faster too. */
const OPERATIONS_PER_DISPATCH = 4e10;
/** Room for the order to exceed its estimate. */
const GROWTH = 1.25;

export function firstCapacity({ kappa, action, tile }: CtSetup): number {
  return capacityFor((kappa + 0.46) * action, tile);
}

export function batchShape(
  setup: CtSetup,
  gpu: Pick<Gpu, "largestBuffer" | "memory" | "software" | "description">,
): BatchShape {
  const { system, times, origins, frequencies, layout, tile } = setup;
  const { sites, spins } = system;
  const capacity = GROWTH * firstCapacity(setup);
  const square = 4 * spins * capacity ** 2;
  const probes = 4 * spins * (times * sites + 4) * Math.max(capacity, origins * sites + 4);
  const blocks =
    8 *
    spins *
    (frequencies + 4) *
    (sites ** 2 + (sites * capacity ** 2) / (1e4 * system.interactingSites.length ** 2 || 1));
  const phases = 8 * capacity * (frequencies + 4);
  const byBuffer =
    gpu.largestBuffer / Math.max(square, probes, blocks, phases, 8 * spins * tile * capacity, 4 * layout.length);
  const bytes = 4 * square + 3 * probes + blocks + phases;
  const byMemory = gpu.memory / bytes;
  const largest = Math.floor(
    Math.min(
      byBuffer,
      byMemory,
      Math.max(1, (2 * (gpu.memory / USUAL_MEMORY) * OPERATIONS_PER_DISPATCH) / (square * capacity)),
    ),
  );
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
  return { chains: Math.min(largest, Math.round(wanted)), largest, bytes: bytes / GROWTH ** 2 };
}
