import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError } from "../../errors.js";
import { formatTranslation, importJob } from "../../import/index.js";
import { readInput, writeAtomically } from "../files.js";
import { note } from "./output.js";

export async function importFile(
  path: string,
  { out, ...options }: { from?: string; lattice?: string; out?: string },
): Promise<void> {
  if (out !== undefined && existsSync(out))
    throw new InputError("--out", `${out} exists already. Choose another name, or remove it.`);
  if (out !== undefined && !existsSync(dirname(out)))
    throw new InputError("--out", `the folder ${dirname(out)} does not exist. Make it first.`);
  const readFile = (name: string): Promise<Uint8Array> => readInput(resolve(dirname(path), name));
  const translation = await importJob(await readInput(path), path, { ...options, readFile });
  for (const text of translation.notes) note(text);
  if (out === undefined) process.stdout.write(formatTranslation(translation));
  else await writeAtomically(out, formatTranslation(translation));
}
