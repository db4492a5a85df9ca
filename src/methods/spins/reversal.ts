import type { RandomStream } from "../../random/stream.js";
import type { WorldLines } from "./operators.js";
import type { MeasurementPlan } from "./plan.js";
import type { SiteModel } from "./site-model.js";

/** Whether spins order along z behind a barrier, which a worm crosses far too seldom. */
export function hasEasyAxis({ levels, hopping, coupling, anisotropy }: SiteModel): boolean {
  return (
    coupling.some((strength, bond) => Math.abs(strength) > 2 * hopping[bond]) ||
    (levels > 2 && anisotropy.some((strength) => strength < 0))
  );
}

/**
 * Offers to turn all spins over, which changes only the sign of the field's energy. It acts on the kinks alone, so the
 * diagonal operators must be drawn afresh if it returns true. `record` holds the measurement of these world lines.
 */
export function tryReversal(
  lines: WorldLines,
  plan: MeasurementPlan,
  record: Float64Array,
  random: RandomStream,
): boolean {
  const { start, kinks, links } = lines;
  const cost = -2 * plan.beta * links.lineCount * record[plan.layout.at.fieldEnergy];
  if (random.uniform() * (1 + Math.exp(cost)) >= 1) return false;
  for (let site = 0; site < links.lineCount; site++) start[site] = links.levels - 1 - start[site];
  // This mirrors both levels, and exchanges the two kinds of kink.
  for (let index = 0; index < kinks.count; index++)
    kinks.vertex[index] = 4 * links.levels ** 2 - 1 - kinks.vertex[index];
  return true;
}
