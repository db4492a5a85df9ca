// Weights that the user gives pair by pair.
import { z } from "zod";
import { InputError } from "../../errors.js";
import { type Row, readColumns } from "../../input/columns.js";
import { fileField, real } from "../../input/fields.js";
import type { Terms } from "./pair-table.js";

const rowsField = z.array(z.array(real));
export const GIVEN_FORMS = [z.strictObject({ pairs: rowsField }), z.strictObject({ matrix: rowsField }), fileField];
export type Given = z.output<(typeof GIVEN_FORMS)[number]>;

const COLUMNS = ["site", "other site", "weight"];

function fromMatrix(matrix: number[][], sites: number, key: string): Terms {
  if (matrix.length !== sites || matrix.some((row) => row.length !== sites))
    throw new InputError(key, `must have ${sites} rows of ${sites} numbers, one for each site of the lattice.`);
  const [source, target, values]: number[][] = [[], [], []];
  matrix.forEach((row, i) => {
    if (row[i] !== 0) throw new InputError(`${key}[${i}][${i}]`, "joins a site to itself. Set the diagonal to 0.");
    for (let j = i + 1; j < sites; j++) {
      if (Math.abs(row[j] - matrix[j][i]) > 1e-12 * Math.abs(row[j])) {
        const entries = `is ${row[j]}, but [${j}][${i}] is ${matrix[j][i]}`;
        throw new InputError(`${key}[${i}][${j}]`, `${entries}. Give a symmetric matrix; each pair counts once.`);
      }
      if (row[j] === 0) continue;
      source.push(i);
      target.push(j);
      values.push(row[j]);
    }
  });
  return { source, target, values };
}

/** `unit` is what the rows' numbers count. */
function fromRows(rows: Row[], sites: number, key: string, unit: string): Terms {
  if (rows.length === 0) throw new InputError(key, `lists no pairs. Give ${COLUMNS.join(", ")} for each.`);
  const seen = new Map<number, number>();
  for (const { line, values } of rows) {
    const refuse = (reason: string): never => {
      throw new InputError(key, `${unit} ${line} ${reason}`);
    };
    if (values.length !== 3) refuse(`has ${values.length} numbers. Give 3: ${COLUMNS.join(", ")}.`);
    const [i, j] = values;
    for (const site of [i, j])
      if (!Number.isInteger(site) || site < 0 || site >= sites)
        refuse(`names site ${site}, but sites are counted 0 to ${sites - 1}.`);
    if (i === j) refuse(`joins site ${i} to itself. Remove it.`);
    const pair = Math.min(i, j) * sites + Math.max(i, j);
    if (seen.has(pair)) refuse(`repeats the pair of ${unit} ${seen.get(pair)}. List each pair once, in either order.`);
    seen.set(pair, line);
  }
  const [source, target, values] = [0, 1, 2].map((column) => rows.map((row) => row.values[column]));
  return { source, target, values };
}

export function readGiven(given: Given, sites: number, key: string): Terms {
  if ("matrix" in given) return fromMatrix(given.matrix, sites, `${key}.matrix`);
  if ("text" in given) return fromRows(readColumns(given.text, key, COLUMNS), sites, key, "line");
  const rows = given.pairs.map((values, index) => ({ line: index + 1, values }));
  return fromRows(rows, sites, `${key}.pairs`, "entry");
}
