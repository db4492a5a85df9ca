// The simple mode of DSQSS, whose positive exchange is ferromagnetic.
import { z } from "zod";
import { InputError } from "../errors.js";
import type { JobInput } from "../formats/job.js";
import { choice, count, flag, nonNegative, positive, real } from "../input/fields.js";
import { isTable, keyIn, type Table } from "../input/table.js";
import { validate } from "../input/validate.js";
import { parseJob } from "../job/parse.js";
import { leftOut, type Translation, tidy } from "./translation.js";

const oneOrList = <Value>(field: z.ZodType<Value>, what: string): z.ZodType<Value | Value[]> =>
  z.union([field, z.array(field).min(1)], { error: `must be ${what}, or a list of them` });
const coupling = oneOrList(real, "a number").default(0);

const MODELS = {
  spin: z.strictObject({ model: z.string(), M: count(1), Jz: coupling, Jxy: coupling, D: coupling, h: coupling }),
  boson: z.strictObject({ model: z.string(), M: count(1), t: coupling, V: coupling, U: coupling, mu: coupling }),
};
const latticeSchema = z.strictObject({
  lattice: choice(["hypercubic", "triangular", "honeycomb", "kagome"]),
  dim: count(1, 8).optional(),
  L: oneOrList(count(1), "a whole number above 0"),
  bc: oneOrList(flag, "true or false").default(true),
});
const runSchema = z.strictObject({
  beta: positive,
  nmcs: count(1).default(1000),
  nset: count(1).default(10),
  seed: count(0).default(198_212_240),
  simulationtime: nonNegative.default(0),
});

const HALF_ROOT_3 = Math.sqrt(3) / 2;

/** Sites in units of two vectors 120° apart, and bonds as from, to and offset. With open edges the choice of cell matters. */
function cell(fractions: number[][], bonds: number[][]): NonNullable<JobInput["lattice"]> {
  return {
    type: "cell",
    basis: [
      [1, 0],
      [-0.5, HALF_ROOT_3],
    ],
    sites: fractions.map(([a, b]) => ({ position: [tidy(a - b / 2), tidy(b * HALF_ROOT_3)] })),
    bonds: bonds.map(([from, to, ...offset]) => ({ from, to, offset })),
  };
}

const PLANES = {
  triangular: { type: "triangular" },
  honeycomb: cell(
    [
      [0, 0],
      [1 / 3, 2 / 3],
    ],
    [
      [0, 1, 0, 0],
      [1, 0, 1, 1],
      [1, 0, 0, 1],
    ],
  ),
  kagome: cell(
    [
      [0, 0],
      [0.5, 0],
      [0.5, 0.5],
    ],
    [
      [0, 1, 0, 0],
      [0, 2, 0, 0],
      [1, 2, 0, 0],
      [1, 0, 1, 0],
      [2, 1, 0, 1],
      [2, 0, 1, 1],
    ],
  ),
};

function latticeOf(table: unknown): JobInput["lattice"] {
  const { lattice, dim, L, bc } = validate(latticeSchema, table, "lattice");
  const dimension = lattice === "hypercubic" ? dim : 2;
  if (dimension === undefined)
    throw new InputError("lattice.dim", "is missing. Give the dimension of the hypercubic lattice.");
  const filled = <Value>(given: Value[], key: string): Value[] => {
    if (given.length > dimension)
      throw new InputError(`lattice.${key}`, `has more entries than the ${dimension} axes. Shorten it.`);
    return Array.from({ length: dimension }, (_, axis) => given[Math.min(axis, given.length - 1)]);
  };
  return {
    ...(lattice === "hypercubic"
      ? { type: ["chain", "square", "cubic"][dimension - 1] ?? "hypercubic" }
      : PLANES[lattice]),
    size: filled([L].flat(), "L"),
    boundary: filled([bc].flat(), "bc").map((closed) => (closed ? "periodic" : "open")),
  };
}

export function importDsqss(text: string, name: string): Translation {
  const file = parseJob(text, name) as unknown as Table;
  const section = (key: string): Table => {
    const table = file[keyIn(file, key) ?? key];
    if (!isTable(table))
      throw new InputError(name, `lacks its [${key}] table. Only the simple mode of DSQSS can be translated.`);
    return table;
  };
  const [hamiltonian, parameter] = [section("hamiltonian"), section("parameter")];
  const kind = validate(
    choice(["spin", "boson"]),
    hamiltonian[keyIn(hamiltonian, "model") ?? "model"],
    "hamiltonian.model",
  );
  const { model: _, M, ...lists } = validate(MODELS[kind] as z.ZodType<Table>, hamiltonian, "hamiltonian");
  // The four lattices have one type of site and of bond.
  const first = Object.fromEntries(Object.entries(lists).map(([key, values]) => [key, Number([values].flat()[0])]));
  const model =
    kind === "spin"
      ? { type: "xxz", spin: Number(M) / 2, ...first, Jz: tidy(-first.Jz), Jxy: tidy(-first.Jxy) }
      : { type: "bose-hubbard", nMax: M, ...first };
  const isUsed = ([key]: [string, unknown]): boolean => keyIn(runSchema.shape, key) !== undefined;
  const { beta, nmcs, nset, seed, simulationtime } = validate(
    runSchema,
    Object.fromEntries(Object.entries(parameter).filter(isUsed)),
    "parameter",
  );
  const unused = [
    ...Object.entries(parameter)
      .filter((entry) => !isUsed(entry))
      .map(([key]) => `parameter.${key}`),
    ...Object.keys(file)
      .filter((key) => !/^(hamiltonian|lattice|parameter)$/i.test(key))
      .map((key) => `[${key}]`),
  ];
  return {
    job: {
      beta,
      model,
      lattice: latticeOf(section("lattice")),
      run: { sweeps: nmcs * nset, seed, ...(simulationtime > 0 && { seconds: simulationtime }) },
    },
    notes: [
      kind === "spin"
        ? "Jz and Jxy have changed sign: here positive is antiferromagnetic."
        : "energy leaves out the term −μN. The ene of DSQSS is totalEnergy.",
      ...leftOut(
        Object.keys(lists).filter((key) => [lists[key]].flat().length > 1),
        "since this lattice has one type, all but the first entry of",
      ),
      ...leftOut(unused, "as no part of the model or lattice"),
    ],
  };
}
