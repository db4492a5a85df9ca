import { z } from "zod";
import { InputError } from "../errors.js";
import { choice, count, real } from "./fields.js";
import { LIMITS } from "./limits.js";
import { fold } from "./names.js";
import { isTable, keyIn, show, type Table } from "./table.js";
import { validate } from "./validate.js";

export const rangeSchema = z.strictObject({
  from: real,
  to: real,
  points: count(2, LIMITS.tasks).optional().describe("Number of values, both ends included"),
  step: real.optional().describe("Distance between values, or their ratio if spacing is log"),
  spacing: choice(["linear", "log"]).default("linear"),
});

/** Dotted job keys with their values in one task. */
export type ScanPoint = [path: string, value: unknown][];

function refuseSize(key: string, tasks: number): never {
  throw new InputError(key, `makes ${tasks} tasks; the limit is ${LIMITS.tasks}. Scan fewer values, or split the job.`);
}

function rangeValues(table: Table, key: string): number[] {
  const { from, to, points, step, spacing } = validate(rangeSchema, table, key);
  if ((points === undefined) === (step === undefined))
    throw new InputError(key, "a range needs either points or step.");
  if (spacing === "log" && Math.min(from, to, step ?? 1) <= 0)
    throw new InputError(key, "a logarithmic range needs numbers above 0.");
  const [forward, back] = spacing === "log" ? [Math.log, Math.exp] : [Number, Number];
  const span = forward(to) - forward(from);
  const stride = points === undefined ? forward(step as number) : span / (points - 1);
  const total = points ?? Math.floor(span / stride + 1e-9) + 1;
  if (!(total >= 1 && Number.isFinite(total)))
    throw new InputError(`${key}.step`, `never leads from ${from} to ${to}. Check its sign.`);
  if (total > LIMITS.tasks) refuseSize(key, total);
  // Rounded, so that 0.1 + 2 × 0.1 is the 0.3 that a list would hold.
  return Array.from({ length: total }, (_, index) => {
    const value = back(forward(from) + index * stride);
    return spacing === "linear" && Math.abs(value) < 1e-12 * Math.abs(stride) ? 0 : Number(value.toPrecision(12));
  });
}

/** Each scanned key with its values. An unquoted `model.U` arrives as nested tables. */
function columnsOf(table: unknown, where: string, prefix = ""): [string, unknown[]][] {
  if (!isTable(table)) throw new InputError(where, 'must be a table, as in "model.U" = [2, 4, 8].');
  return Object.entries(table).flatMap(([name, value]): [string, unknown[]][] => {
    const path = prefix + name;
    const key = `${where}."${path}"`;
    const list = ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
    if (Array.isArray(list) && list.length > 0) return [[path, list]];
    if (!isTable(value) || Array.isArray(list))
      throw new InputError(key, "must be a list of values, or a range such as { from = 1, to = 4, points = 4 }.");
    // A table with several bare numbers is meant as a range, whatever its keys.
    const isRange =
      keyIn(value, "from") ||
      keyIn(value, "to") ||
      Object.values(value).filter((entry) => typeof entry === "number").length > 1;
    return isRange ? [[path, rangeValues(value, key)]] : columnsOf(value, where, `${path}.`);
  });
}

/** Groups of keys that move together; a key on its own is a group of one. */
export function scanGroups(scan: unknown): [string, unknown[]][][] {
  if (!isTable(scan)) return [columnsOf(scan, "scan")];
  return Object.entries(scan).flatMap(([name, value]) =>
    fold(name) === "together"
      ? (Array.isArray(value) ? value : [value]).map((group) => columnsOf(group, "scan.together"))
      : columnsOf({ [name]: value }, "scan").map((column) => [column]),
  );
}

/** One point for each combination of the groups, the last group running fastest. */
export function scanPoints(scan: unknown): ScanPoint[] {
  const groups = scan === undefined ? [] : scanGroups(scan).filter((group) => group.length > 0);
  const seen = new Set<string>();
  for (const group of groups) {
    for (const [path, values] of group) {
      const key = `scan."${path}"`;
      if (seen.has(fold(path))) throw new InputError(key, "is scanned twice. Remove one.");
      if (/^(scan|run\.threads)\b/.test(fold(path)))
        throw new InputError(key, "holds for the whole job and cannot be scanned.");
      seen.add(fold(path));
      if (values.length !== group[0][1].length) {
        throw new InputError(
          "scan.together",
          `"${path}" has ${values.length} values and "${group[0][0]}" has ${group[0][1].length}. Give them equally many.`,
        );
      }
    }
  }
  const tasks = groups.reduce((product, group) => product * group[0][1].length, 1);
  if (tasks > LIMITS.tasks) refuseSize("scan", tasks);
  return groups.reduce<ScanPoint[]>(
    (points, group) =>
      points.flatMap((point) =>
        group[0][1].map(
          (_, index): ScanPoint => [
            ...point,
            ...group.map(([path, values]): [string, unknown] => [path, values[index]]),
          ],
        ),
      ),
    [[]],
  );
}

export function describeScan(scan: Table): string {
  return Object.entries(scan)
    .map(([path, value]) => `${path} = ${show(value)}`)
    .join(", ");
}

/** To follow a title: " at beta = 2", or nothing without scanned keys. */
export function atScan(scan: Table): string {
  const values = describeScan(scan);
  return values && ` at ${values}`;
}
