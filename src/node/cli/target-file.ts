import { stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { InputError } from "../../errors.js";
import { RESULTS, requireExisting } from "../folder/folder.js";

/** The folder that a results path names or lies in. */
export async function folderOf(results: string): Promise<string> {
  return (await requireExisting(results)) === "folder" ? results : dirname(results);
}

/** Where a file made from results goes: `out`, or `name` in the folder `out`, or `name` beside the results. */
export async function targetFile(results: string, out: string | undefined, name: string): Promise<string> {
  const isFolder = async (path: string): Promise<boolean> =>
    (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
  const chosen = out ?? (await folderOf(results));
  const path = (await isFolder(chosen)) ? join(chosen, name) : chosen;
  if (!(await isFolder(dirname(path))))
    throw new InputError("--out", `the folder ${dirname(path)} does not exist. Make it first.`);
  if (resolve(path) === resolve(results) || basename(path) === RESULTS)
    throw new InputError("--out", `would overwrite the results in ${path}. Choose another name.`);
  return path;
}
