import * as jsonc from "jsonc-parser";
import { parse as parseToml, TomlError } from "smol-toml";
import { InputError } from "../errors.js";
import type { JobInput } from "../formats/job.js";
import { LIMITS } from "../input/limits.js";
import { fold } from "../input/names.js";
import { scanGroups } from "../input/scan.js";
import { isTable, keyIn, type Table, withValue } from "../input/table.js";
import { readText } from "../input/text.js";

/** Slips that parsers report obscurely, recognised on the offending line. */
const SLIPS: [RegExp, string][] = [
  [/^\s*```/, "a Markdown fence, copied along with the job. Remove it"],
  [/:\s*-?(NaN|Infinity)\b/, 'JSON has no NaN or Infinity. For the ground state write "beta": "inf"'],
  [/[“”„‘’]/, 'curly quotes, as a word processor makes them. Use straight quotes: "'],
  [/[=:]\s*[+-]?\d+,\d/, "a comma in a number. Use a decimal point and no separators; put a list in [ ]"],
  [/[=:,[]\s*[−–]\d/, "a typographic dash. Use the plain minus sign: -"],
  [
    /=\s*[+-]?(\.\d|\d+\.(\D|$)|[\d.]+[dD][+-]?\d|0\d)/,
    "a number that TOML does not allow. Write it like 0.5, 4.0 or 1e-3",
  ],
  [/=\s*(True|TRUE|False|FALSE)\b/, "true and false must be in lower case"],
  [/=\s*(?!true|false|inf|nan)[A-Za-z]/, 'a text without quotes. Write it like type = "square"'],
  [/[=:,[]\s*[\d.]+\s*\/\s*\d/, "a fraction. Write it as a decimal number"],
];

function refuseLine(name: string, text: string, line: number, cause: string, guess = true): never {
  const content = text.split("\n")[line - 1] ?? "";
  const code = content.replace(/(#|\/\/).*/, "").slice(0, 2000);
  const slip = guess ? SLIPS.find(([pattern]) => pattern.test(code))?.[1] : undefined;
  throw new InputError(`${name}, line ${line}`, `${slip ?? cause}.\n    ${content.trim().slice(0, 120)}`);
}

const REPEATED = "this key or table is repeated. Keep one of the two";
const TOO_DEEP = `lists or tables are nested more than ${LIMITS.nesting} deep, which is the limit`;

function fromToml(text: string, name: string): Table {
  try {
    return parseToml(text, { maxDepth: LIMITS.nesting });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    if (/redefine/.test(error.message)) refuseLine(name, text, error.line, REPEATED, false);
    if (/excessively nested/.test(error.message)) refuseLine(name, text, error.line, TOO_DEEP, false);
    return refuseLine(
      name,
      text,
      error.line,
      error.message.split("\n")[0].replace(/^Invalid TOML document: /, "not valid TOML: "),
    );
  }
}

/** JSON with comments and trailing commas. A repeated key, which JSON.parse would let pass, is refused. */
function fromJson(text: string, name: string): Table {
  const options = { allowTrailingComma: true };
  const open: Set<string>[] = [];
  const begin = (_offset: number, _length: number, line: number): void => {
    if (open.push(new Set()) > LIMITS.nesting) refuseLine(name, text, line + 1, TOO_DEEP, false);
  };
  const visitor: jsonc.JSONVisitor = {
    onObjectBegin: begin,
    onArrayBegin: begin,
    onObjectEnd: () => open.pop(),
    onArrayEnd: () => open.pop(),
    onObjectProperty(key, _offset, _length, line) {
      const seen = open[open.length - 1];
      if (key === "__proto__") refuseLine(name, text, line + 1, `"${key}" is not a key of a job`, false);
      if (seen.has(key)) refuseLine(name, text, line + 1, `the key "${key}" is repeated. Keep one of the two`, false);
      seen.add(key);
    },
    onError(code, _offset, _length, line) {
      const cause = jsonc
        .printParseErrorCode(code)
        .replace(/(?<=.)[A-Z]/g, " $&")
        .toLowerCase();
      refuseLine(
        name,
        text,
        line + 1,
        `not valid JSON: ${cause}. Keys and texts need double quotes, and entries commas between them`,
      );
    },
  };
  jsonc.visit(text, visitor, options);
  return jsonc.parse(text, [], options);
}

function depthExceeds(value: unknown, allowed: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return allowed === 0 || Object.values(value).some((inner) => depthExceeds(inner, allowed - 1));
}

/** Reads a job file, TOML or JSON, whatever its extension. `name` appears in messages. */
export function parseJob(content: Uint8Array | string, name = "job"): JobInput {
  const text = readText(content, name);
  if (text.trim() === "") throw new InputError(name, "is empty. A job needs at least beta, [model] and [lattice].");
  const isJson = /^\s*[{/]/.test(text) || (/\.jsonc?$/i.test(name) && !/^\s*[\w#]/.test(text));
  const job = isJson ? fromJson(text, name) : fromToml(text, name);
  if (depthExceeds(job, LIMITS.nesting)) throw new InputError(name, `${TOO_DEEP}.`);
  if (!isTable(job)) throw new InputError(name, "must hold one object, with beta, model and lattice.");
  return job as unknown as JobInput;
}

/** A TOML or JSON value, or else bare text, so that the shell's loss of quotes does no harm. */
function settingValue(text: string): unknown {
  if (text === "") return undefined;
  const quoted = text.replace(/(?<=[[,=]\s*)(?!true|false|inf)[A-Za-z][\w-]*(?=\s*[,\]}])/g, '"$&"');
  for (const read of [() => fromToml(`value = ${quoted}`, "").value, () => fromJson(text, "")]) {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return text;
}

/** Applies one `key.path=value`. An empty value removes the key, and `scan.model.U=[2,4]` sets a scan. */
export function withSetting(job: JobInput, setting: string): JobInput {
  const match = /^\s*([^=]*[^=\s.])\s*=(.*)$/s.exec(setting);
  if (!match) throw new InputError("--set", `"${setting}" must look like key.path=value, as in model.U=8.`);
  const path = match[1].replace(/["']/g, "");
  if (path.split(".").length > LIMITS.nesting) throw new InputError("--set", `${TOO_DEEP}.`);
  const value = settingValue(match[2].trim());
  let table = job as unknown as Table;
  const scanKey = keyIn(table, "scan");
  const scanned = /^scan\.(?!together\b)(.+)/i.exec(path)?.[1];
  const groups = scanKey === undefined || fold(path) === "scan" ? [] : scanGroups(table[scanKey]);
  const isTarget = ([name]: [string, unknown]): boolean => fold(name) === fold(scanned ?? path);
  if (scanned !== undefined || groups.flat().some(isTarget)) {
    // A scan over the key would override the setting, so the key leaves the scan.
    const rest = groups.map((group) => group.filter((column) => !isTarget(column)));
    const together = rest.filter((group) => group.length > 1).map((group) => Object.fromEntries(group));
    const single = Object.fromEntries(rest.filter((group) => group.length === 1).flat());
    const added = scanned !== undefined && value !== undefined && { [scanned]: value };
    table = withValue(table, "scan", { ...(together.length > 0 && { together }), ...single, ...added });
  }
  return (scanned === undefined ? withValue(table, path, value) : table) as unknown as JobInput;
}
