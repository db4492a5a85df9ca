import type { Backend } from "../../formats/job.js";
import { AliasTable } from "../../random/alias.js";
import type { RandomStream } from "../../random/stream.js";
import { displacedArrays } from "../fermions/displaced-observables.js";
import { type FermionLayout, fermionLayout } from "../fermions/observables.js";
import type { ProductStart } from "../fermions/stable-product.js";
import { HubbardSystem } from "../fermions/system.js";
import { FIELDS, MINUS, PLUS, type Scheme, type VertexTable, vertexTable } from "../fermions/vertex.js";
import { type LctProblem, type LctSettings, lctSettings } from "./settings.js";
import { emptySlots, type Slots, slotsFrom } from "./slots.js";
import { trialState } from "./trial-state.js";

/** What all chains of a task share, on either back end. */
export interface LctSetup extends LctSettings {
  scheme: Scheme;
  backend: Backend;
  /** In a projection, its whole length. */
  beta: number;
  system: HubbardSystem;
  layout: FermionLayout;
  table: VertexTable;
  /** Draws a term in proportion to |W|; its total is Σ|W|. */
  termsByStrength: AliasTable;
  /**
   * Slots that share a time: those of a slice, or 1. They commute, and keep their order when time is reversed,
   * which decorrelates faster.
   */
  width: number;
  /** For each simulated spin, if this is a projection. */
  trial: { starts: ProductStart[]; openShell: boolean } | undefined;
}

export function lctSetup(scheme: Scheme, problem: LctProblem, backend: Backend): LctSetup {
  // Reflections act on both spins alike.
  const system = new HubbardSystem(problem.model, scheme === "int" ? { relation: "equal" } : {});
  const settings = lctSettings(scheme, problem, backend, system.energyBound, system.spins === 1);
  return {
    ...settings,
    siteFlips: system.interactingSites.length > 0 ? settings.siteFlips : 0,
    scheme,
    backend,
    beta: problem.beta,
    system,
    layout: fermionLayout(system, settings.grid && displacedArrays(system, settings.grid)),
    table: vertexTable(system, settings.decoupling),
    termsByStrength: new AliasTable(system.terms.map(({ strength }) => Math.abs(strength))),
    width: scheme === "bss" ? system.terms.filter(({ strength }) => strength !== 0).length || 1 : 1,
    trial: problem.model.particles && trialState(system, problem.model.particles, problem.beta),
  };
}

/** No vertices in continuous time; on time slices, a random field for each term in the middle of each slice. */
export function firstSlots({ decoupling, system, beta, intervals }: LctSetup, random: RandomStream): Slots {
  if (decoupling.scheme !== "bss") return emptySlots(intervals.first);
  const slices = Math.round(beta / decoupling.timeStep);
  const terms = [...system.terms.keys()].filter((term) => system.terms[term].strength !== 0);
  const entries = Array.from({ length: slices }, (_, slice) =>
    terms.map((term) => ({ time: (slice + 0.5) / slices, label: FIELDS * term + (random.below(2) ? PLUS : MINUS) })),
  );
  return slotsFrom(entries.flat(), intervals.first);
}

/** The intervals in which a sweep measures: all, or in a projection the middle third. */
export function measuredIntervals({ trial }: LctSetup, intervals: number): { first: number; count: number } {
  const first = trial ? Math.ceil(intervals / 3) : 0;
  return { first, count: intervals - 2 * first };
}

/** The sign of the product of the vertices' scalar weights. */
export function scalarSign({ weight }: VertexTable, { label, starts }: Slots): number {
  return label.subarray(0, starts[starts.length - 1]).reduce((sign, entry) => (weight[entry] < 0 ? -sign : sign), 1);
}
