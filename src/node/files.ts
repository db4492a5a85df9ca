import { open, readFile, rename, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError, messageOf } from "../errors.js";
import { refuseIfTooLarge } from "../input/text.js";

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** When a file was last modified, in milliseconds; −1 if there is none. */
export function changedAt(path: string): Promise<number> {
  return stat(path).then(
    ({ mtimeMs }) => mtimeMs,
    () => -1,
  );
}

/** The bytes of a file that the user named. */
export async function readInput(path: string): Promise<Uint8Array> {
  try {
    refuseIfTooLarge((await stat(path)).size, path);
    return await readFile(path);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const causes: Record<string, string> = {
      ENOENT: "no such file. Check the path.",
      EISDIR: "is a folder, but a file is needed.",
    };
    throw new InputError(path, causes[codeOf(error) ?? ""] ?? `cannot be read: ${messageOf(error)}`);
  }
}

/** Makes a rename survive a power cut. Windows and some network file systems cannot, and need not. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, "r").catch(() => undefined);
  await handle?.sync().catch(() => undefined);
  await handle?.close();
}

/** Replaces a file in one step: it is whole and old, or whole and new. `beforeReplacing` runs once the new content is safe on disk. */
export async function writeAtomically(
  path: string,
  content: Uint8Array | string,
  beforeReplacing?: () => Promise<void>,
): Promise<void> {
  const draft = `${path}.writing`;
  try {
    const handle = await open(draft, "w");
    try {
      await handle.writeFile(content);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await beforeReplacing?.();
    await rename(draft, path);
    await syncFolder(dirname(path));
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    const full = ["ENOSPC", "EDQUOT", "EFBIG"].includes(codeOf(error) ?? "");
    throw new Error(
      `Cannot write ${path}: ${full ? "the disk or quota is full. Free some space and run again to continue." : messageOf(error)}`,
    );
  }
}
