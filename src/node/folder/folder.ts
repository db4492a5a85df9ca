// A results folder: results.json, checkpoints/, and while a process works in it, lock and progress.json.
// A folder made by `submit` also has one such folder for each shard under shards/.
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError, messageOf } from "../../errors.js";
import type { Results } from "../../formats/results.js";
import { BUILT_IN } from "../../job/catalogue.js";
import { toJson } from "../../report/json.js";
import { analysedResults } from "../../run/analyses.js";
import type { Progress } from "../../run/job-run.js";
import { parseResults } from "../../run/read-results.js";
import { inJobOrder, summarise } from "../../run/summary.js";
import { changedAt, writeAtomically } from "../files.js";
import { CheckpointFiles } from "./checkpoints.js";
import { Lock } from "./lock.js";

export const RESULTS = "results.json";
const PROGRESS = "progress.json";

export type Notify = (notice: string) => void;

/** A folder that this process holds for writing. */
export class ResultsFolder {
  readonly checkpoints: CheckpointFiles;
  private readonly running = new Map<number, Progress>();
  private progressWritten: Promise<unknown> = Promise.resolve();
  private nextProgress = 0;

  static async open(path: string, notify: Notify): Promise<ResultsFolder> {
    try {
      await mkdir(path, { recursive: true });
      const folder = new ResultsFolder(path, await Lock.acquire(path), notify);
      if (
        existsSync(join(path, RESULTS)) &&
        (await folder.checkpoints.list()).length === 0 &&
        (await holdsEstimates(path))
      ) {
        await folder.close();
        throw new InputError(
          path,
          `holds a ${RESULTS} but no checkpoints to continue from. Choose another folder, or remove that file to start afresh.`,
        );
      }
      return folder;
    } catch (error) {
      if (error instanceof InputError) throw error;
      throw new InputError("--out", `cannot use ${path} as a folder (${messageOf(error)}). Choose another.`);
    }
  }

  private constructor(
    readonly path: string,
    private readonly lock: Lock,
    notify: Notify,
  ) {
    this.checkpoints = new CheckpointFiles(path, notify, lock);
  }

  /** For `status`. It is a convenience, so a failure to write it does not stop the run. */
  noteProgress(progress: Progress): void {
    if (progress.phase === "done") this.running.delete(progress.task);
    else
      this.running.set(progress.task, {
        ...progress,
        result: progress.result && { ...progress.result, history: undefined },
      });
    if (performance.now() < this.nextProgress) return;
    this.nextProgress = performance.now() + 1000;
    const [path, text] = [join(this.path, PROGRESS), JSON.stringify([...this.running.values()])];
    this.progressWritten = this.progressWritten
      .then(() => writeFile(`${path}.writing`, text))
      .then(() => rename(`${path}.writing`, path))
      .catch(() => undefined);
  }

  async writeResults(results: Results): Promise<void> {
    await this.lock.confirm();
    await writeAtomically(join(this.path, RESULTS), toJson(results));
  }

  async close(): Promise<void> {
    await this.progressWritten;
    await Promise.allSettled(
      [PROGRESS, `${PROGRESS}.writing`].map((name) => rm(join(this.path, name), { force: true })),
    );
    await this.lock.release();
  }
}

async function holdsEstimates(folder: string): Promise<boolean> {
  const results = await readResultsFile(join(folder, RESULTS)).catch(() => undefined);
  return results?.tasks.some((task) => Object.keys(task.observables).length > 0) ?? true;
}

async function readResultsFile(path: string): Promise<Results> {
  return parseResults(await readFile(path), path);
}

/** The latest reports of the tasks in progress. */
export function readProgress(folder: string): Promise<Progress[]> {
  return readFile(join(folder, PROGRESS), "utf8")
    .then((text) => JSON.parse(text) as Progress[])
    .catch(() => []);
}

export async function shardFolders(folder: string): Promise<string[]> {
  const names = await readdir(join(folder, "shards")).catch(() => []);
  return names
    .filter((name) => /^\d+-of-\d+$/.test(name))
    .sort((first, second) => Number.parseInt(first, 10) - Number.parseInt(second, 10))
    .map((name) => join(folder, "shards", name));
}

export function shardFolder(folder: string, index: number | string, count: number): string {
  return join(folder, "shards", `${index}-of-${count}`);
}

export async function requireExisting(path: string): Promise<"file" | "folder"> {
  const found = await stat(path).catch(() => undefined);
  if (!found) throw new InputError(path, "no such file or folder. Give the folder that was named with --out.");
  return found.isDirectory() ? "folder" : "file";
}

/** The results in a results.json or a folder; from the checkpoints if a run has gone on since that file was written. */
export async function readResults(path: string, notify: Notify): Promise<Results | undefined> {
  if ((await requireExisting(path)) === "file") return readResultsFile(path);
  const checkpoints = new CheckpointFiles(path, notify);
  const saved = await Promise.all(
    (await checkpoints.list()).map((id) => changedAt(checkpoints.pathOf(id, "checkpoint"))),
  );
  const written = await changedAt(join(path, RESULTS));
  if (written >= 0 && saved.every((time) => time <= written)) return readResultsFile(join(path, RESULTS));
  return saved.length > 0
    ? analysedResults(inJobOrder((await checkpoints.map((state) => summarise(state, BUILT_IN))).flat()), BUILT_IN)
    : undefined;
}

/** As `readResults`, for commands that have nothing to do without any. */
export async function requireResults(path: string, notify: Notify): Promise<Results> {
  const results = await readResults(path, notify);
  if (results && results.tasks.length > 0) return results;
  const sharded = (await shardFolders(path)).length > 0;
  throw new InputError(
    path,
    sharded
      ? 'holds shards that are not merged yet. Run "ergodic merge" on it.'
      : 'holds no results. Give a folder that "ergodic run --out" wrote.',
  );
}
