import { z } from "zod";
import { InputError, messageOf } from "../errors.js";
import { RESULTS_FORMAT, type Results } from "../formats/results.js";
import { decodeText } from "../input/text.js";

const numbers = z.array(z.number());
const texts = z.array(z.string());
const table = z.record(z.string(), z.unknown());
const quality = { tau: z.number(), converged: z.boolean() };
const axis = z.looseObject({ name: z.string(), columns: texts, points: z.array(numbers) });
const estimate = z.union([
  z.looseObject({ mean: z.number(), error: z.number(), ...quality }),
  z
    .looseObject({ mean: numbers, error: numbers, axis, ...quality })
    .refine(
      ({ mean, error, axis }) => mean.length === error.length && mean.length === axis.points.length,
      "its lists differ in length",
    ),
]);
const history = z.looseObject({
  warmUpSweeps: z.number(),
  traces: z.record(z.string(), z.looseObject({ sweep: numbers, value: numbers })),
  binning: z.record(z.string(), z.looseObject({ binLength: numbers, error: numbers })),
});

const task = z.looseObject({
  job: table,
  scan: table.default({}),
  hamiltonian: z.string(),
  method: z.string(),
  backend: z.string(),
  device: z.string(),
  sites: z.number(),
  bonds: z.number(),
  chains: z.number(),
  sweeps: z.number(),
  seconds: z.number(),
  status: z.string().default("finished"),
  observables: z.record(z.string(), estimate),
  phases: z.array(z.looseObject({ chains: z.number(), observables: z.record(z.string(), estimate) })).optional(),
  diagnostics: z.record(z.string(), z.number()),
  warnings: texts,
  references: texts.default([]),
  history: history.optional(),
});

const analysis = z.looseObject({
  title: z.string(),
  notes: texts,
  values: z.record(z.string(), z.looseObject({ mean: z.number(), error: z.number() })),
  figures: z.array(table),
});

const schema = z.looseObject({
  formatVersion: z.literal(RESULTS_FORMAT),
  version: z.string(),
  tasks: z.array(task),
  analyses: z.array(analysis).optional(),
});

/** Reads a results.json, checked far enough that no number shown from it is other than a number. */
export function parseResults(content: Uint8Array | string, name = "results"): Results {
  const remedy = 'Give a results.json as "ergodic run" wrote it, or its folder.';
  let data: { formatVersion?: unknown } | null;
  try {
    const text = decodeText(content, name);
    if (!text.trimStart().startsWith("{")) throw new InputError(name, `is not a results file. ${remedy}`);
    data = JSON.parse(text);
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(name, `is not valid JSON (${messageOf(error)}). ${remedy}`);
  }
  if (typeof data?.formatVersion === "number" && data.formatVersion > RESULTS_FORMAT) {
    throw new InputError(
      name,
      `has format ${data.formatVersion}, from a later version of Ergodic. Upgrade to read it.`,
    );
  }
  const outcome = schema.safeParse(data);
  if (outcome.success) return outcome.data as unknown as Results;
  const [{ path, message }] = outcome.error.issues;
  throw new InputError(
    name,
    `is not a results file: at ${path.join(".") || "the top"}, ${message.toLowerCase()}. ${remedy}`,
  );
}
