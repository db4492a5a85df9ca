// The parameter file of Sadoune and Pollet's worm code. Its lattice is chosen when that code is built, so it must be named.
import { InputError } from "../errors.js";
import { choice } from "../input/fields.js";
import { suggestion } from "../input/names.js";
import { readNumber } from "../input/numbers.js";
import { validate } from "../input/validate.js";
import { leftOut, type Translation, tidy } from "./translation.js";

const DIMENSIONS = { chain: 1, ladder: 1, square: 2, triangular: 2, honeycomb: 2, cubic: 3 };
export const WORM_LATTICES = Object.keys(DIMENSIONS) as (keyof typeof DIMENSIONS)[];

const DEFAULTS = {
  ...{ Lx: 4, Ly: 1, Lz: 1, pbcx: 1, pbcy: 1, pbcz: 1, beta: 1, canonical: -1, seed: 91, runtimelimit: 60 },
  ...{ t_hop: 1, U_on: 4, V_nn: 0, mu: 0.7, Jzz: 1, Jpm: 1, h: 0.2, nmax: Number.NaN },
};
/** Keys for running, measuring and tuning. */
const SETTINGS = [
  /^(sweeps|thermalization|reset_statistics|timelimit|SEED|outputfile|checkpoint)$/,
  /^N(measure2?|test|save|freq|tau_bins)$/,
  /^(E_off|C_worm|dtol_scale|p_\w+)$/,
];

function parseIni(text: string, name: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const [index, line] of text.split("\n").entries()) {
    if (/^\s*([#;].*)?$/.test(line)) continue;
    const [, key, quoted, bare] = /^\s*(\w+)\s*=\s*(?:["']([^"']*)["']|([^#;]*?))\s*(?:[#;].*)?$/.exec(line) ?? [];
    const fail = (cause: string): never => {
      throw new InputError(`${name}, line ${index + 1}`, `${cause}.\n    ${line.trim().slice(0, 120)}`);
    };
    if (!key) fail("expected key = value, or a comment after #");
    if (values.has(key)) fail(`${key} is given twice. Keep one`);
    if (/^(latticefile|basis_name|cell_name)$/.test(key))
      fail(`${key} cannot be translated. Remove it, and describe the cell under [lattice] afterwards`);
    if (key !== "model" && !Object.hasOwn(DEFAULTS, key) && !SETTINGS.some((pattern) => pattern.test(key)))
      fail(
        `${key} is no key of the worm code.${suggestion(key, ["model", ...Object.keys(DEFAULTS)])} Correct or remove it`,
      );
    values.set(key, quoted ?? bare);
  }
  return values;
}

export function importWormIni(text: string, name: string, lattice: string | undefined): Translation {
  const values = parseIni(text, name);
  if (lattice === undefined)
    throw new InputError(
      "--lattice",
      `is needed, since a worm file does not name its lattice: ${WORM_LATTICES.join(", ")}.`,
    );
  const type = validate(choice(WORM_LATTICES), lattice, "--lattice");
  const [unread, defaulted] = [new Set(values.keys()), new Set<string>()];
  const number = (key: keyof typeof DEFAULTS, fallback = DEFAULTS[key]): number => {
    const given = values
      .get(key)
      ?.replace(/^true$/i, "1")
      .replace(/^false$/i, "0");
    unread.delete(key);
    if (given === undefined && /^(h|mu|U_on|Jzz|Jpm|t_hop|nmax|beta|L.)$/.test(key))
      defaulted.add(`${key} = ${fallback}`);
    const value = given === undefined ? fallback : readNumber(given, key);
    if (value === undefined || !Number.isFinite(value)) throw new InputError(key, `"${given}" is not a number.`);
    return value;
  };
  const kind = validate(choice(["BoseHubbard", "XXZ"]), values.get("model") ?? "BoseHubbard", "model");
  const particles = number("canonical");
  if (kind === "XXZ" && particles >= 0)
    throw new InputError("canonical", "cannot be translated for spins. Set it to -1.");
  const model =
    kind === "XXZ"
      ? { type: "xxz", spin: number("nmax", 1) / 2, Jxy: tidy(-number("Jpm")), Jz: number("Jzz"), h: number("h") }
      : {
          type: "bose-hubbard",
          t: number("t_hop"),
          U: number("U_on"),
          V: number("V_nn"),
          mu: number("mu"),
          nMax: number("nmax", 10),
          ...(particles >= 0 && { particles }),
        };
  const axes = (["x", "y", "z"] as const).slice(0, DIMENSIONS[type]);
  const job = {
    beta: number("beta"),
    model,
    lattice: {
      type,
      size: axes.map((axis) => number(`L${axis}`)),
      boundary: axes.map((axis) => (number(`pbc${axis}`) ? "periodic" : "open")),
    },
    run: { seed: number("seed"), seconds: number("runtimelimit") },
  };
  unread.delete("model");
  return {
    job,
    notes: [
      kind === "XXZ"
        ? "Jxy is −Jpm: here positive is antiferromagnetic."
        : "Results are per site, and energy leaves out the term −μN; totalEnergy has it.",
      ...(defaulted.size > 0 ? [`The worm code's defaults were taken for ${[...defaulted].join(", ")}.`] : []),
      ...leftOut(unread, "as no part of this model or lattice"),
    ],
  };
}
