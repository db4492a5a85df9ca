import { InputError } from "../../errors.js";
import type { JobInput } from "../../formats/job.js";
import { scanPoints } from "../../input/scan.js";
import { readText } from "../../input/text.js";
import { leftOut, oneJob, type Translation, tidy } from "../translation.js";
import { latticeOf } from "./lattices.js";
import { modelOf } from "./models.js";
import { type Parameters, parseTasks } from "./parameters.js";
import { type Element, parseXml } from "./xml.js";

/** Gives the content of a file that the parameters name. */
export type FileReader = (name: string) => Promise<Uint8Array | string>;

/** One, or the range over which ALPS's diagonalisation and Wang-Landau codes draw their curves. */
function temperaturesOf(parameters: Parameters): Pick<JobInput, "beta" | "temperature">[] {
  const beta = parameters.number("BETA", "beta");
  const temperature = parameters.number("T");
  if (beta !== undefined && temperature !== undefined && Math.abs(beta * temperature - 1) > 1e-9)
    throw new InputError("T", "contradicts BETA. Keep one of them.");
  if (beta !== undefined) return [{ beta: tidy(beta) }];
  if (temperature !== undefined) return [{ temperature: tidy(temperature) }];
  const [from, to, step] = ["T_MIN", "T_MAX", "DELTA_T"].map((key) => parameters.number(key));
  if (from === undefined || to === undefined || step === undefined)
    throw new InputError(
      "T",
      "is missing. Give T or BETA, or T_MIN, T_MAX and DELTA_T; T = 0 asks for the ground state.",
    );
  if (!(step > 0 && to >= from)) throw new InputError("DELTA_T", "must be above 0, with T_MAX no less than T_MIN.");
  return scanPoints({ temperature: { from, to, step } }).map(([[, value]]) => ({ temperature: value as number }));
}

/** Undefined for a missing lattices.xml, which ALPS would find in its own installation. */
async function readLibrary(name: string, readFile: FileReader): Promise<Element | undefined> {
  const content = await readFile(name).catch((error: unknown) => {
    if (!(error instanceof InputError && /(^|[/\\])lattices\.xml$/.test(name))) throw error;
    return undefined;
  });
  return content === undefined ? undefined : parseXml(readText(content, name), name);
}

export async function importAlps(text: string, name: string, readFile: FileReader): Promise<Translation> {
  const libraries = new Map<string, Element | undefined>();
  const [jobs, notes, unread]: [JobInput[], string[], string[]] = [[], [], []];
  for (const parameters of parseTasks(text, name)) {
    const library = parameters.text("LATTICE_LIBRARY");
    if (library && !libraries.has(library)) libraries.set(library, await readLibrary(library, readFile));
    if (library && !libraries.get(library))
      notes.push(`${library} could not be read, so LATTICE is taken to be ALPS's standard one of that name.`);
    const typed = latticeOf(parameters, library ? libraries.get(library) : undefined);
    const { model, notes: remarks = [] } = modelOf(parameters, typed);
    const [sweeps, seed] = [parameters.number("SWEEPS"), parameters.number("SEED")];
    const run = { ...(sweeps !== undefined && { sweeps }), ...(seed !== undefined && { seed }) };
    jobs.push(...temperaturesOf(parameters).map((heat) => ({ ...heat, model, lattice: typed.lattice, run })));
    notes.push(...remarks);
    unread.push(...parameters.unread);
  }
  return {
    job: oneJob(jobs, name),
    notes: [...new Set(notes), ...leftOut(unread, "as no part of the model or lattice")],
  };
}
