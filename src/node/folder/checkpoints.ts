import { mkdir, readdir, readFile, rename } from "node:fs/promises";
import { join } from "node:path";
import { InputError, messageOf } from "../../errors.js";
import { decodeCheckpoint, encodeCheckpoint, NewerFormatError } from "../../run/checkpoint.js";
import type { Store, TaskState } from "../../run/task-state.js";
import { codeOf, writeAtomically } from "../files.js";
import type { Lock } from "./lock.js";

/** Each task has `checkpoints/<id>.checkpoint`, and the one before it as `<id>.previous`. */
export class CheckpointFiles implements Store {
  private readonly folder: string;
  private readonly damaged = new Set<string>();

  /** Without the lock it only reads. */
  constructor(
    resultsFolder: string,
    private readonly notify: (notice: string) => void,
    private readonly lock?: Lock,
  ) {
    this.folder = join(resultsFolder, "checkpoints");
  }

  async list(): Promise<string[]> {
    const names = await readdir(this.folder).catch((error: unknown) => {
      if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return [];
      throw error;
    });
    return [...new Set(names.flatMap((name) => /^([0-9a-f]+)\.(?:checkpoint|previous)$/.exec(name)?.[1] ?? []))].sort();
  }

  async load(id: string): Promise<TaskState | undefined> {
    const faults: string[] = [];
    for (const path of [this.pathOf(id, "checkpoint"), this.pathOf(id, "previous")]) {
      try {
        const state = await decodeCheckpoint(await readFile(path));
        if (faults.length > 0 && !this.damaged.has(id))
          this.notify(`${faults[0]}. The previous checkpoint, ${path}, is used instead.`);
        if (faults.length > 0) this.damaged.add(id);
        return state;
      } catch (error) {
        if (error instanceof NewerFormatError) throw new InputError(path, `${error.message}.`);
        if (codeOf(error) !== "ENOENT") faults.push(`${path} is damaged: ${messageOf(error)}`);
      }
    }
    if (faults.length === 0) return undefined;
    throw new InputError(
      "",
      `${faults.join(", and ")}. No sound checkpoint of this task is left: restore one, or choose another folder.`,
    );
  }

  /** One task at a time, since checkpoints can be large. */
  async map<Value>(convert: (state: TaskState) => Promise<Value>): Promise<Value[]> {
    const values: Value[] = [];
    for (const id of await this.list()) {
      const state = await this.load(id);
      if (state) values.push(await convert(state));
    }
    return values;
  }

  async save(id: string, state: TaskState): Promise<void> {
    if (!this.lock) throw new Error("This folder was opened for reading only.");
    const bytes = await encodeCheckpoint(state);
    const path = this.pathOf(id, "checkpoint");
    await this.lock.confirm();
    await mkdir(this.folder, { recursive: true });
    await writeAtomically(path, bytes, async () => {
      // A damaged file must not displace the sound one before it.
      await rename(path, this.pathOf(id, this.damaged.delete(id) ? "damaged" : "previous")).catch((error: unknown) => {
        if (codeOf(error) !== "ENOENT") throw error;
      });
    });
  }

  pathOf(id: string, kind: "checkpoint" | "previous" | "damaged"): string {
    return join(this.folder, `${id}.${kind}`);
  }
}
