import { InputError } from "../errors.js";
import { readNumber } from "./numbers.js";

export interface Row {
  /** Counted from 1. */
  line: number;
  values: number[];
}

/** How people head each column. A capital J is a coupling, and a small one a site. */
const STRENGTH = /^(t|J|w|[tJw]_?ij|[Hh]opping|[Ww]eight|[Cc]oupling|[Vv]alue)$/;
const HEADINGS: Record<string, RegExp> = {
  site: /^(i|[Ff]rom|[Ss]ource|[Ss]ite[ _]?[1i]?)$/,
  "other site": /^(j|[Tt]o|[Tt]arget|[Oo]ther([ _]site)?|[Ss]ite[ _]?[2j])$/,
  t: STRENGTH,
  weight: STRENGTH,
  ωₙ: /^(i?(w|ω|omega)_?[nₙ]?|freq(uency)?)$/i,
  "Re Δ": /^re(al)?[ _(]*(Δ|delta)?\)?$/i,
  "Im Δ": /^im(ag(inary)?)?[ _(]*(Δ|delta)?\)?$/i,
};
/** The row numbers that pandas and R write first. */
const ROW_NUMBERS = /^(index|id|n)?$/i;

const unquoted = (field: string): string => field.replace(/^"(.*)"$/, "$1");

/** A comma separates if a space follows it, or if the line has no other separator. Any other is left to `readNumber` to refuse. */
function fieldsOf(line: string): string[] {
  const fields = line.split(/\s*;\s*|\s*,\s+|\s+/);
  return (fields.length === 1 ? line.split(",") : fields).map(unquoted);
}

interface Heading {
  line: number;
  width: number;
  /** The place of each column in a line. */
  places: number[];
}

/** Undefined unless the text names the first few columns, in any order, and nothing else but row numbers. */
function headingOf(text: string, line: number, columns: readonly string[], fewest: number): Heading | undefined {
  const content = text.replace(/^\s*[#!]+|[\s,;]+$/g, "").trim();
  const names = content.split(/[,;\t]/.test(content) ? /[,;\t]/ : / +/).map((name) => unquoted(name.trim()));
  const count = names.length - Number(ROW_NUMBERS.test(names[0]));
  const places = columns.slice(0, count).map((column) => names.findIndex((name) => HEADINGS[column]?.test(name)));
  return count >= fewest && places.length === count && !places.includes(-1)
    ? { line, width: names.length, places }
    : undefined;
}

/**
 * A table of numbers with the named columns, of which all lines may lack those after the `fewest`; without names, lines
 * of any length. Blank lines, comments after # or !, and titles without numbers are skipped. A heading gives the order.
 */
export function readColumns(
  text: string,
  key: string,
  columns: readonly string[] | undefined,
  fewest = columns?.length ?? 0,
): Row[] {
  const rows: Row[] = [];
  let heading: Heading | undefined;
  for (const [index, whole] of text.split(/\r\n?|\n/).entries()) {
    const line = index + 1;
    const refuse = (reason: string): never => {
      throw new InputError(key, `line ${line} ${reason}`);
    };
    const content = whole
      .replace(/[#!].*/, "")
      .trim()
      .replace(/[,;]+$/, "");
    const fields = /^[\s,;]*$/.test(content) ? [] : fieldsOf(content);
    const values = fields.map((field) => readNumber(field, `${key}, line ${line}`)) as number[];
    if (rows.length === 0 && values.every((value) => value === undefined)) {
      heading = (columns && headingOf(whole, line, columns, fewest)) ?? heading;
      continue;
    }
    if (values.length === 0) continue;
    const stray = values.findIndex((value) => !Number.isFinite(value));
    if (stray >= 0) refuse(`has "${fields[stray].slice(0, 40)}", which is not a finite number. Correct or remove it.`);
    if (heading && values.length !== heading.width)
      refuse(
        `has ${values.length} numbers, but line ${heading.line} heads ${heading.width} columns. Correct one of them.`,
      );
    const wanted = rows[0]?.values.length ?? Math.max(fewest, Math.min(values.length, columns?.length ?? 0));
    if (columns && !heading && values.length !== wanted)
      refuse(`has ${values.length} numbers. Give ${wanted} on each line: ${columns.slice(0, wanted).join(", ")}.`);
    rows.push({ line, values: heading?.places.map((place) => values[place]) ?? values });
  }
  return rows;
}
