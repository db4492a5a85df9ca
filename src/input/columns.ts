import { InputError } from "../errors.js";
import { readNumber } from "./numbers.js";

export interface Row {
  /** Counted from 1. */
  line: number;
  values: number[];
}

/** A comma separates if a space follows it, or if the line has no other separator. Any other is left to `readNumber` to refuse. */
function fieldsOf(line: string): string[] {
  const fields = line.split(/\s*;\s*|\s*,\s+|\s+/);
  return (fields.length === 1 ? line.split(",") : fields).map((field) => field.replace(/^"(.*)"$/, "$1"));
}

/**
 * A table of numbers with the named columns, of which all lines may lack those after the `fewest`; without names, lines
 * of any length. Blank lines, comments after # or !, and headings without numbers are skipped.
 */
export function readColumns(
  text: string,
  key: string,
  columns: readonly string[] | undefined,
  fewest = columns?.length ?? 0,
): Row[] {
  const rows: Row[] = [];
  for (const [index, whole] of text.split(/\r\n?|\n/).entries()) {
    const content = whole
      .replace(/[#!].*/, "")
      .trim()
      .replace(/[,;]+$/, "");
    if (/^[\s,;]*$/.test(content)) continue;
    const fields = fieldsOf(content);
    const values = fields.map((field) => readNumber(field, `${key}, line ${index + 1}`));
    if (rows.length === 0 && values.every((value) => value === undefined)) continue;
    const stray = values.findIndex((value) => !Number.isFinite(value));
    if (stray >= 0)
      throw new InputError(
        key,
        `line ${index + 1} has "${fields[stray].slice(0, 40)}", which is not a finite number. Correct or remove it.`,
      );
    const wanted = rows[0]?.values.length ?? Math.max(fewest, Math.min(values.length, columns?.length ?? 0));
    if (columns && values.length !== wanted)
      throw new InputError(
        key,
        `line ${index + 1} has ${values.length} numbers. Give ${wanted} on each line: ${columns.slice(0, wanted).join(", ")}.`,
      );
    rows.push({ line: index + 1, values: values as number[] });
  }
  return rows;
}
