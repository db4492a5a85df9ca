// The keys that put particles in a box, shared by the particle models.
import { z } from "zod";
import { InputError } from "../errors.js";
import { choice, count, fileField, positive } from "../input/fields.js";
import { Box } from "./box.js";
import { type Frame, parseXyz } from "./xyz.js";

export type StartFile = z.output<typeof fileField>;

export const MOST_PARTICLES = 2 ** 26;

export const particlesField = (what: string): z.ZodType<number | undefined> =>
  count(1, MOST_PARTICLES).optional().describe(`Number of ${what}; a start file may give it instead`);

export const boxFields = {
  aspectRatio: positive.optional().describe("Lx/Ly, with Lz = Ly; 1 if left out"),
  box: z
    .array(positive, { error: "must be a list of the sides, such as [10, 10]" })
    .optional()
    .describe("The sides of the box, instead of a density"),
};

export function startField<const Names extends readonly string[]>(names: Names): z.ZodType<Names[number] | StartFile> {
  const error = `must be ${names.map((name) => `"${name}"`).join(", ")} or an extended XYZ file, as { file = "name.xyz" }`;
  return z
    .union([choice(names), fileField], { error })
    .default(names[0] as never)
    .describe(`The first configuration: ${names.join(", ")}, or the last frame of an extended XYZ { file }`);
}

export function readStart(start: string | StartFile): Frame | undefined {
  return typeof start === "string" ? undefined : parseXyz(start.text, "model.start", start.file);
}

/** The number of molecules, from the job or its start file. */
export function countOf(key: string, given: number | undefined, frame: Frame | undefined, moleculeSize = 1): number {
  if (!frame) {
    if (given === undefined) throw new InputError(`model.${key}`, "is missing. Give it, or a start file.");
    return given;
  }
  const rows = frame.positions.length / 3;
  if (rows % moleculeSize !== 0)
    throw new InputError("model.start", `has ${rows} rows, which is no multiple of ${moleculeSize}.`);
  if (given !== undefined && given * moleculeSize !== rows)
    throw new InputError(
      `model.${key}`,
      `is ${given}, but the start file has ${rows / moleculeSize}. Remove this key.`,
    );
  return rows / moleculeSize;
}

export interface BoxRequest {
  dimension: number;
  /** The model's key for its density, its value in the job, and the product of density and volume. */
  density: { key: string; value: number | undefined; amount: number };
  aspectRatio?: number;
  box?: number[];
  frame: Frame | undefined;
}

function boxOfJob({ dimension, density, aspectRatio, box }: BoxRequest): Box | undefined {
  if (aspectRatio !== undefined && (dimension === 1 || density.value === undefined))
    throw new InputError("model.aspectRatio", `needs model.${density.key} and two or three dimensions. Remove it.`);
  if (box && density.value !== undefined)
    throw new InputError("model.box", `is given together with model.${density.key}. Keep one of them.`);
  if (box && box.length !== dimension) throw new InputError("model.box", `must list ${dimension} sides.`);
  if (box) return new Box(box);
  if (density.value === undefined) return undefined;
  const side = (density.amount / density.value / (aspectRatio ?? 1)) ** (1 / dimension);
  return new Box([side * (aspectRatio ?? 1), side, side].slice(0, dimension));
}

/** Doubles resolve 10⁻⁹ of a particle's size up to here. */
const LONGEST_SIDE = 1e7;

/** The box from the job or from its start file. If both give one, they must agree. */
export function boxOf(request: BoxRequest): Box {
  const key = `model.${request.box ? "box" : request.density.key}`;
  const stored = request.frame?.sides && new Box(request.frame.sides.slice(0, request.dimension));
  const given = boxOfJob(request);
  if (stored && given?.sides.some((side, axis) => Math.abs(side - stored.sides[axis]) > 1e-6 * side))
    throw new InputError(key, `gives a box of ${given}, but the start file has ${stored}. Remove this key.`);
  const box = stored ?? given;
  if (!box) throw new InputError(key, "is missing. Give it, or model.box, or a start file with a Lattice.");
  if (!(box.volume > 0 && Math.max(...box.sides) <= LONGEST_SIDE))
    throw new InputError(given ? key : "model.start", `gives a box of ${box}, but sides must lie between 0 and 10⁷.`);
  return box;
}

/** The frame's positions, which must not vary along the axes that the model lacks. */
export function positionsIn({ positions }: Frame, dimension: number): Float64Array {
  return positions.map((coordinate, index) => {
    if (index % 3 < dimension) return coordinate;
    if (Math.abs(coordinate - positions[index % 3]) < 1e-9) return 0;
    throw new InputError(
      "model.start",
      `particle ${Math.floor(index / 3) + 1} leaves the ${dimension === 1 ? "line" : "plane"} of the first, but the model has dimension ${dimension}.`,
    );
  });
}
