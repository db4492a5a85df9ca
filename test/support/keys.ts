// Finds keys that a method accepts and then ignores, from the registries' schemas alone.
import { expect } from "vitest";
import { outlineSchema, runSchema } from "../../src/formats/job.js";
import { InputError, models } from "../../src/index.js";
import { shapeOf } from "../../src/input/validate.js";
import { BUILT_IN } from "../../src/job/catalogue.js";
import { checkTask } from "../../src/job/check.js";
import { latticeSchema } from "../../src/lattice/build.js";
import { stream } from "./dense.js";
import { runTask } from "./runs.js";

/** Keys that by design leave the numbers alone, as "key", "method: key" or "model: key". */
const EXEMPT = {
  "run.backend": "a place, which the results name",
  "run.threads": "speed only",
  "run.batch": "speed only",
  "run.checkpointSeconds": "storage only",
  "run.seconds": "a limit",
  "run.targetError": "a limit",
  "exact: method.timeLimit": "a limit",
  "bss: method.stabilization": "a limit, which the grid of the time-displaced functions may already meet",
  "exact: method.symmetries": "speed only",
  "tree-metropolis: method.sum": "speed only: every way to sum makes the same moves",
  "tree-metropolis: method.bounds": "speed only",
  "tree-metropolis: method.leaf": "speed only",
  "hard-disks: method.filter": "both filters are one rule for hard cores",
  "needles: method.filter": "a move changes one spring, and the rest is hard",
  "hard-spheres: method.filter": "both filters are one rule for hard cores",
  ...Object.fromEntries(
    ["seed", "sweeps", "chains", "thermalization"].map((key) => [
      `exact: run.${key}`,
      "so that any job can be checked by changing method.type alone",
    ]),
  ),
};

/** Their keys show only after several stages, so validate/keys.test.ts has them. */
export const SLOW_METHODS = ["dca", "reptation"];

const ring = (size) => ({ type: "chain", size });

/** A conformance case, resized: in some, such as a lone spin, a key has nothing to act on, and others are slow. */
export function resized(job) {
  const { model, lattice, method } = job;
  const withModel = (changes, more) => ({ ...job, model: { ...model, ...changes }, ...more });
  if (method.type === "dca")
    return withModel(
      { t: 1 },
      { beta: 0.3, lattice: ring(2), method: { ...method, iterationSweeps: 8, iterations: 2 } },
    );
  if (method.type === "reptation")
    return withModel(model.particles && { particles: [1, 1] }, {
      lattice: ring(model.particles ? 6 : 4),
      method: { ...method, projection: 1 },
    });
  if (model.type === "hubbard") return { ...job, beta: 0.5, lattice: { ...ring(3), boundary: "open" } };
  if (method.type === "exact" && ["xxz", "tfim", "bose-hubbard", "spinless-fermions"].includes(model.type))
    return { ...job, lattice: ring(3) };
  if (method.type === "wang-landau")
    return { ...job, run: { ...job.run, sweeps: 32, thermalization: "auto" }, beta: 0.5 };
  if (method.type === "clock" && !["xxz", "bose-hubbard"].includes(model.type))
    return { ...job, model: { type: model.type, J: 0.1, decay: 0.5, images: "nearest" }, lattice: ring(64) };
  if (model.type === "sine-gordon") return withModel({ size: 4 });
  if (model.type === "water") return withModel({ molecules: 2 });
  if (model.box && model.particles) return withModel({ particles: 6, box: model.box.map((side) => 1.5 * side) });
  return lattice?.size === 1 ? { ...job, lattice: ring(4) } : job;
}

/** Values that fit a JSON Schema, the likeliest to be accepted first. */
function valuesFor(shape, present) {
  if (shape.anyOf) return shape.anyOf.flatMap((branch) => valuesFor(branch, present));
  if (shape.enum || "const" in shape) return shape.enum ?? [shape.const];
  if (shape.type === "boolean") return [true, false];
  const near = (values) => (typeof present === "number" && present !== 0 ? values : []);
  if (shape.type === "integer") return [...near([present + 1, present + 2, present - 1]), 2, 3, 1, 8, 0];
  if (shape.type === "number") return [...near([0.7 * present, 1.4 * present, present + 0.5]), 0.4, 2, -0.4, 0.05, 9];
  if (shape.type === "array") {
    const item = shape.items || shape.prefixItems[0];
    const values = valuesFor(item, present?.[0]).slice(0, 3);
    return Array.isArray(present)
      ? values.map((value) => present.with(0, value))
      : values.flatMap((value) => [[value], [value, value]]);
  }
  const inner = Object.entries(shape.properties ?? {});
  if (present?.constructor !== Object) return [];
  return inner
    .filter(([key]) => key in present)
    .flatMap(([key, part]) => valuesFor(part, present[key]).map((value) => ({ ...present, [key]: value })));
}

/** "hypercubic" is another name for three lattices, and a boundary for each axis may repeat the one for all. */
function isChange(value, present) {
  if (["auto", "inf", "hypercubic"].includes(value) || JSON.stringify(value) === JSON.stringify(present)) return false;
  return !(Array.isArray(value) && value.every((entry) => entry === present));
}

function schemasOf(method, job) {
  const model = models.find(({ name }) => name === job.model.type).parameters;
  return {
    "": outlineSchema.pick({ beta: true, temperature: true }),
    model,
    lattice: latticeSchema,
    method: method.options,
    run: runSchema,
  };
}

const changed = (job, table, key, value) =>
  table ? { ...job, [table]: { ...job[table], [key]: value } } : { ...job, [key]: value };

/** The refusal, or what the work gives. */
function unlessRefused(work, job) {
  return work(job).catch((error) => {
    if (!(error instanceof InputError)) throw new Error(`${JSON.stringify(job)}: ${error.message}`);
    return error;
  });
}

const checked = async (job) => checkTask(job, BUILT_IN);

/** The records of a chain's first sweeps. They settle most keys, at a fraction of the cost of a run. */
async function firstRecords(job) {
  const { problem, method } = await checked(job);
  const loaded = await method.load();
  if (loaded.solve) return { numbers: JSON.stringify((await loaded.solve(problem)).values) };
  const sampling = loaded.prepare(problem, { backend: "cpu", input: loaded.nextStage?.(problem, []).input });
  const chain = sampling.createChain(stream(1));
  const records = [true, true, false, false].map((warming) => {
    const record = new Float64Array(sampling.measurements.layout.length);
    chain.sweep(record, warming);
    return record.join();
  });
  return { numbers: records.join() };
}

/** A run that goes on for more stages than `most` has shown the key's effect, and is cut short. */
async function wholeRun(job, most) {
  const stop = new AbortController();
  let stages = 0;
  const onProgress = ({ stage }) => {
    stages = Math.max(stages, stage);
    if (stages > most) stop.abort();
  };
  const { observables } = await runTask(job, { onProgress, signal: stop.signal });
  return { stages, numbers: JSON.stringify(Object.entries(observables).map(([name, { mean }]) => [name, mean])) };
}

/** A key of these tables is ignored if some value is accepted, and all such give the numbers of the job itself. */
export async function expectNoneIgnored(method, job, tables, label = "") {
  const filled = (await checked(job)).problem.job;
  const own = new Map();
  const idleValues = async (probe, table, key, values) => {
    const idle = [];
    for (const value of values) {
      if (!own.has(probe)) own.set(probe, await probe(job, Infinity));
      const { stages, numbers } = own.get(probe);
      const other = await unlessRefused((variant) => probe(variant, stages), changed(job, table, key, value));
      // Then no other value would be accepted either.
      if (
        /does not apply|applies (only )?(to|with|at)|belongs to|[Rr]emove it\./.test(other.reason) &&
        typeof value === "number"
      )
        break;
      if (other instanceof InputError) continue;
      if (other.numbers !== numbers) return [];
      idle.push(value);
    }
    return idle;
  };
  const ignored = [];
  for (const table of tables) {
    for (const [key, shape] of Object.entries(shapeOf(schemasOf(method, job)[table]).properties)) {
      const path = table ? `${table}.${key}` : key;
      if (EXEMPT[path] ?? EXEMPT[`${method.name}: ${path}`] ?? EXEMPT[`${job.model.type}: ${path}`]) continue;
      const present = (table ? filled[table] : filled)?.[key];
      let values = valuesFor(shape, present).filter((value) => isChange(value, present));
      if (table !== "run" && job.run.backend === "cpu") values = await idleValues(firstRecords, table, key, values);
      values = await idleValues(wholeRun, table, key, values);
      // One value may be what leaving the key out means.
      if (values.length > (present === undefined || present === "auto" ? 1 : 0))
        ignored.push(`${path} = ${JSON.stringify(values)}`);
    }
  }
  expect.soft(ignored, `${label} ignores ${ignored.join("; ")}`).toEqual([]);
}

/** The job with each other accepted choice or switch of the method. */
export async function variantsOf(method, job) {
  const filled = (await checked(job)).problem.job;
  const variants = [];
  for (const [key, shape] of Object.entries(shapeOf(method.options).properties)) {
    for (const value of valuesFor(shape)) {
      if (!["string", "boolean"].includes(typeof value) || value === "auto" || value === filled.method[key]) continue;
      const variant = changed(job, "method", key, value);
      if (!((await unlessRefused(checked, variant)) instanceof InputError))
        variants.push([`${key} = ${value}`, variant]);
    }
  }
  return variants;
}
