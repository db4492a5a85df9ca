import { decodeCheckpoint, encodeCheckpoint, type Store, type TaskPlan } from "ergodic";
import { createStore, delMany, get, keys, set, update } from "idb-keyval";

const KEPT_RUNS = 8;
const RECENT = "recent";

const database = createStore("ergodic", "checkpoints");

/** Names what a checkpoint belongs to. Limits are left out, so that raising one extends the run. */
export async function runName(plans: TaskPlan[]): Promise<string> {
  const identity = plans.map(({ job: { run, ...physics }, scan, backend }) => [
    physics,
    scan,
    backend,
    run.seed,
    run.thermalization,
  ]);
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(JSON.stringify(identity)));
  return btoa(String.fromCharCode(...new Uint8Array(digest, 0, 15)));
}

async function keysOf(run: string): Promise<string[]> {
  return (await keys<string>(database)).filter((key) => key.startsWith(`${run} `));
}

export async function forget(run: string): Promise<void> {
  await delMany(await keysOf(run), database);
}

/** Marks a run as the latest, and drops the oldest. */
export async function remember(run: string): Promise<void> {
  let dropped: string[] = [];
  await update<string[]>(
    RECENT,
    (recent = []) => {
      const all = [run, ...recent.filter((other) => other !== run)];
      dropped = all.slice(KEPT_RUNS);
      return all.slice(0, KEPT_RUNS);
    },
    database,
  );
  await Promise.all(dropped.map(forget));
}

/** Checkpoints in the browser's database, in the format of the command line. */
export function storeOf(run: string): Store {
  return {
    list: async () => (await keysOf(run)).map((key) => key.slice(run.length + 1)),
    async load(id) {
      const bytes = await get<Uint8Array>(`${run} ${id}`, database);
      return bytes && decodeCheckpoint(bytes);
    },
    save: async (id, state) => set(`${run} ${id}`, await encodeCheckpoint(state), database),
  };
}
