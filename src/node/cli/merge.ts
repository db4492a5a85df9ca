import { realpath } from "node:fs/promises";
import { InputError } from "../../errors.js";
import { describeScan } from "../../input/scan.js";
import { BUILT_IN } from "../../job/catalogue.js";
import { analysedResults } from "../../run/analyses.js";
import { checkSameScan } from "../../run/continuation.js";
import { mergeTask, type Part } from "../../run/merge.js";
import { inJobOrder, type PlacedResult, summarise } from "../../run/summary.js";
import type { TaskState } from "../../run/task-state.js";
import { CheckpointFiles } from "../folder/checkpoints.js";
import { ResultsFolder, requireExisting, shardFolders } from "../folder/folder.js";
import { note, printResults } from "./output.js";

interface Source {
  folder: string;
  files: CheckpointFiles;
}

/** A folder with shards stands for them. The target is left out here, since what it holds is always kept. */
async function sourcesIn(folders: string[], target: string | undefined): Promise<Source[]> {
  const own = target && (await realpath(target).catch(() => undefined));
  const sources: Source[] = [];
  for (const named of folders) {
    if ((await requireExisting(named)) === "file")
      throw new InputError(named, "is a file. Merging needs the bins: give the folder that holds it.");
    const shards = await shardFolders(named);
    for (const folder of shards.length > 0 ? shards : [named]) {
      const files = new CheckpointFiles(folder, note);
      if ((await files.list()).length === 0) note(`${folder} holds no checkpoints and is skipped.`);
      else if ((await realpath(folder)) !== own) sources.push({ folder, files });
    }
  }
  return sources;
}

async function partOf({ folder, files }: Source, id: string): Promise<Part | undefined> {
  const state = await files.load(id);
  return state && { folder, state };
}

/** A scanned `type` brings defaults of its own, so its whole table counts as scanned. */
function withScannedTables(state: TaskState): TaskState {
  const keys = Object.keys(state.scan).map((key) => key.replace(/^(model|lattice)\.type$/, "$1"));
  return { ...state, scan: Object.fromEntries(keys.map((key) => [key, true])) };
}

/** Folders with no task in common must still be points of one scan. */
async function checkOneScan(sources: Source[]): Promise<void> {
  let lead: Part | undefined;
  for (const source of sources) {
    const [id] = await source.files.list();
    const part = id === undefined ? undefined : await partOf(source, id);
    if (!part) continue;
    lead ??= part;
    try {
      checkSameScan(withScannedTables(lead.state), withScannedTables(part.state), BUILT_IN);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(
        error.key,
        `differs between ${lead.folder} and ${part.folder}. Only runs of the same physics, scanned over the same keys, can be merged.`,
      );
    }
  }
}

async function mergeOne(
  id: string,
  sources: Source[],
  target: Source | undefined,
): Promise<{ state: TaskState; emptyChains: number; changed: boolean }> {
  const parts = (await Promise.all(sources.map((source) => partOf(source, id)))).filter((part) => part !== undefined);
  const earlier = target && (await partOf(target, id));
  const merged = mergeTask(parts, earlier, BUILT_IN);
  return { ...merged, changed: merged.state !== earlier?.state };
}

export async function merge(folders: string[], options: { out?: string; json?: boolean }): Promise<void> {
  const out =
    options.out ?? (folders.length === 1 && (await shardFolders(folders[0])).length > 0 ? folders[0] : undefined);
  const sources = await sourcesIn(folders, out);
  const folder = out === undefined ? undefined : await ResultsFolder.open(out, note);
  try {
    const target = folder && { folder: folder.path, files: folder.checkpoints };
    const ids = new Set(
      (await Promise.all([...sources, ...(target ? [target] : [])].map(({ files }) => files.list()))).flat(),
    );
    if (ids.size === 0)
      throw new InputError(folders.join(", "), 'no checkpoints to merge. Give folders that "ergodic run --out" wrote.');
    // Every task is checked before the first is written, so that a refusal leaves the target as it was.
    for (const id of ids) await mergeOne(id, sources, target);
    await checkOneScan([...sources, ...(target ? [target] : [])]);
    const placed: PlacedResult[] = [];
    let expected = 0;
    for (const id of [...ids].sort()) {
      const { state, emptyChains, changed } = await mergeOne(id, sources, target);
      if (changed) await target?.files.save(id, state);
      for (const { index, result } of await summarise(state, BUILT_IN)) {
        if (emptyChains > 0)
          result.warnings.push(
            `${emptyChains} empty ${emptyChains > 1 ? "chains were" : "chain was"} skipped in the merge.`,
          );
        placed.push({ index, result });
      }
      if (!state.finished)
        note(
          `The task${describeScan(state.scan) && ` at ${describeScan(state.scan)}`} is unfinished, or some of its chains are missing.`,
        );
      expected = Math.max(expected, state.place.count);
    }
    if (expected > ids.size) note(`${expected - ids.size} of the job's tasks are in none of the folders.`);
    const results = await analysedResults(inJobOrder(placed), BUILT_IN);
    printResults(results, options.json);
    await folder?.writeResults(results);
  } finally {
    await folder?.close();
  }
}
