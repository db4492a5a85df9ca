import type { Backend } from "../../formats/job.js";
import { AliasTable } from "../../random/alias.js";
import { copiesNeeded } from "../fermions/boundary-cache.js";
import { type BridgeShape, bridgeShape } from "../fermions/bridge.js";
import { displacedArrays } from "../fermions/displaced-observables.js";
import { type FermionLayout, fermionLayout } from "../fermions/observables.js";
import type { TrialOrbitals } from "../fermions/pencil.js";
import { HubbardSystem } from "../fermions/system.js";
import { type Scheme, type VertexTable, vertexTable } from "../fermions/vertex.js";
import { type Extent, hostCacheRoom } from "./memory.js";
import { type LctProblem, type LctSettings, lctSettings } from "./settings.js";
import type { Slots } from "./slots.js";
import { trialOrbitals } from "./trial-state.js";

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
  extent: Extent;
  /** Undefined if no source is ever laid. */
  bridge: BridgeShape | undefined;
  /** Given if this is a projection. It takes time and memory of order V², so plans do not call it. */
  trial: (() => TrialOrbitals) | undefined;
}

export function lctSetup(scheme: Scheme, problem: LctProblem, backend: Backend): LctSetup {
  // Reflections act on both spins alike.
  const system = new HubbardSystem(problem.model, scheme === "int" ? { relation: "equal" } : {});
  const settings = lctSettings(scheme, problem, backend, system.energyBound, system.spins === 1);
  const { sites, spins } = system;
  const particles = problem.model.particles?.slice(0, spins);
  const extent = {
    sites,
    spins,
    particles: particles && Math.max(...particles),
    displaced: settings.grid !== undefined,
  };
  // A cursor can turn between the ends only if all pencils are cached.
  const travels = settings.travellingBridge && copiesNeeded(settings.intervals.most, 1) <= hostCacheRoom(extent);
  const spansTime = travels || settings.grid !== undefined;
  const bridge = settings.bridgeShare > 0 ? bridgeShape({ sites, spins, spansTime, travels }) : undefined;
  return {
    ...settings,
    globalMoves: system.interactingSites.length > 0 ? settings.globalMoves : 0,
    scheme,
    backend,
    beta: problem.beta,
    system,
    layout: fermionLayout(system, settings.grid && displacedArrays(system, settings.grid), bridge && ["bridged"]),
    table: vertexTable(system, settings.decoupling),
    termsByStrength: new AliasTable(system.terms.map(({ strength }) => Math.abs(strength))),
    width: scheme === "bss" ? system.terms.filter(({ strength }) => strength !== 0).length || 1 : 1,
    extent,
    bridge,
    trial: particles && (() => particles.map((count, spin) => trialOrbitals(system, count, spin, problem.beta))),
  };
}

/** The step of the time grid on which a boundary between intervals lies, if there is a grid and it does. */
export function gridStepAt({ grid }: LctSetup, boundary: number, intervals: number): number | undefined {
  return grid && (boundary * grid.steps) % intervals === 0 ? (boundary * grid.steps) / intervals : undefined;
}

/** The intervals in which a sweep measures: all, or in a projection the middle third. */
export function measuredIntervals({ trial }: LctSetup, intervals: number): { first: number; count: number } {
  const first = trial ? Math.ceil(intervals / 3) : 0;
  return { first, count: intervals - 2 * first };
}

export function isMeasured(setup: LctSetup, interval: number, intervals: number): boolean {
  const { first, count } = measuredIntervals(setup, intervals);
  return interval >= first && interval < first + count;
}

/** Sources lie only at the boundaries of the measured intervals. That set stays the same when time is reversed. */
export function mayHoldSource(setup: LctSetup, boundary: number, intervals: number): boolean {
  return isMeasured(setup, boundary, intervals) || isMeasured(setup, boundary - 1, intervals);
}

/** The sign of the product of the vertices' scalar weights. */
export function scalarSign({ weight }: VertexTable, { label, starts }: Slots): number {
  return label.subarray(0, starts[starts.length - 1]).reduce((sign, entry) => (weight[entry] < 0 ? -sign : sign), 1);
}
