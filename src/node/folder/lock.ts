import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { readFile, rename, rm, utimes, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../errors.js";
import { changedAt, codeOf } from "../files.js";

interface Holder {
  host: string;
  pid: number;
  /** Tells a process from a later one with the same number. */
  started: string | undefined;
  token: string;
}

/** A holder touches its lock this often, which is all that another machine can see of it. */
const HEARTBEAT_MS = 2000;
const SILENCE_MS = 15_000;

/** The start time of a process on Linux, "ended" for a zombie, and undefined elsewhere. */
function startOf(pid: number): string | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    return fields[0] === "Z" ? "ended" : fields[19];
  } catch {
    return undefined;
  }
}

function isAlive({ pid, started }: Holder): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) !== "EPERM") return false;
  }
  const now = startOf(pid);
  return now === undefined || started === undefined || now === started;
}

async function readHolder(path: string): Promise<Holder | undefined> {
  const holder = await readFile(path, "utf8")
    .then((text) => JSON.parse(text) as Holder)
    .catch(() => undefined);
  return holder && Number.isInteger(holder.pid) && holder.pid > 0 ? holder : undefined;
}

/** Watches for a heartbeat, rather than comparing the clocks of two machines. */
async function isTouched(path: string, milliseconds: number): Promise<boolean> {
  const first = await changedAt(path);
  for (let waited = 0; first >= 0 && waited < milliseconds; waited += 250) {
    await sleep(250);
    const latest = await changedAt(path);
    if (latest !== first) return latest >= 0;
  }
  return false;
}

/** Whether a process seems to be at work in the folder. Quick, so for a holder elsewhere it trusts the clocks. */
export async function isLocked(folder: string): Promise<boolean> {
  const path = join(folder, "lock");
  const holder = await readHolder(path);
  if (!holder) return false;
  return holder.host === hostname() ? isAlive(holder) : Date.now() - (await changedAt(path)) < 4 * SILENCE_MS;
}

/** Keeps other processes out of a results folder. */
export class Lock {
  private readonly heartbeat: NodeJS.Timeout;

  static async acquire(folder: string): Promise<Lock> {
    const path = join(folder, "lock");
    const own: Holder = { host: hostname(), pid: process.pid, started: startOf(process.pid), token: randomUUID() };
    for (;;) {
      try {
        await writeFile(path, JSON.stringify(own), { flag: "wx" });
        return new Lock(path, own.token);
      } catch (error) {
        if (codeOf(error) !== "EEXIST") throw error;
      }
      const holder = await readHolder(path);
      const busy =
        holder?.host === own.host ? isAlive(holder) : await isTouched(path, holder ? SILENCE_MS : 1.5 * HEARTBEAT_MS);
      if (busy) {
        const who = holder ? `process ${holder.pid} on ${holder.host}` : "another process";
        throw new InputError(
          folder,
          `is in use by ${who}. Wait for it to end, or choose another folder; "ergodic status" shows its progress.`,
        );
      }
      if ((await readHolder(path))?.token !== holder?.token) continue;
      const dead = `${path}.${own.token}`;
      await rename(path, dead).catch((error: unknown) => {
        if (codeOf(error) !== "ENOENT") throw error;
      });
      await rm(dead, { force: true, recursive: true });
    }
  }

  private constructor(
    private readonly path: string,
    private readonly token: string,
  ) {
    this.heartbeat = setInterval(
      () => utimes(path, new Date(), new Date()).catch(() => undefined),
      HEARTBEAT_MS,
    ).unref();
  }

  /** A holder that was suspended for long may have been taken for dead. It must then write nothing more. */
  async confirm(): Promise<void> {
    if ((await readHolder(this.path))?.token !== this.token)
      throw new Error(`${this.path} was removed or taken over by another process.`);
  }

  async release(): Promise<void> {
    clearInterval(this.heartbeat);
    await this.confirm().then(
      () => rm(this.path, { force: true }),
      () => undefined,
    );
  }
}
