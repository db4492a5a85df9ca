// The one policy of trust: which evidence marks an estimate as not converged, and what the user is told.
// docs/statistics.md lists the rules.

import { formatEstimate } from "../numbers.js";
import type { Evidence, Remedy } from "./evidence.js";
import type { Estimate, Phase } from "./observable.js";

const FEWEST_CHANGES = 32;
const FEWEST_ROUND_TRIPS = 8;
/** Tempering only refreshes chains that sample by themselves, so it needs fewer round trips than a walk that is the sampler. */
const FEWEST_LADDER_TRIPS = 2;
const LOWEST_SWAP_RATE = 0.02;
const FEWEST_CARRIERS = 64;
const LOWEST_ACCEPTANCE = 1e-3;
const MOST_UNDONE = 0.5;
/** A ratio's error is near Gaussian only while its denominator is so many errors from zero. */
const CLEAR_OF_ZERO = 8;
/** Under a root that is so many errors from zero, the ratio is half as many. */
const ROOT_CLEAR_OF_ZERO = 4;
const NAMES_SHOWN = 4;

export interface Judged {
  observables: Record<string, Estimate>;
  /** Those that mark an estimate come first. */
  warnings: string[];
  phases?: Phase[];
}

interface Ruling {
  /** Without its capital and full stop. */
  finding: string;
  marks: boolean;
  /** Unless the evidence brings its own. */
  remedies?: Remedy[];
}

const LONGER: Remedy[] = ["longer"];

function doubtIf(doubtful: boolean, finding: () => string, remedies: Remedy[] = LONGER): Ruling | undefined {
  return doubtful ? { finding: finding(), marks: true, remedies } : undefined;
}

function listOf(names: readonly string[]): string {
  const shown = NAMES_SHOWN - 1;
  return names.length > NAMES_SHOWN
    ? `${names.slice(0, shown).join(", ")} and ${names.length - shown} more`
    : names.join(", ");
}

function valuesOf({ observables }: Phase, divider: string): string {
  const values = [...new Set([divider, "energy"])].flatMap((name) => {
    const estimate = observables[name];
    return estimate && !estimate.axis ? [`${name} ${formatEstimate(estimate.mean, estimate.error)}`] : [];
  });
  return values.join(" and ");
}

function describeSolutions({ divider, phases }: Evidence & { kind: "solutions" }): string {
  const solutions = phases.map((phase) => `the start "${phase.start}" leads to ${valuesOf(phase, divider)}`);
  return `two solutions coexist: ${solutions.join(", while ")}. The results give each by itself, and the overall estimates are those of the first`;
}

function describePhases({ divider, phases }: Evidence & { kind: "phases" }): string {
  const groups = phases.map(
    (phase) => `${phase.chains} ${phase.chains === 1 ? "has" : "have"} ${valuesOf(phase, divider)}`,
  );
  return (
    `two phases coexist, or a state is metastable: of the chains, ${groups.join(", while ")}. ` +
    "The results give each phase by itself. The overall estimates weigh the two by their chains, and not as equilibrium does"
  );
}

/** Undefined if there is nothing to say. A count that was never taken is NaN or undefined, and so casts no doubt. */
function rulingOn(found: Evidence): Ruling | undefined {
  const list = listOf(found.about ?? []);
  switch (found.kind) {
    case "changes":
      return doubtIf(
        found.perChain < FEWEST_CHANGES,
        () => `${found.what} only ${Math.round(found.perChain)} times in a chain`,
      );
    case "roundTrips":
      return doubtIf(
        found.perChain < FEWEST_ROUND_TRIPS,
        () => `a chain made only ${Math.floor(found.perChain)} round trips ${found.what}`,
      );
    case "tempering":
      return doubtIf(
        found.roundTrips < FEWEST_LADDER_TRIPS,
        () => "configurations made fewer than two round trips over the temperatures, so tempering has not helped",
      );
    case "swaps":
      if (!(found.share < LOWEST_SWAP_RATE)) return undefined;
      return {
        finding: `only ${(100 * found.share).toFixed(1)}% of the swaps at this temperature are accepted`,
        marks: false,
        remedies: [{ action: "add temperatures next to it" }],
      };
    case "carriers":
      return doubtIf(found.count < FEWEST_CARRIERS, () => `only ${Math.round(found.count)} sweeps ${found.what}`);
    case "acceptance":
      return doubtIf(found.share < LOWEST_ACCEPTANCE, () =>
        found.share === 0
          ? `none of ${found.what} was accepted, so the estimates describe one configuration`
          : `only ${found.share.toPrecision(1)} of ${found.what} were accepted`,
      );
    case "undone":
      return doubtIf(found.share > MOST_UNDONE, () => `most ${found.what} were undone, so the chains may be stuck`);
    case "deviation":
      return doubtIf(
        found.size > found.tolerance,
        () => `${found.what} is ${found.size.toExponential(1)}, which may bias the results`,
        [],
      );
    case "weight":
      return doubtIf(!(Math.abs(found.mean) > CLEAR_OF_ZERO * found.error), () => {
        const figure = `${found.mean.toPrecision(2)} ± ${found.error.toPrecision(2)}`;
        return `the average ${found.name} (${figure}) is lost in noise, so no estimate can be trusted`;
      });
    case "short":
      return {
        finding: `the run is too short for a reliable error on ${list} (${Math.round(found.perChain)} sweeps a chain, autocorrelation time ${found.tau.toPrecision(2)} or more)`,
        marks: true,
        remedies: [{ action: "run at least four times as long" }],
      };
    case "fewTrials":
      return doubtIf(true, () => `${Math.round(found.count)} ${found.what} are too few for reliable errors`);
    case "drift":
      return doubtIf(true, () => `the start of the run differs from the rest in ${list}`, [
        { raise: "run.thermalization" },
      ]);
    case "disagreement":
      return {
        finding: `the chains disagree on ${listOf(found.names)}, so the error comes from their scatter, and any error may be too small. The run is too short, or they are stuck in different states`,
        marks: true,
        remedies: ["longer", { action: "try another method" }],
      };
    case "phases":
      return { finding: describePhases(found), marks: true };
    case "solutions":
      return doubtIf(true, () => describeSolutions(found), [{ action: "set method.start to follow one of them" }]);
    case "frozen":
      return doubtIf(true, () => "nothing changed in the only chain, which may be frozen", [
        { raise: "run.chains to see whether all agree" },
      ]);
    case "root":
      return doubtIf(
        !(found.mean > ROOT_CLEAR_OF_ZERO * found.error),
        () => `${found.name} is a ratio of quantities that are lost in noise`,
      );
    case "unseen":
      return {
        finding: `no event that would change ${list} occurred, so the error is a bound from the length of the run`,
        marks: false,
      };
    case "undefined":
      if (found.names.length === 0) return undefined;
      return {
        finding: found.unrecorded
          ? `the bins of an earlier release lack what is needed for ${found.names.join(", ")}. A run in a new folder has it`
          : `these data leave ${found.names.join(", ")} undefined. A longer run may help`,
        marks: false,
      };
    case "contradiction":
    case "unfinished":
      return { finding: found.finding, marks: true, remedies: LONGER };
    case "approximation":
      return { finding: found.finding, marks: true };
    case "remark":
      return { finding: found.finding, marks: false };
    case "systematic":
      return undefined;
  }
}

function clauseOf(remedy: Remedy): string {
  if (remedy === "longer") return "run for longer";
  if ("raise" in remedy) return `raise ${remedy.raise}`;
  if ("lower" in remedy) return `lower ${remedy.lower}`;
  if ("set" in remedy) return `set ${remedy.set} = ${remedy.to}`;
  if ("methods" in remedy) return `use method.type = ${remedy.methods.map((name) => `"${name}"`).join(" or ")}`;
  return remedy.action;
}

/** Names of keys and observables, which have a capital or a dot inside, keep their spelling at the start of a sentence. */
function sentenceOf(clause: string): string {
  const startsWithName = /^[a-z]+[A-Z.]/.test(clause);
  return `${startsWithName ? clause[0] : clause[0].toUpperCase()}${clause.slice(1)}.`;
}

/** "Run for longer, or raise method.K." */
export function adviceOf(remedies: readonly Remedy[]): string {
  const clauses = remedies.map(clauseOf);
  return sentenceOf(clauses.length > 1 ? `${clauses.slice(0, -1).join(", ")}, or ${clauses.at(-1)}` : clauses[0]);
}

function widened(estimate: Estimate, bias: number | readonly number[]): Estimate {
  const biases = [estimate.error].flat().map((_, entry) => (typeof bias === "number" ? bias : bias[entry]));
  if (!biases.some((size) => size > 0)) return estimate;
  const joined = (errors: number | number[] = 0): number[] =>
    biases.map((size, entry) => Math.hypot(size, typeof errors === "number" ? errors : errors[entry]));
  const [error, systematic] = [joined(estimate.error), joined(estimate.systematic)];
  return estimate.axis
    ? { ...estimate, error, systematic }
    : { ...estimate, error: error[0], systematic: systematic[0] };
}

/** The estimates and warnings in the light of further evidence. Evidence about observables that are absent is passed over. */
export function judge(before: Judged, evidence: readonly Evidence[]): Judged {
  const observables = { ...before.observables };
  const doubts: string[] = [];
  const remarks: string[] = [];
  for (const entry of evidence) {
    if (entry.kind === "systematic")
      for (const [name, bias] of Object.entries(entry.errors))
        if (name in observables) observables[name] = widened(observables[name], bias);
    const ruling = rulingOn(entry);
    const concerned = entry.about?.filter((name) => name in observables);
    if (!ruling || concerned?.length === 0) continue;
    const remedies = entry.remedies ?? ruling.remedies ?? [];
    const text = [sentenceOf(ruling.finding), ...(remedies.length > 0 ? [adviceOf(remedies)] : [])].join(" ");
    (ruling.marks ? doubts : remarks).push(text);
    if (!ruling.marks) continue;
    const mark = {
      converged: false,
      ...(["approximation", "solutions"].includes(entry.kind) && { approximate: true as const }),
    };
    for (const name of concerned ?? Object.keys(observables)) observables[name] = { ...observables[name], ...mark };
  }
  // That there are two solutions casts no doubt on either.
  const aboutEach = evidence.filter(({ kind }) => kind !== "solutions");
  const phases = before.phases?.map((phase) => ({
    ...phase,
    observables: judge({ observables: phase.observables, warnings: [] }, aboutEach).observables,
  }));
  return {
    observables,
    warnings: [...new Set([...doubts, ...before.warnings, ...remarks])],
    ...(phases && { phases }),
  };
}

/** A number that is drawn from estimates, as by a fit, is in doubt if one of them is. */
export function derivedFrom<Value>(
  sources: readonly { converged: boolean }[],
  value: Value,
): Value & { converged: boolean } {
  return { ...value, converged: sources.every(({ converged }) => converged) };
}
