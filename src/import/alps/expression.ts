// ALPS's arithmetic: + − * / ^, brackets, the usual functions, and names that may end in primes.
import { InputError } from "../../errors.js";

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|[a-z][\w'#]*(?:\[\d+\])?|\S/gi;
const FUNCTIONS = new Map<string, (value: number) => number>(
  (["sqrt", "abs", "sin", "cos", "tan", "asin", "acos", "atan", "exp", "log"] as const).map((name) => [
    name,
    Math[name],
  ]),
);
const DEEPEST = 200;

/** `valueFor` gives undefined for a name that has no value. `key` stands in messages. */
export function evaluate(text: string, key: string, valueFor: (name: string) => number | undefined): number {
  const tokens = [...(text.replace(/[−–]/g, "-").match(TOKEN) ?? [])].reverse();
  const fail = (cause: string): never => {
    throw new InputError(key, `"${text.slice(0, 60)}" ${cause}. Give a number, or arithmetic of other parameters.`);
  };
  const takes = (token: string): boolean => tokens.at(-1) === token && tokens.pop() !== undefined;
  const bracket = (): number => {
    const value = sum();
    return takes(")") ? value : fail("lacks a closing bracket");
  };
  const atom = (): number => {
    const token = tokens.pop() ?? fail("ends too early");
    if (token === "(") return bracket();
    if (/^\.?\d/.test(token)) return Number(token.replace(/d/i, "e"));
    if (!/^[a-z]/i.test(token)) return fail(`has an unexpected "${token}"`);
    if (takes("(")) return (FUNCTIONS.get(token) ?? fail(`calls ${token}, which cannot be translated`))(bracket());
    return valueFor(token) ?? (/^pi$/i.test(token) ? Math.PI : fail(`needs ${token}, which has no value`));
  };
  const power = (): number => {
    if (takes("-")) return -power();
    if (takes("+")) return power();
    const base = atom();
    return takes("^") ? base ** power() : base;
  };
  const product = (): number => {
    let value = power();
    while (tokens.at(-1) === "*" || tokens.at(-1) === "/")
      value = tokens.pop() === "*" ? value * power() : value / power();
    return value;
  };
  const sum = (): number => {
    let value = product();
    while (tokens.at(-1) === "+" || tokens.at(-1) === "-") value += (tokens.pop() === "+" ? 1 : -1) * product();
    return value;
  };
  if (tokens.length > DEEPEST) fail("is too long");
  const value = sum();
  if (tokens.length > 0) fail(`has an unexpected "${tokens.at(-1)}"`);
  return Number.isFinite(value) ? value : fail("is not finite");
}
