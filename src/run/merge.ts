import { InputError } from "../errors.js";
import { describeScan } from "../input/scan.js";
import { canonical, show } from "../input/table.js";
import type { Catalogue } from "../job/check.js";
import { taskDifference } from "./continuation.js";
import type { TaskState } from "./task-state.js";
import { statusOf, type WalkerState } from "./walker.js";

/** One task as it is stored in one folder. */
export interface Part {
  folder: string;
  state: TaskState;
}

/** A chain in its first trial counts as having data: to drop it would keep the quick chains only. */
const workOf = (walker: WalkerState): number => statusOf(walker).work;
/** A later copy of a walker may hold fewer measured sweeps, if it has cut some. */
const ageOf = (walker: WalkerState): number => workOf(walker) + (walker.watch?.dropped ?? 0);
const chainsIn = (walkers: WalkerState[]): number => walkers.reduce((sum, walker) => sum + walker.chains, 0);
const streamsOf = ({ seed, firstChain, chains }: WalkerState): string[] =>
  Array.from({ length: chains }, (_, index) => `chain ${firstChain + index} of seed ${seed}`);

function checkCompatible(first: Part, other: Part, catalogue: Catalogue): void {
  const folders = `${first.folder} and ${other.folder}`;
  const difference = taskDifference(first.state, other.state, catalogue);
  if (difference) {
    const values = `${show(difference.stored)} against ${show(difference.given)}`;
    throw new InputError(
      difference.key,
      `differs between ${folders} (${values}). Only runs of the same physics can be merged.`,
    );
  }
  if (first.state.backend !== other.state.backend)
    throw new InputError("run.backend", `differs between ${folders}. Merge the runs of each back end apart.`);
  const stage = ({ state }: Part): string => canonical([state.history.length, state.stage.input]);
  if (stage(first) !== stage(other)) {
    throw new InputError(
      "method.type",
      `${first.state.job.method.type} has iterated to different points in ${folders}, so their samples cannot be pooled.`,
    );
  }
}

function refuseSharedStreams(parts: Part[]): void {
  const owners = new Map<string, string>();
  for (const { folder, state } of parts) {
    for (const stream of state.walkers.filter((walker) => workOf(walker) > 0).flatMap(streamsOf)) {
      const owner = owners.get(stream);
      const task = describeScan(state.scan);
      if (owner !== undefined) {
        const where = `${owner} and ${folder} both hold ${stream}${task && ` at ${task}`}`;
        throw new InputError(
          "run.seed",
          `${where}, and one random stream must not count twice. Leave one out, or run it again with another seed.`,
        );
      }
      owners.set(stream, folder);
    }
  }
}

/** The wall time that went into some of a task's walkers, in proportion to their sweeps. */
function secondsOf(state: TaskState, walkers: WalkerState[]): number {
  const work = (some: WalkerState[]): number => some.reduce((sum, walker) => sum + walker.chains * workOf(walker), 0);
  return (state.measuringSeconds * work(walkers)) / work(state.walkers) || 0;
}

/**
 * Pools the chains of one task. `earlier` is what the target folder holds already: it may overlap the parts, and of two
 * copies of a stream the longer is kept. Returns `earlier.state` itself if the parts add nothing to it.
 */
export function mergeTask(
  parts: Part[],
  earlier: Part | undefined,
  catalogue: Catalogue,
): { state: TaskState; emptyChains: number } {
  const all = earlier ? [...parts, earlier] : parts;
  const hasData = ({ state }: Part): boolean =>
    state.solution !== undefined || state.walkers.some((walker) => workOf(walker) > 0);
  const lead = all.find(hasData) ?? all[0];
  // An earlier merge of a run that has since moved on to a later stage is simply out of date.
  const current = all.filter((part) => part !== earlier || part.state.history.length >= lead.state.history.length);
  for (const part of current)
    checkCompatible(
      lead,
      hasData(part) ? part : { ...part, state: { ...lead.state, job: part.state.job, rungs: part.state.rungs } },
      catalogue,
    );
  refuseSharedStreams(parts);
  const emptyChains = chainsIn(parts.flatMap(({ state }) => state.walkers.filter((walker) => workOf(walker) === 0)));
  if (!hasData(lead) || lead.state.solution)
    return { state: earlier && hasData(earlier) ? earlier.state : lead.state, emptyChains };

  const taken = new Set<string>();
  const candidates = current.flatMap(({ state }) => state.walkers.filter((walker) => workOf(walker) > 0));
  const isEarlier = (walker: WalkerState): number => Number(earlier?.state.walkers.includes(walker) ?? false);
  const walkers = candidates
    .sort((first, second) => ageOf(second) - ageOf(first) || isEarlier(second) - isEarlier(first))
    .filter(
      (walker) =>
        !streamsOf(walker).some((stream) => taken.has(stream)) &&
        streamsOf(walker).every((stream) => taken.add(stream)),
    )
    .sort((first, second) => first.seed - second.seed || first.firstChain - second.firstChain);
  const finished = parts.every(({ state }) => state.finished) && chainsIn(walkers) >= (lead.state.job.run.chains ?? 0);
  if (earlier && walkers.every(isEarlier) && (earlier.state.finished || !finished))
    return { state: earlier.state, emptyChains };
  const state: TaskState = {
    ...lead.state,
    // The target keeps its own job, so that running it there again continues.
    job: earlier?.state.job.run.seed === lead.state.job.run.seed ? lead.state.job : (earlier ?? lead).state.job,
    device: [...new Set(current.flatMap((part) => part.state.device.split("; ")))].join("; "),
    elapsed: Math.max(...current.map((part) => part.state.elapsed)),
    measuringSeconds: current.reduce(
      (sum, part) =>
        sum +
        secondsOf(
          part.state,
          walkers.filter((walker) => part.state.walkers.includes(walker)),
        ),
      0,
    ),
    finished,
    walkers,
  };
  return { state, emptyChains };
}
