import type { Evidence } from "../../stats/evidence.js";
import type { Outcome } from "../method.js";
import type { Estimators } from "./estimators.js";
import { decayBias, fallOf } from "./gaps.js";
import type { TimeGrid } from "./green.js";

const GAPS = [
  ["particleGap", 1],
  ["holeGap", -1],
] as const;

/** An insulator has less than this variance of N for each site, and less than this mean square of its winding numbers. */
const INSULATING = { variance: 0.05, windingSquared: 0.1 };
/** A lattice this near to empty or to full has only one kind of excitation. */
const SATURATED = 0.05;

/** Bosons that have no room for one kind of excitation, and superfluids, lack a gap with good reason. */
function lacksGap({ system, beta, recording, winding }: Estimators, { observables }: Outcome, side: 1 | -1): boolean {
  const mean = (name: string): number => Number(observables[name]?.mean);
  const { spin } = recording;
  const [filling, response] =
    spin === undefined
      ? [mean("density"), mean("compressibility")]
      : [mean("magnetization") + spin, mean("susceptibility")];
  const room = side > 0 ? system.element.length - 2 - filling : filling;
  // For a side L of d, ⟨W²⟩ = stiffness × β L^(d − 2).
  const windingSquared = mean("stiffness") * beta * system.siteCount ** (1 - 2 / winding.turns.length);
  return room > SATURATED && response / beta < INSULATING.variance && !(windingSquared > INSULATING.windingSquared);
}

/** The systematic errors of the gaps, and why an insulator has none. */
export function gapEvidence(estimators: Estimators, grid: TimeGrid, outcome: Outcome): Evidence[] {
  const { observables } = outcome;
  if (!observables.greenFunction?.axis) return [];
  const green = observables.greenFunction.mean;
  const found = GAPS.filter(([name]) => name in observables);
  const biases = found.map(([name, side]) => [name, decayBias(green, grid, side)] as const);
  const evidence: Evidence[] = biases.map(([name, bias]) =>
    Number.isFinite(bias)
      ? { kind: "systematic", errors: { [name]: bias } }
      : {
          kind: "approximation",
          finding: `G(τ) falls too fast between its points to check ${name}`,
          about: [name],
          remedies: [{ raise: "method.timePoints" }],
        },
  );
  const missing = GAPS.filter(([name, side]) => !(name in observables) && lacksGap(estimators, outcome, side));
  if (missing.length === 0) return evidence;
  const absence = `the state looks insulating, but has no ${missing.map(([name]) => name).join(" and no ")}`;
  if (!grid.sharp) {
    const finding = `${absence}, since gaps need periodic boundaries and couplings that repeat with the unit cell`;
    return [...evidence, { kind: "remark", finding }];
  }
  const fall = Math.max(...missing.map(([, side]) => fallOf(green, grid, side)));
  const remark: Evidence =
    fall > 0
      ? {
          kind: "remark",
          finding: `${absence}: G(τ) falls only by a factor ${Math.max(1, 1 / fall).toPrecision(2)}`,
          remedies: [{ raise: "beta" }],
        }
      : {
          kind: "remark",
          finding: `${absence}: G(τ) is lost between its points`,
          remedies: [{ raise: "method.timePoints" }],
        };
  return [...evidence, remark];
}
