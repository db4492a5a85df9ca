import { constants } from "node:os";
import { InputError } from "../../errors.js";
import { type Results, RunError } from "../../formats/results.js";
import type { Progress } from "../../run/job-run.js";
import type { Shard } from "../../run/plan.js";
import { simulate } from "../../simulate.js";
import { ResultsFolder } from "../folder/folder.js";
import { loadJob } from "./job-file.js";
import { note, printResults } from "./output.js";
import { ProgressDisplay } from "./progress.js";

interface RunOptions {
  set?: string[];
  out?: string;
  shard?: string;
  json?: boolean;
}

function parseShard(text: string): Shard {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text.trim())?.slice(1).map(Number) ?? [];
  if (!(index >= 1 && index <= count))
    throw new InputError("--shard", `is "${text}", but must be i/n with i from 1 to n, as in 2/8.`);
  return { index, count };
}

/** A signal ends the run in good order, with the shell's exit code for it. A later Ctrl-C does not wait. */
function stopOnSignals(stop: AbortController, notify: (notice: string) => void): void {
  let first = Infinity;
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(name, () => {
      process.exitCode = 128 + constants.signals[name];
      // npm passes on the Ctrl-C that the terminal has already delivered.
      if (name === "SIGINT" && performance.now() > first + 1000) process.exit();
      if (stop.signal.aborted) return;
      first = performance.now();
      notify(`Stopping on ${name}.`);
      stop.abort();
    });
  }
}

export async function run(path: string, options: RunOptions): Promise<void> {
  const display = new ProgressDisplay(process.stderr);
  const onNotice = (text: string): void => display.notice(text);
  const job = await loadJob(path, options.set);
  const shard = options.shard === undefined ? undefined : parseShard(options.shard);
  if (shard && options.out === undefined)
    throw new InputError("--shard", "needs --out, a folder for this shard that can be merged with the others.");
  const stop = new AbortController();
  const { signal } = stop;
  let started = false;
  // A handler cannot run while a large job is being checked. So far nothing could be lost, and a signal may simply kill.
  const onStart = (): void => {
    if (!started) stopOnSignals(stop, onNotice);
    started = true;
  };
  const folder = options.out === undefined ? undefined : await ResultsFolder.open(options.out, onNotice);
  let reminded = folder !== undefined;
  const onProgress = (progress: Progress): void => {
    if (!reminded && (progress.elapsed + (progress.secondsLeft ?? 0)) * progress.taskCount > 120) {
      reminded = true;
      onNotice("Nothing is being stored. With --out FOLDER a run keeps checkpoints and can be continued.");
    }
    display.update(progress);
    folder?.noteProgress(progress);
  };
  const deliver = async (results: Results): Promise<void> => {
    display.clear();
    if (results.tasks.length === 0) note("This shard has no work: there are more shards than tasks and chains.");
    printResults(results, options.json);
    await folder?.writeResults(results);
  };
  try {
    await deliver(await simulate(job, { onProgress, onNotice, onStart, signal, shard, store: folder?.checkpoints }));
    if (signal.aborted && folder) note(`The run is saved in ${folder.path}. The same command continues it.`);
  } catch (error) {
    if (error instanceof RunError) await deliver(error.results).catch(() => undefined);
    throw error;
  } finally {
    display.clear();
    await folder?.close();
  }
}
