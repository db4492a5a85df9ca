// Checks one table of a job against its schema: first the spelling is made regular, then zod has the last word.
import { z } from "zod";
import { InputError } from "../errors.js";
import { findName, suggestion, translateName } from "./names.js";
import { readNumber } from "./numbers.js";
import { isTable, show, type Table } from "./table.js";

type Shape = z.core.JSONSchema.JSONSchema;

/** Says where a key that is unknown here does belong, if anywhere. */
export type Elsewhere = (key: string) => string | undefined;

const shapes = new WeakMap<z.ZodType, Shape>();

export function shapeOf(schema: z.ZodType): Shape {
  const shape = shapes.get(schema) ?? z.toJSONSchema(schema, { io: "input" });
  shapes.set(schema, shape);
  return shape;
}

function branches(shape: Shape): Shape[] {
  if (Array.isArray(shape.type)) return shape.type.map((type) => ({ ...shape, type }) as Shape);
  return (shape.anyOf ?? shape.oneOf)?.flatMap((branch) => branches(branch as Shape)) ?? [shape];
}

function child(path: string, key: string): string {
  return path ? `${path}.${key}` : key;
}

function tidyText(text: string, options: Shape[], path: string): unknown {
  const names = options.flatMap((option) => option.enum ?? [option.const]).filter((name) => typeof name === "string");
  const name = findName(/^\+?infinity$/i.test(text) ? "inf" : text, names);
  if (name !== undefined || options.some((option) => option.type === "string" && !option.enum && !option.const))
    return name ?? text;
  if (options.some((option) => option.type === "boolean") && /^(true|false)$/i.test(text)) return /^t/i.test(text);
  const numeric = options.some((option) => option.type === "number" || option.type === "integer");
  if (numeric) return readNumber(text, path) ?? text;
  if (names.length > 0)
    throw new InputError(
      path,
      `unknown name ${show(text)}.${suggestion(text, names)} The choices are ${names.join(", ")}.`,
    );
  return text;
}

function tidyTable(table: Table, options: Shape[], path: string, elsewhere?: Elsewhere): Table {
  const fits = (option: Shape): boolean =>
    Object.keys(table).every((key) => findName(key, Object.keys(option.properties ?? {})));
  const shape = options.find(fits) ?? options.find((option) => !option.properties) ?? options[0];
  const known = Object.keys(shape.properties ?? {});
  const entries = new Map<string, unknown>();
  for (const [typed, value] of Object.entries(table)) {
    if (value === undefined) continue;
    if (typed === "T" && !known.includes("T")) {
      throw new InputError(
        child(path, typed),
        'is ambiguous. Write "temperature" at the top of the job, or "t" under [model] for a hopping.',
      );
    }
    const key = shape.properties ? findName(typed, known) : typed;
    if (key === undefined) {
      const valid = known.length > 0 ? ` The keys here are ${known.join(", ")}.` : "";
      const place = translateName(typed, known) ? undefined : elsewhere?.(typed);
      throw new InputError(child(path, typed), `unknown key.${place ?? suggestion(typed, known)}${valid}`);
    }
    if (entries.has(key)) throw new InputError(child(path, key), `is given twice, once as "${typed}". Remove one.`);
    const inner = shape.properties?.[key] ?? shape.additionalProperties;
    entries.set(key, typeof inner === "object" ? tidy(value, inner, child(path, key)) : value);
  }
  return Object.fromEntries(entries);
}

function tidy(value: unknown, shape: Shape, path: string, elsewhere?: Elsewhere): unknown {
  const options = branches(shape);
  if (value === Infinity && options.some((option) => option.const === "inf")) return "inf";
  if (typeof value === "string") return tidyText(value, options, path);
  if (Array.isArray(value)) {
    const list = options.find((option) => option.type === "array");
    return value.map((entry, index) => {
      const inner = list?.prefixItems?.[index] ?? list?.items;
      return isTable(inner) ? tidy(entry, inner as Shape, `${path}[${index}]`) : entry;
    });
  }
  const tables = options.filter((option) => option.type === "object");
  return isTable(value) && tables.length > 0 ? tidyTable(value, tables, path, elsewhere) : value;
}

function fallbackMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== "invalid_type") return undefined;
  const kinds: Record<string, string> = {
    object: "a table",
    record: "a table",
    array: "a list",
    tuple: "a list",
    string: "a text",
  };
  return `must be ${kinds[issue.expected] ?? `a ${issue.expected}`}`;
}

/** The checked value with its defaults, or an InputError that names the key at `path`. */
export function validate<Value>(schema: z.ZodType<Value>, value: unknown, path: string, elsewhere?: Elsewhere): Value {
  const outcome = schema.safeParse(tidy(value, shapeOf(schema), path, elsewhere), {
    reportInput: true,
    error: fallbackMessage,
  });
  if (outcome.success) return outcome.data;
  const issue = outcome.error.issues[0];
  const key = issue.path.reduce<string>(
    (sum, part) => (typeof part === "number" ? `${sum}[${part}]` : child(sum, String(part))),
    path,
  );
  if (issue.code === "custom") throw new InputError(key, issue.message);
  const reason =
    issue.input === undefined ? `is missing; it ${issue.message}.` : `${issue.message}, but is ${show(issue.input)}.`;
  throw new InputError(key, reason);
}
