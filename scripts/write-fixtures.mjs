// node scripts/write-fixtures.mjs CHECKOUT FOLDER
// Lets the build in CHECKOUT run the jobs of FOLDER/jobs.json. It keeps each task's checkpoint, and what that build made of it.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";

const [checkout, folder] = process.argv.slice(2);
const load = (path) => import(pathToFileURL(resolve(checkout, "dist/src", path)).href);
const { simulate, encodeCheckpoint, decodeCheckpoint } = await load("index.js");
const { summarise } = await load("run/summary.js");
const { BUILT_IN } = await load("job/catalogue.js");

/** Where a run is cut off, by the `stop` of its entry. */
const STOPS = {
  "warm-up": ({ walkers }) => walkers.every(({ warm, warmUp }) => !warm && warmUp[0]?.count >= 5),
  "second stage": ({ history }) => history.length === 1,
};

mkdirSync(join(folder, "tasks"), { recursive: true });
const results = {};
for (const [name, { stop, ...job }] of Object.entries(JSON.parse(readFileSync(join(folder, "jobs.json"), "utf8")))) {
  const abort = new AbortController();
  let checkpoint;
  const save = async (_, state) => {
    if (abort.signal.aborted) return;
    checkpoint = await encodeCheckpoint(state);
    if (STOPS[stop]?.(state)) abort.abort();
  };
  const run = { ...job.run, threads: 1, ...(stop === "warm-up" && { checkpointSeconds: 1e-9 }) };
  await simulate(
    { ...job, run },
    { signal: abort.signal, store: { list: async () => [], load: async () => {}, save } },
  );
  writeFileSync(join(folder, "tasks", `${name}.checkpoint.gz`), gzipSync(checkpoint));
  const placed = await summarise(await decodeCheckpoint(checkpoint), BUILT_IN);
  results[name] = placed.map(({ result: { observables, sweeps, chains } }) => ({ observables, sweeps, chains }));
}
writeFileSync(join(folder, "results.json.gz"), gzipSync(JSON.stringify(results)));
