// Round particles of diameter σ = 1 with a pair potential, in a periodic box.
import { z } from "zod";
import { InputError } from "../errors.js";
import { choice, count, positive } from "../input/fields.js";
import { AXES, type Box, ballVolume } from "../particles/box.js";
import { bestCrystal } from "../particles/crystals.js";
import {
  boxFields,
  boxOf,
  countOf,
  particlesField,
  positionsIn,
  readStart,
  type StartFile,
  startField,
} from "../particles/placement.js";
import {
  crystalPositions,
  DENSEST_RANDOM,
  findOverlap,
  fluidPositions,
  looseDistance,
  randomPositions,
} from "../particles/starts.js";
import type { RandomStream } from "../random/stream.js";
import type { ModelDefinition } from "./model.js";

export const SPHERE_TYPES = ["hard-disks", "hard-spheres", "soft-spheres", "lennard-jones"] as const;

/** Soft potentials are shifted to 0 at the cutoff and flat beyond. With a cutoff of Infinity the nearest image counts. */
export type PairPotential =
  | { kind: "hard"; cutoff: 1 }
  | { kind: "power"; epsilon: number; exponent: number; cutoff: number }
  | { kind: "lennard-jones"; epsilon: number; cutoff: number };

export interface SphereModel {
  type: (typeof SPHERE_TYPES)[number];
  particles: number;
  /** Each side is at least twice a finite cutoff. */
  box: Box;
  potential: PairPotential;
  /** Hard particles only: the axes that end in hard walls, along which centres stay within [½, L − ½]. */
  walls: number[];
  /** Whether the density is low enough for a fluid to compete with the crystal. */
  mayMelt: boolean;
  /** The start is a file's, and so may be a state of broken symmetry that was chosen on purpose. */
  hasStoredStart: boolean;
  /**
   * A new valid configuration inside the box, with three numbers a particle. `chain` is the index of a chain in
   * equilibrium: by default those start from the crystal and the fluid in turn.
   */
  start(random: RandomStream, chain?: number): Float64Array;
}

const BUILT_STARTS = ["auto", "lattice", "random"] as const;
type BuiltStart = (typeof BUILT_STARTS)[number];

interface Parameters {
  particles?: number;
  dimension?: number;
  packingFraction?: number;
  density?: number;
  aspectRatio?: number;
  box?: number[];
  walls?: (typeof AXES)[number][];
  start: BuiltStart | StartFile;
  epsilon: number;
  exponent: number;
  cutoff: number | "none";
}

export function requireFiniteBeta(beta: number, model: string): void {
  if (beta === Infinity)
    throw new InputError("beta", `must be finite for the ${model} model. Give a large value instead.`);
}

const CLOSE_PACKING = [1, Math.PI / Math.sqrt(12), Math.PI / Math.sqrt(18)];
/** Contacts in a stored configuration may overlap by rounding. */
const CONTACT_TOLERANCE = 1e-9;

type Placed = Omit<SphereModel, "start">;

function storedStart({ box, potential, walls }: Placed, stored: Float64Array): SphereModel["start"] {
  const positions = stored.map((coordinate, index) => box.wrap(coordinate, index % 3));
  const overlap = findOverlap(box, positions, potential.kind === "hard" ? 1 - CONTACT_TOLERANCE : 0.01);
  if (overlap) {
    throw new InputError(
      "model.start",
      `particles ${overlap.first + 1} and ${overlap.second + 1} overlap: they are ${overlap.distance.toPrecision(10)} apart, and the diameter is 1. Give lengths in diameters with all digits, or set start = "lattice".`,
    );
  }
  const inWall = positions.findIndex(
    (coordinate, index) =>
      walls.includes(index % 3) && Math.min(coordinate, box.sides[index % 3] - coordinate) < 0.5 - CONTACT_TOLERANCE,
  );
  if (inWall >= 0)
    throw new InputError(
      "model.start",
      `particle ${Math.floor(inWall / 3) + 1} overlaps a wall. Keep centres ½ from it.`,
    );
  return () => positions.slice();
}

function builtStart(model: Placed, kind: BuiltStart, densityKey: string): SphereModel["start"] {
  const { box, particles, walls } = model;
  const hard = model.potential.kind === "hard";
  const packing = (particles * ballVolume(box.dimension)) / box.volume;
  const [closest, loosest] = [CLOSE_PACKING[box.dimension - 1], DENSEST_RANDOM[box.dimension - 1]];
  if (hard && packing >= closest) {
    throw new InputError(
      densityKey,
      `gives a packing fraction of ${packing.toFixed(4)}, which is impossible: close packing is ${closest.toFixed(4)}. Lower the density.`,
    );
  }
  const crystal = bestCrystal(box, particles, walls);
  if (hard && crystal.spacing <= 1 + CONTACT_TOLERANCE) {
    const reached = Math.floor(1e4 * packing * crystal.spacing ** box.dimension) / 1e4;
    throw new InputError(
      densityKey,
      `no lattice of ${particles} particles fits a box of ${box}; they fit up to a packing fraction of about ${reached}. Lower the density, change the number or the box's shape, or give a start file.`,
    );
  }
  const distance = hard ? 1 : looseDistance(box, particles, 1);
  if (kind !== "random") {
    const isFluid = (chain: number): boolean => kind === "auto" && model.mayMelt && chain % 2 === 1;
    return (random, chain = 0) =>
      (isFluid(chain) && fluidPositions(box, particles, distance, random, walls)) ||
      crystalPositions(crystal, particles, random);
  }
  if (hard && packing > loosest + 1e-12)
    throw new InputError("model.start", `"random" jams above a packing fraction of ${loosest}. Take "lattice".`);
  return (random) => randomPositions(box, particles, distance, random, walls);
}

/** By dimension, the packing fraction of hard particles above which only the crystal is stable. A line has no such limit. */
const MELTING = [0.8, 0.722, 0.545];
/** Covers the roughness of `hardDiameter`. */
const SOFT_MARGIN = 1.04;

/** Roughly, the diameter of the hard particles that freeze at the same density: where the repulsion has risen by about T. */
function hardDiameter(potential: PairPotential, beta: number): number {
  if (potential.kind === "hard") return 1;
  const strength = beta * potential.epsilon;
  if (potential.kind === "lennard-jones") return (0.5 + Math.sqrt(0.9 / (4 * strength))) ** (-1 / 6);
  // A gentle power law freezes only where its neighbours repel with several T.
  const { exponent, cutoff } = potential;
  return ((0.5 + 150 / exponent ** 2) / strength + cutoff ** -exponent) ** (-1 / exponent);
}

function place(type: SphereModel["type"], potential: PairPotential, parameters: Parameters, beta = 1): SphereModel {
  const { dimension = 2, packingFraction, density, start } = parameters;
  const hard = potential.kind === "hard";
  const frame = readStart(start);
  const particles = countOf("particles", parameters.particles, frame);
  const measure = hard
    ? { key: "packingFraction", value: packingFraction, amount: particles * ballVolume(dimension) }
    : { key: "density", value: density, amount: particles };
  const box = boxOf({ ...parameters, dimension, density: measure, frame });
  const boxKey = `model.${parameters.box ? "box" : measure.value === undefined ? "start" : measure.key}`;
  if (hard && (packingFraction ?? 0) > 1)
    throw new InputError(
      "model.packingFraction",
      `is the share of space that is filled, below 1, but is ${packingFraction}.`,
    );
  if (hard && box.shortestSide <= 2)
    throw new InputError(
      boxKey,
      `gives a box of ${box}, but each side must exceed 2 diameters. Take a larger box or more particles.`,
    );
  if (potential.cutoff < Infinity && 2 * potential.cutoff > box.shortestSide)
    throw new InputError(
      "model.cutoff",
      `must be at most half the shortest side of the box, ${box}. Lower it, or take more particles.`,
    );
  const walls = [...new Set(parameters.walls)].map((name) => AXES.indexOf(name)).sort();
  if (walls.some((axis) => axis >= dimension))
    throw new InputError("model.walls", `may name only ${AXES.slice(0, dimension).join(", ")}.`);
  const packing = (particles * ballVolume(dimension) * hardDiameter(potential, beta) ** dimension) / box.volume;
  const mayMelt = packing <= MELTING[dimension - 1] * (hard ? 1 : SOFT_MARGIN);
  const model = { type, particles, box, potential, walls, mayMelt, hasStoredStart: frame !== undefined };
  return {
    ...model,
    start: frame ? storedStart(model, positionsIn(frame, dimension)) : builtStart(model, start as BuiltStart, boxKey),
  };
}

/** Such as "72 particles, packing fraction 0.65". */
function describe({ particles, packingFraction, density, box, aspectRatio, walls = [], start }: Parameters): string {
  return [
    particles && `N = ${particles}`,
    packingFraction && `η = ${packingFraction}`,
    density && `ρ = ${density}`,
    box && `a box of ${box.join(" × ")}`,
    aspectRatio && `Lx/Ly = ${aspectRatio}`,
    walls.length > 0 && `walls across ${walls.join(" and ")}`,
    typeof start !== "string" && `a start from ${start.file ?? "a given configuration"}`,
  ]
    .filter(Boolean)
    .join(", ");
}

const schema = (shape: z.ZodRawShape): z.ZodObject & z.ZodType<Parameters> =>
  z.strictObject({
    particles: particlesField("particles"),
    ...shape,
    ...boxFields,
    start: startField(BUILT_STARTS),
  } as z.ZodRawShape) as z.ZodObject & z.ZodType<Parameters>;

const dimensionField = (fallback: number): z.ZodType<number> => count(1, 3).default(fallback).describe("Of space");

function hardModel(
  name: SphereModel["type"],
  summary: string,
  more: z.ZodRawShape,
): ModelDefinition<Parameters, SphereModel> {
  return {
    name,
    summary,
    mistakes: [{ keys: ["density"], remedy: "Give packingFraction, which is πρ/4 for disks and πρ/6 for spheres." }],
    latticeFree: true,
    athermal: true,
    parameters: schema({
      packingFraction: positive.optional().describe("The share of the box that the particles cover"),
      ...more,
      walls: z
        .array(choice(AXES), { error: 'must be a list of axes, such as ["x"]' })
        .optional()
        .describe("The axes that end in hard walls; the others are periodic"),
    }),
    build: (parameters) => place(name, { kind: "hard", cutoff: 1 }, parameters),
    hamiltonian: (parameters) =>
      `H = ∞ if any two centres are closer than d = 1, else 0, in ${parameters.dimension ?? 2}D with ${describe(parameters)}`,
  };
}

const softFields = (dimension: number): z.ZodRawShape => ({
  density: positive.optional().describe("Particles per unit volume, ρσᴰ"),
  dimension: dimensionField(dimension),
  epsilon: positive.default(1).describe("The energy scale ε"),
});

function softFormula(pair: string, parameters: Parameters): string {
  const { epsilon, cutoff, dimension } = parameters;
  const range = cutoff === "none" ? "between nearest images" : `cut and shifted to 0 at r = ${cutoff}`;
  return `H = Σ ${pair} ${range}, in ${dimension}D with σ = 1, ε = ${epsilon}, ${describe(parameters)}`;
}

const softSpheres: ModelDefinition<Parameters, SphereModel> = {
  name: "soft-spheres",
  summary: "Disks or spheres that repel with a truncated power law",
  latticeFree: true,
  parameters: schema({
    ...softFields(2),
    exponent: positive.default(12).describe("The power n"),
    cutoff: positive.default(1.8).describe("The distance beyond which the potential is flat"),
  }),
  build(parameters, { beta }) {
    requireFiniteBeta(beta, "soft-spheres");
    const { epsilon, exponent, cutoff } = parameters;
    return place("soft-spheres", { kind: "power", epsilon, exponent, cutoff: Number(cutoff) }, parameters, beta);
  },
  hamiltonian: (parameters) => softFormula(`ε (σ/r)^${parameters.exponent}`, parameters),
};

const lennardJones: ModelDefinition<Parameters, SphereModel> = {
  name: "lennard-jones",
  summary: "The Lennard-Jones fluid",
  latticeFree: true,
  parameters: schema({
    ...softFields(3),
    cutoff: z
      .union([positive, z.literal("none")], { error: 'must be a number above 0, or "none"' })
      .default(2.5)
      .describe(
        'Where the potential is cut and shifted to 0; with "none" all pairs interact through their nearest images',
      ),
  }),
  build(parameters, { beta }) {
    requireFiniteBeta(beta, "lennard-jones");
    const { epsilon, cutoff } = parameters;
    return place(
      "lennard-jones",
      { kind: "lennard-jones", epsilon, cutoff: cutoff === "none" ? Infinity : cutoff },
      parameters,
      beta,
    );
  },
  hamiltonian: (parameters) => softFormula("4ε [(σ/r)¹² − (σ/r)⁶]", parameters),
};

export const SPHERE_MODELS: readonly ModelDefinition[] = [
  hardModel("hard-disks", "Hard disks in a plane", {}),
  hardModel("hard-spheres", "Hard spheres, or in one dimension rods", { dimension: dimensionField(3) }),
  softSpheres,
  lennardJones,
];
