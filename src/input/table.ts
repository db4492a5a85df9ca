import { InputError } from "../errors.js";
import { fold } from "./names.js";

/** A TOML table or JSON object that has not been checked yet. */
export type Table = Record<string, unknown>;

export function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** The table's own spelling of a key. */
export function keyIn(table: Table, key: string): string | undefined {
  return Object.hasOwn(table, key) ? key : Object.keys(table).find((candidate) => fold(candidate) === fold(key));
}

/** The value at a dotted path and that path as the table spells it. */
export function lookUp(table: unknown, path: string): { path: string; value: unknown } | undefined {
  const spelt: string[] = [];
  let value = table;
  for (const part of path.split(".")) {
    const key = isTable(value) ? keyIn(value, part) : undefined;
    if (key === undefined) return undefined;
    spelt.push(key);
    value = (value as Table)[key];
  }
  return { path: spelt.join("."), value };
}

/** A copy of the table with one dotted path set, or removed if `value` is undefined. */
export function withValue(table: Table, path: string, value: unknown): Table {
  const set = (parent: unknown, parts: string[]): Table => {
    if (!isTable(parent))
      throw new InputError(path, "cannot be set, because a key on its path holds a value and not a table.");
    // "T" must reach the key check, which refuses it; folded here it would replace the hopping t.
    const key = (parts[0] === "T" ? undefined : keyIn(parent, parts[0])) ?? parts[0];
    const entry = parts.length > 1 ? set(Object.hasOwn(parent, key) ? parent[key] : {}, parts.slice(1)) : value;
    return Object.fromEntries(Object.entries({ ...parent, [key]: entry }).filter(([, kept]) => kept !== undefined));
  };
  return set(table, path.split("."));
}

/** JSON with sorted keys: equal tables give equal text. */
export function canonical(value: unknown): string {
  return JSON.stringify(value, (_, entry: unknown) =>
    isTable(entry)
      ? Object.fromEntries(Object.entries(entry).sort(([first], [second]) => (first < second ? -1 : 1)))
      : entry,
  );
}

/** A value as quoted in a message. */
export function show(value: unknown): string {
  const text =
    typeof value === "number" || typeof value === "bigint" ? String(value) : (JSON.stringify(value) ?? "nothing");
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}
