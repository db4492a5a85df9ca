// Reads the job of a stored task. It was admitted when it ran, so no refusal or limit of today applies to it.
import type { z } from "zod";
import { InputError } from "../errors.js";
import type { Job } from "../formats/job.js";
import type { Table } from "../input/table.js";
import { buildLattice } from "../lattice/build.js";
import type { Lattice } from "../lattice/lattice.js";
import { type Catalogue, type CheckedTask, describeTask, inverseTemperature } from "./check.js";

/** The stored values as they are, and the defaults of keys that were added since. Keys that are gone are left out. */
function withDefaults(schema: z.ZodObject, stored: Table): Table {
  const entries = Object.entries(schema.shape).map(([key, field]) => [
    key,
    stored[key] ?? field.safeParse(undefined).data,
  ]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function entryFor<Entry extends { name: string }>(entries: readonly Entry[], name: string, key: string): Entry {
  const entry = entries.find((candidate) => candidate.name === name);
  if (entry) return entry;
  throw new InputError(key, `is "${name}" in the stored run. Read it with the program that defines "${name}".`);
}

/** What `checkTask` gives for a new job, without any of its checks. */
export function readTask(stored: Job, catalogue: Catalogue): CheckedTask {
  const definition = entryFor(catalogue.models, stored.model.type, "model.type");
  const method = entryFor(catalogue.methods, stored.method.type, "method.type");
  const parameters = withDefaults(definition.parameters, stored.model);
  const options = withDefaults(method.options, stored.method);
  const built = stored.lattice && buildLattice(stored.lattice);
  const setting = { beta: inverseTemperature(stored, definition), lattice: built?.lattice as Lattice };
  const job: Job = {
    ...stored,
    model: { type: definition.name, ...parameters },
    ...(built && { lattice: built.spec }),
    method: { type: method.name, ...options },
  };
  const problem = { ...setting, job, model: definition.build(parameters, setting), options };
  return describeTask(problem, method, definition.hamiltonian(parameters, setting), built);
}
