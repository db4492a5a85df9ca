import { InputError } from "../../errors.js";
import type { JobInput } from "../../formats/job.js";
import { readText } from "../../input/text.js";
import { leftOut, oneJob, type Translation, tidy } from "../translation.js";
import { latticeOf } from "./lattices.js";
import { modelOf } from "./models.js";
import { type Parameters, parseTasks } from "./parameters.js";
import { type Element, parseXml } from "./xml.js";

/** Gives the content of a file that the parameters name. */
export type FileReader = (name: string) => Promise<Uint8Array | string>;

function temperatureOf(parameters: Parameters): Pick<JobInput, "beta" | "temperature"> {
  const beta = parameters.number("BETA", "beta");
  const temperature = parameters.number("T");
  if (beta !== undefined && temperature !== undefined && Math.abs(beta * temperature - 1) > 1e-9)
    throw new InputError("T", "contradicts BETA. Keep one of them.");
  if (beta !== undefined) return { beta: tidy(beta) };
  if (temperature === undefined)
    throw new InputError("T", "is missing. Give T or BETA; T = 0 asks for the ground state.");
  return { temperature: tidy(temperature) };
}

export async function importAlps(text: string, name: string, readFile: FileReader): Promise<Translation> {
  const libraries = new Map<string, Element>();
  const [jobs, notes, unread]: [JobInput[], string[], string[]] = [[], [], []];
  for (const parameters of parseTasks(text, name)) {
    const library = parameters.text("LATTICE_LIBRARY");
    if (library && !libraries.has(library))
      libraries.set(library, parseXml(readText(await readFile(library), library), library));
    const typed = latticeOf(parameters, library ? libraries.get(library) : undefined);
    const { model, notes: remarks = [] } = modelOf(parameters, typed);
    const [sweeps, seed] = [parameters.number("SWEEPS"), parameters.number("SEED")];
    const run = { ...(sweeps !== undefined && { sweeps }), ...(seed !== undefined && { seed }) };
    jobs.push({ ...temperatureOf(parameters), model, lattice: typed.lattice, run });
    notes.push(...remarks);
    unread.push(...parameters.unread);
  }
  return {
    job: oneJob(jobs, name),
    notes: [...new Set(notes), ...leftOut(unread, "as no part of the model or lattice")],
  };
}
