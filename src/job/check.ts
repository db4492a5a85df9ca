import { z } from "zod";
import { InputError } from "../errors.js";
import { type Job, outlineSchema, runSchema } from "../formats/job.js";
import { choice } from "../input/fields.js";
import { findName, translateName } from "../input/names.js";
import { describeScan, scanPoints } from "../input/scan.js";
import { canonical, isTable, keyIn, lookUp, type Table, withValue } from "../input/table.js";
import { type Elsewhere, validate } from "../input/validate.js";
import { buildLattice, latticeSchema } from "../lattice/build.js";
import type { Lattice } from "../lattice/lattice.js";
import type { Method, Problem } from "../methods/method.js";
import type { ModelDefinition } from "../models/model.js";
import { hashText } from "../random/threefry.js";
import { chooseMethod } from "./method-choice.js";

/** The models and methods that a job may name. */
export interface Catalogue {
  models: readonly ModelDefinition[];
  methods: readonly Method[];
}

export interface CheckedTask {
  problem: Problem;
  method: Method;
  hamiltonian: string;
  /** These bear on the numbers, and join the results' warnings. */
  notices: string[];
  /** These only inform, and are shown before the run. */
  remarks: string[];
}

/** One point of a scan. It holds no lattice, so that thousands of them stay small. */
export interface TaskDescription {
  job: Job;
  /** The scanned keys and their values. */
  scan: Table;
  /** Names the task's random streams. Hashed from `scan`, so it survives a change to the scan's other values. */
  stream: number;
  /** Its index among the job's tasks, and their number. */
  place: { index: number; count: number };
  /** The tasks that this one stands for, if it is a ladder of temperatures. */
  rungs?: TaskDescription[];
}

const DEFAULT_SECONDS = 60;

/** The entry that the table's `type` names. */
function named<Entry extends { name: string }>(
  table: unknown,
  path: string,
  entries: readonly Entry[],
): Entry | undefined {
  if (!isTable(table)) {
    const names = entries.map((entry) => entry.name);
    const meant = (typeof table === "string" && findName(table, names)) || names[0];
    throw new InputError(
      path,
      `must be a table: write [${path}] and below it type = "${meant}", or --set ${path}.type=${meant}.`,
    );
  }
  const key = keyIn(table, "type");
  if (key === undefined) return undefined;
  const name = validate(choice(entries.map((entry) => entry.name)), table[key], `${path}.type`);
  return entries.find((entry) => entry.name === name);
}

const typedSchemas = new WeakMap<z.ZodObject, z.ZodObject>();

/** Checks a table that holds `type` beside the keys of `schema`. */
function validateTyped(schema: z.ZodObject, table: unknown, path: string, elsewhere: Elsewhere): Table {
  const typed = typedSchemas.get(schema) ?? schema.safeExtend({ type: z.unknown().optional() as never });
  typedSchemas.set(schema, typed);
  const { type: _, ...rest } = validate(typed, table, path, elsewhere);
  return rest;
}

/** In TOML a key lands in whichever table was opened last, so a valid key in the wrong place is a common slip. */
function placeFinder(definition: ModelDefinition | undefined, catalogue: Catalogue): Elsewhere {
  const places: [string, z.ZodObject][] = [
    ["at the top of the job, before any [table]", outlineSchema],
    ["under [run]", runSchema],
    ["under [lattice]", latticeSchema],
    ...(definition ? [definition] : catalogue.models).map(({ parameters }): [string, z.ZodObject] => [
      "under [model]",
      parameters,
    ]),
    ...catalogue.methods.map(({ name, options }): [string, z.ZodObject] => [
      `under [method] with type = "${name}"`,
      options,
    ]),
  ];
  return (key) => {
    const mistake = definition?.mistakes?.find(({ keys }) => findName(key, keys));
    if (mistake) return ` ${mistake.remedy}`;
    for (const find of [findName, translateName]) {
      for (const [place, schema] of places) {
        const name = find(key, Object.keys(schema.shape));
        if (!name) continue;
        const table = /^under \[(\w+)/.exec(place)?.[1];
        const called = find === translateName ? `is called "${name}", and ` : "";
        return ` It ${called}belongs ${place}${table ? ` (in --set and [scan]: ${table}.${name})` : ""}; move or remove it.`;
      }
    }
    return undefined;
  };
}

export function inverseTemperature(
  { beta, temperature }: Pick<Job, "beta" | "temperature">,
  definition: ModelDefinition,
): number {
  if (beta !== undefined && temperature !== undefined)
    throw new InputError("temperature", 'is given together with beta. Keep one of them; "--set beta=" removes beta.');
  const given = beta !== undefined || temperature !== undefined;
  if (definition.athermal) {
    if (!given) return 1;
    throw new InputError(
      beta === undefined ? "temperature" : "beta",
      `does not apply to ${definition.name}. Remove it.`,
    );
  }
  if (!given)
    throw new InputError("beta", "is missing. Give beta or temperature at the top of the job, before any [table].");
  return beta === "inf" ? Infinity : (beta ?? 1 / (temperature as number));
}

/** Checks the job of a single task and builds its lattice and model. `memory` is the machine's, in bytes. */
export function checkTask(input: unknown, catalogue: Catalogue, memory = Infinity): CheckedTask {
  const { beta, temperature, ...sections } = validate(outlineSchema, input, "", placeFinder(undefined, catalogue));
  const modelNames = catalogue.models.map(({ name }) => name).join(", ");
  const definition = sections.model === undefined ? undefined : named(sections.model, "model", catalogue.models);
  if (!definition) throw new InputError("model.type", `is missing. Under [model], name one of ${modelNames}.`);
  const elsewhere = placeFinder(definition, catalogue);
  const parameters = validateTyped(definition.parameters, sections.model, "model", elsewhere);

  if ((sections.lattice === undefined) !== Boolean(definition.latticeFree)) {
    const remedy = definition.latticeFree
      ? `does not apply to ${definition.name}. Remove it.`
      : 'is missing. Add [lattice] with, say, type = "square" and size = [8, 8].';
    throw new InputError("lattice", remedy);
  }
  const built = definition.latticeFree
    ? undefined
    : buildLattice(validate(latticeSchema, sections.lattice, "lattice", elsewhere));
  const run = validate(runSchema, sections.run ?? {}, "run", elsewhere);
  if ((run.seconds ?? run.sweeps ?? run.targetError) === undefined) run.seconds = DEFAULT_SECONDS;
  const methodTable = sections.method ?? {};
  const requested = named(methodTable, "method", catalogue.methods);

  const setting = { beta: inverseTemperature({ beta, temperature }, definition), lattice: built?.lattice as Lattice };
  if (built?.lattice.cell.hoppings && !definition.takesHoppings)
    throw new InputError(
      "lattice.hoppings",
      `its amplitudes apply to the hubbard model, not to ${definition.name}. Give a list of edges with two columns.`,
    );
  const model = definition.build(parameters, setting);
  const problemFor = (method: Method, options: unknown): Problem => {
    const checked = validateTyped(method.options, options, "method", elsewhere);
    const job: Job = {
      ...(beta !== undefined && { beta }),
      ...(temperature !== undefined && { temperature }),
      model: { type: definition.name, ...parameters },
      ...(built && { lattice: built.spec }),
      method: { type: method.name, ...checked },
      run,
    };
    return { ...setting, job, model, options: checked };
  };
  const choiceInput = { requested, model: definition.name, backend: run.backend, methodTable, problemFor, memory };
  const { method, problem } = chooseMethod(catalogue.methods, { ...choiceInput, longRange: Boolean(model.longRange) });
  return describeTask(problem, method, definition.hamiltonian(parameters, setting), built);
}

export function describeTask(
  problem: Problem,
  method: Method,
  hamiltonian: string,
  built: ReturnType<typeof buildLattice> | undefined,
): CheckedTask {
  const notices = method.embedsLattice || problem.model.ignoresBonds ? [] : (built?.notices ?? []);
  const remarks =
    (built?.spec.cluster ?? 1) > 1
      ? [`The cluster has superlattice = ${JSON.stringify(built?.lattice.supercell.vectors)}.`]
      : [];
  return { problem, method, hamiltonian, notices, remarks };
}

/** Checks every task of a job before any of them runs. */
export function checkJob(input: unknown, catalogue: Catalogue, memory = Infinity): TaskDescription[] {
  if (!isTable(input))
    throw new InputError("", "A job must be a table (in JSON, an object) with beta, model and lattice.");
  const base = withValue(input, "scan", undefined);
  const seen = new Set<string>();
  const streams = new Set<number>();
  return scanPoints(lookUp(input, "scan")?.value).map((point, index, { length: count }) => {
    let job: Job;
    try {
      job = checkTask(
        point.reduce((table, [path, value]) => withValue(table, path, value), base),
        catalogue,
        memory,
      ).problem.job;
    } catch (error) {
      if (!(error instanceof InputError) || point.length === 0) throw error;
      throw new InputError(error.key, `${error.reason} (In the scan, at ${describeScan(Object.fromEntries(point))}.)`);
    }
    const scan = Object.fromEntries(
      point.map(([path, value]) => {
        const found = lookUp(job, path) ?? { path, value };
        return [found.path, found.value];
      }),
    );
    const label = canonical(scan);
    if (seen.has(label))
      throw new InputError("scan", `has the point ${describeScan(scan)} twice. To repeat a task, scan "run.seed".`);
    if (streams.has(streamOf(scan))) {
      throw new InputError(
        "scan",
        `by a rare accident, the point ${describeScan(scan)} hashes to the random stream of another. Change a value slightly.`,
      );
    }
    seen.add(label);
    streams.add(streamOf(scan));
    return { job, scan, stream: streamOf(scan), place: { index, count } };
  });
}

export function streamOf(scan: Table): number {
  return Object.keys(scan).length === 0 ? 0 : hashText(canonical(scan));
}
