// Input files of other codes, as jobs.
import { stringify } from "smol-toml";
import { InputError } from "../errors.js";
import { choice } from "../input/fields.js";
import { readText } from "../input/text.js";
import { validate } from "../input/validate.js";
import { BUILT_IN } from "../job/catalogue.js";
import { checkJob } from "../job/check.js";
import { type FileReader, importAlps } from "./alps/index.js";
import { importDsqss } from "./dsqss.js";
import { recognise } from "./recognise.js";
import type { Translation } from "./translation.js";
import { importWormIni } from "./worm-ini.js";

export interface ImportOptions {
  /** "alps", "dsqss" or "worm"; found from the content if left out. */
  from?: string;
  /** The lattice of a worm file. */
  lattice?: string;
  readFile: FileReader;
}

function formatOf(text: string, name: string): string {
  const format = recognise(text);
  if (format) return format;
  const remedy = /^\s*</.test(text)
    ? "Give the ALPS parameter file, which names its XML in LATTICE_LIBRARY."
    : "If it is one, say which with --from.";
  throw new InputError(name, `does not look like an ALPS parameter file, a DSQSS std.toml or a worm INI. ${remedy}`);
}

export async function importJob(
  content: Uint8Array | string,
  name: string,
  { from, lattice, readFile }: ImportOptions,
): Promise<Translation> {
  const text = readText(content, name);
  const format = validate(choice(["alps", "dsqss", "worm"]), from ?? formatOf(text, name), "--from");
  if (format !== "worm" && lattice !== undefined)
    throw new InputError("--lattice", "applies to worm files only. Remove it.");
  const { job, notes } =
    format === "alps"
      ? await importAlps(text, name, readFile)
      : format === "dsqss"
        ? importDsqss(text, name)
        : importWormIni(text, name, lattice);
  try {
    checkJob(job, BUILT_IN);
  } catch (error) {
    // A model that no sampler takes is still worth having: it can be shrunk for `exact`.
    if (!(error instanceof InputError) || error.key !== "method.type") throw error;
    return { job, notes: [...notes, `This job will be refused as it stands. ${error.message}`] };
  }
  return { job, notes };
}

/** The job as TOML, with the notes as comments. */
export function formatTranslation({ job, notes }: Translation): string {
  const comments = notes.map((note) => `# ${note.replace(/[\p{Cc}]+/gu, " ")}\n`).join("");
  const { run = {}, ...rest } = job;
  return `${comments}${stringify({ ...rest, ...(Object.keys(run).length > 0 && { run }) }).trimEnd()}\n`;
}
