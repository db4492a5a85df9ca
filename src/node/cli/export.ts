import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import type { Results } from "../../formats/results.js";
import { choice } from "../../input/fields.js";
import { validate } from "../../input/validate.js";
import { streamOf } from "../../job/check.js";
import { ladderScan } from "../../job/ladders.js";
import { toCarlo } from "../../report/carlo.js";
import { toCsv } from "../../report/csv.js";
import { taskId } from "../../run/task-state.js";
import { rungsOf } from "../../run/tempering.js";
import { writeAtomically } from "../files.js";
import { CheckpointFiles } from "../folder/checkpoints.js";
import { RESULTS, requireResults } from "../folder/folder.js";
import { toXyz } from "./export-xyz.js";
import { note } from "./output.js";
import { folderOf, targetFile } from "./target-file.js";

const EXTENSIONS = { hdf5: /\.(h5|hdf5?)$/i, xyz: /\.(ext)?xyz$/i, carlo: /\.results\.json$/i };
const FILE_NAMES = { carlo: "ergodic.results.json", csv: "results.csv", hdf5: "results.h5", xyz: "configurations.xyz" };

async function toHdf5(source: string, results: Results): Promise<Uint8Array> {
  const folder = await folderOf(source);
  // A results file under another name may be a copy from any run.
  const checkpoints = source === folder || basename(source) === RESULTS ? new CheckpointFiles(folder, note) : undefined;
  if (!(await checkpoints?.list())?.length)
    note("There are no checkpoints with these results, so the file holds the estimates but no bins.");
  // The HDF5 library reports a failed write only on its console, so it is kept away from the real target.
  const scratch = await mkdtemp(join(tmpdir(), "ergodic-"));
  try {
    const { writeHdf5 } = await import("../hdf5.js");
    await writeHdf5(join(scratch, "results.h5"), results, async (task) => {
      const stored = await checkpoints?.load(taskId({ stream: streamOf(ladderScan(task)) }));
      return stored && rungsOf(stored).find(({ stream }) => stream === streamOf(task.scan));
    });
    return await readFile(join(scratch, "results.h5"));
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

export async function exportResults(source: string, options: { format?: string; out?: string }): Promise<void> {
  const byName = Object.entries(EXTENSIONS).find(([, pattern]) => pattern.test(options.out ?? ""))?.[0] ?? "csv";
  const format = validate(
    choice(["csv", "hdf5", "xyz", "carlo"]),
    options.format?.replace(/^h5$/i, "hdf5") ?? byName,
    "--format",
  );
  const results = await requireResults(source, note);
  if (format === "csv" && options.out === undefined) {
    process.stdout.write(toCsv(results));
    return;
  }
  const path = await targetFile(source, options.out, FILE_NAMES[format]);
  if (format === "carlo") await writeAtomically(path, toCarlo(results));
  else if (format === "xyz") await writeAtomically(path, await toXyz(await folderOf(source), results));
  else await writeAtomically(path, format === "csv" ? toCsv(results) : await toHdf5(source, results));
  console.log(path);
}
