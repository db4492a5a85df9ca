// An ALPS parameter file: assignments, and blocks in braces that each make a task.
import { InputError } from "../../errors.js";
import { evaluate } from "./expression.js";

/** One task's values. It notes which were read, so that the others can be named. */
export class Parameters {
  private readonly read = new Set<string>();
  private readonly defaults = new Map<string, string>();
  private readonly open = new Set<string>();

  constructor(private readonly values: Map<string, string>) {}

  get unread(): string[] {
    return [...this.values.keys()].filter((key) => !this.read.has(key));
  }

  gives(key: string): boolean {
    return this.values.has(key);
  }

  setDefault(key: string, text: string): void {
    this.defaults.set(key, text);
  }

  text(key: string): string | undefined {
    this.read.add(key);
    return this.values.get(key) ?? this.defaults.get(key);
  }

  /** The value of the first of these keys that has one. */
  number(...keys: string[]): number | undefined {
    const key = keys.find((candidate) => this.values.has(candidate) || this.defaults.has(candidate));
    if (key === undefined) return undefined;
    if (this.open.has(key) || this.open.size > 50)
      throw new InputError(key, "is defined through itself. Give it a number.");
    this.open.add(key);
    const value = this.evaluate(this.text(key) ?? "", key);
    this.open.delete(key);
    return value;
  }

  evaluate(text: string, key: string): number {
    return evaluate(text, key, (name) => this.number(name));
  }
}

const KEY = /(?<key>[A-Za-z][\w'#]*(?:\[[^\]\n]*\])?)/;
const VALUE = /"(?<double>[^"\n]*)"|'(?<single>[^'\n]*)'|(?<bare>(?:\$\{\w+\}|(?!\/[/*])[^\s;,{}"“”])+)/;
const PARTS = [
  /[\s;,]+|\/\/.*|\/\*[\s\S]*?\*\//,
  /#(?<command>clear|stop)\b/,
  /(?<brace>[{}])/,
  new RegExp(`${KEY.source}[ \t]*=[ \t]*(?:${VALUE.source})`),
];
const PART = new RegExp(PARTS.map(({ source }) => source).join("|"), "y");

function slipIn(line: string): string {
  if (/^\s*#/.test(line)) return "# starts no comment in ALPS. Use //";
  if (/[“”‘’]/.test(line)) return 'it has curly quotes. Use straight ones: "';
  if (/\d,\d/.test(line)) return "a comma separates assignments. Use a decimal point";
  return 'expected key = value, with quotes around a value that has spaces, as in LATTICE = "square lattice"';
}

export function parseTasks(text: string, name: string): Parameters[] {
  const tasks: Map<string, string>[] = [];
  let outer = new Map<string, string>();
  let block: Map<string, string> | undefined;
  const fail = (position: number, cause?: string): never => {
    const line = text.slice(0, position).split("\n").length;
    const content = text.split("\n")[line - 1];
    throw new InputError(`${name}, line ${line}`, `${cause ?? slipIn(content)}.\n    ${content.trim().slice(0, 120)}`);
  };
  for (let position = 0; position < text.length; position = PART.lastIndex) {
    PART.lastIndex = position;
    const { command, brace, key, double, single, bare } = (PART.exec(text) ?? fail(position)).groups ?? {};
    if (command === "stop") break;
    if (command) outer = new Map();
    if (key) (block ?? outer).set(key, (double ?? single ?? bare).trim());
    if (!brace) continue;
    if ((brace === "{") === (block !== undefined))
      fail(position, "this brace has no partner, and blocks cannot be nested");
    if (block) tasks.push(block);
    block = block ? undefined : new Map(outer);
  }
  if (block) fail(text.length, "the last block lacks its closing brace");
  return (tasks.length > 0 ? tasks : [outer]).map((values) => new Parameters(values));
}
