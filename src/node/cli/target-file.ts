import { stat } from "node:fs/promises";
import { basename, dirname, extname, join, resolve } from "node:path";
import { InputError } from "../../errors.js";
import { RESULTS, requireExisting } from "../folder/folder.js";

/** The folder that a results path names or lies in. */
export async function folderOf(results: string): Promise<string> {
  return (await requireExisting(results)) === "folder" ? results : dirname(results);
}

/** Extensions that promise a format. Any other is the user's own affair. */
const FORMATS = /^\.(csv|tsv|h5|html|json|toml|pdf|png|svg|xlsx?|ods|npz|md|tex|xyz)$/;

function formatOf(path: string): string {
  return extname(path)
    .toLowerCase()
    .replace(/^\.hdf5?$/, ".h5")
    .replace(/^\.extxyz$/, ".xyz")
    .replace(/^\.htm$/, ".html");
}

/** Where a file made from results goes: `out`, or `name` in the folder `out`, or `name` beside the results. */
export async function targetFile(results: string, out: string | undefined, name: string): Promise<string> {
  const isFolder = async (path: string): Promise<boolean> =>
    (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
  const chosen = out ?? (await folderOf(results));
  const path = /[/\\]$/.test(chosen) || (await isFolder(chosen)) ? join(chosen, name) : chosen;
  if (!(await isFolder(dirname(path))))
    throw new InputError("--out", `the folder ${dirname(path)} does not exist. Make it first.`);
  if (resolve(path) === resolve(results) || basename(path) === RESULTS)
    throw new InputError("--out", `would overwrite the results in ${path}. Choose another name.`);
  if (FORMATS.test(formatOf(path)) && formatOf(path) !== formatOf(name))
    throw new InputError("--out", `${path} would not hold what its name says. End the name in ${formatOf(name)}.`);
  return path;
}
