// What samplers and the runner may tell the verdict. They report what they saw; `verdict.ts` holds the thresholds,
// marks the estimates and words the advice.

import type { Phase } from "./observable.js";

/** Something that the user can do. Keys are written as in a job file, such as "method.iterations". */
export type Remedy =
  | "longer"
  | { raise: string }
  | { lower: string }
  | { set: string; to: string }
  /** Other values of `method.type`. */
  | { methods: readonly string[] }
  /** Whatever else, as a clause in the imperative: "scan up to higher temperatures with run.tempering". */
  | { action: string };

/**
 * A `what` or a `finding` is a clause with no capital and no full stop. The comment on each kind shows the sentence
 * that it becomes.
 */
export type Finding =
  /** A slow quantity that each chain must change often: "{The magnetization changed} only 3 times in a chain". */
  | { kind: "changes"; what: string; perChain: number }
  /** A range that each chain must cross often: "A chain made only 3 round trips {over the temperatures}". */
  | { kind: "roundTrips"; what: string; perChain: number }
  /** With tempering: each chain's round trips over the temperatures, and the share of one rung's swaps that are accepted. */
  | { kind: "tempering"; roundTrips: number }
  | { kind: "swaps"; share: number }
  /** Few sweeps that carry much of an estimate, in all chains: "Only 3 sweeps {had an odd number of vertices}". */
  | { kind: "carriers"; what: string; count: number }
  /** The only way in which the chain moves: "Only 0.0001 of {the trials} were accepted". */
  | { kind: "acceptance"; what: string; share: number }
  /** Work that was abandoned, and left the chain as it was: "Most {sweeps} were undone". */
  | { kind: "undone"; what: string; share: number }
  /** A numerical error, beside what the arithmetic or the truncation should keep to: "{The fit's misfit} is 0.1". */
  | { kind: "deviation"; what: string; size: number; tolerance: number }
  /** The estimates break a relation that holds exactly in equilibrium. */
  | { kind: "contradiction"; finding: string }
  /** A warm-up or an outer loop has not done its work. A longer run may do it. */
  | { kind: "unfinished"; finding: string }
  /** A bias of unknown size that no length of run removes. `targetError` does not wait for such estimates to converge. */
  | { kind: "approximation"; finding: string }
  /** An outer loop has two fixed points, and the overall estimates are those of the first. `divider` tells them apart best. */
  | { kind: "solutions"; divider: string; phases: readonly Phase[] }
  /** A bias whose size can be estimated, for each observable or for each of its entries. It joins the error bar, silently. */
  | { kind: "systematic"; errors: Readonly<Record<string, number | readonly number[]>> }
  /** Worth knowing, but no reason to doubt any number. */
  | { kind: "remark"; finding: string };

/** What `analysis.ts` finds in the bins. */
export type FindingInBins =
  /** The mean of the sign, or of whatever else all estimates are divided by. */
  | { kind: "weight"; name: string; mean: number; error: number }
  | { kind: "short"; perChain: number; tau: number }
  | { kind: "fewTrials"; what: string; count: number }
  | { kind: "drift" }
  | { kind: "disagreement"; names: readonly string[] }
  /** `divider` names the scalar that tells them apart best. */
  | { kind: "phases"; divider: string; phases: readonly Phase[] }
  | { kind: "frozen" }
  | { kind: "unseen" }
  | { kind: "root"; name: string; mean: number; error: number }
  /** `unrecorded`: the bins are from a release that recorded fewer quantities. */
  | { kind: "undefined"; names: readonly string[]; unrecorded: boolean };

export type Evidence = (Finding | FindingInBins) & {
  /** The observables that it bears on; all of them if left out. */
  about?: readonly string[];
  /** In order of preference. If left out, the kind's usual remedy. */
  remedies?: readonly Remedy[];
};
