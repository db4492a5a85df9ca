// Classical models with bonds or many-body terms. Their energies are in units of kT, so they take no temperature.
import { z } from "zod";
import { InputError } from "../errors.js";
import { count, nonNegative, positive, real } from "../input/fields.js";
import type { Box, Triple } from "../particles/box.js";
import { NeedleGrid } from "../particles/needles.js";
import {
  boxFields,
  boxOf,
  countOf,
  MOST_PARTICLES,
  particlesField,
  positionsIn,
  readStart,
  startField,
} from "../particles/placement.js";
import { randomDirection, randomTurn } from "../particles/starts.js";
import type { Frame } from "../particles/xyz.js";
import type { RandomStream } from "../random/stream.js";
import type { ModelDefinition } from "./model.js";

type Start = (random: RandomStream) => Float64Array;

const free = { latticeFree: true, athermal: true };

/** The positions of a start file, in which bonded neighbours must not coincide. */
function storedChain(frame: Frame, dimension: number): Float64Array {
  const positions = positionsIn(frame, dimension);
  for (let at = 3; at < positions.length; at += 3) {
    const length = Math.hypot(...[0, 1, 2].map((axis) => positions[at + axis] - positions[at - 3 + axis]));
    if (!(length > 1e-6 && length < 1e6))
      throw new InputError(
        "model.start",
        `particles ${at / 3} and ${at / 3 + 1} are ${length} apart. Give a bond a length near its own.`,
      );
  }
  return positions;
}

export interface RingModel {
  type: "harmonic-ring";
  particles: number;
  length: number;
  stiffness: number;
  bondLength: number;
}

const ringParameters = z.strictObject({
  particles: count(2, MOST_PARTICLES).describe("Number of particles"),
  length: positive.describe("The ring's length L"),
  stiffness: positive.default(1).describe("k, in kT"),
  bondLength: real.default(1).describe("A spring's length at rest, b"),
});

const harmonicRing: ModelDefinition<z.output<typeof ringParameters>, RingModel> = {
  ...free,
  name: "harmonic-ring",
  summary: "Particles on a ring, joined by springs; they may pass each other",
  parameters: ringParameters,
  build: (parameters) => ({ type: "harmonic-ring", ...parameters }),
  hamiltonian: ({ particles, length, stiffness, bondLength }) =>
    `βH = (k/2) Σ (xᵢ₊₁ − xᵢ − b)², with k = ${stiffness}, b = ${bondLength}, N = ${particles}, L = ${length}`,
};

export interface TriangleModel {
  type: "triangle";
  stiffness: number;
  area: number;
  tether: number;
  start: Start;
}

const triangleParameters = z.strictObject({
  stiffness: positive.default(100).describe("K, in kT"),
  area: positive.default(1).describe("The preferred area A₀"),
  tether: nonNegative.default(1).describe("k of the springs along the sides, in kT"),
  start: startField(["equilateral"]),
});

const triangle: ModelDefinition<z.output<typeof triangleParameters>, TriangleModel> = {
  ...free,
  name: "triangle",
  summary: "Three points in a plane with an energy for their area: the simplest three-body factor",
  parameters: triangleParameters,
  build({ start, ...couplings }) {
    if (couplings.tether === 0)
      throw new InputError(
        "model.tether",
        "must be above 0: a free triangle shears without limit and has no equilibrium. Give a small value.",
      );
    const frame = readStart(start);
    if (frame && frame.species.length !== 3) throw new InputError("model.start", "must hold three particles.");
    const side = Math.sqrt((4 * couplings.area) / Math.sqrt(3));
    const positions = frame
      ? storedChain(frame, 2)
      : Float64Array.of(0, 0, 0, side, 0, 0, side / 2, side * Math.sqrt(0.75), 0);
    return { type: "triangle", ...couplings, start: () => positions.slice() };
  },
  hamiltonian: ({ stiffness, area, tether }) =>
    `βH = (K/2) (A − A₀)² + (k/2) Σ rᵢⱼ², with K = ${stiffness}, A₀ = ${area}, k = ${tether}`,
};

export interface PolymerModel {
  type: "polymer";
  beads: number;
  kappa: number;
  stiffness: number;
  start: Start;
}

const polymerParameters = z.strictObject({
  beads: count(3, MOST_PARTICLES).optional().describe("Number of beads; a start file may give it instead"),
  kappa: nonNegative.default(10).describe("The bending rigidity κ, in kT"),
  stiffness: positive.default(100).describe("k of the bonds, in kT"),
  start: startField(["random"]),
});

/** Bonds of length 1, and each angle from its Boltzmann weight. */
function randomPolymer(beads: number, kappa: number, random: RandomStream): Float64Array {
  const positions = new Float64Array(3 * beads);
  let tangent: Triple = randomDirection(random);
  for (let at = 3; at < positions.length; at += 3) {
    for (let axis = 0; axis < 3; axis++) positions[at + axis] = positions[at - 3 + axis] + tangent[axis];
    const share = random.uniform();
    tangent = randomTurn(
      tangent,
      kappa > 0 ? 1 + Math.log1p(share * Math.expm1(-2 * kappa)) / kappa : 1 - 2 * share,
      random,
    );
    const length = Math.hypot(...tangent);
    tangent = tangent.map((entry) => entry / length) as Triple;
  }
  return positions;
}

const polymer: ModelDefinition<z.output<typeof polymerParameters>, PolymerModel> = {
  ...free,
  name: "polymer",
  summary: "A semiflexible chain of beads in three dimensions, without excluded volume",
  parameters: polymerParameters,
  build({ start, kappa, stiffness, ...given }) {
    const frame = readStart(start);
    const beads = countOf("beads", given.beads, frame);
    if (beads < 3) throw new InputError("model.start", "must hold three beads or more.");
    const stored = frame && storedChain(frame, 3);
    return {
      type: "polymer",
      beads,
      kappa,
      stiffness,
      start: (random) => stored?.slice() ?? randomPolymer(beads, kappa, random),
    };
  },
  hamiltonian: ({ beads, kappa, stiffness }) =>
    `βH = κ Σ (1 − cos θ) + (k/2) Σ (l − 1)², with κ = ${kappa}, k = ${stiffness}${beads ? `, N = ${beads}` : ""}`,
};

export interface NeedleModel {
  type: "needles";
  needles: number;
  box: Box;
  stiffness: number;
  start: Start;
}

const needleParameters = z.strictObject({
  needles: particlesField("needles"),
  density: positive.optional().describe("Needles per unit area, ρL²"),
  ...boxFields,
  stiffness: positive.default(100).describe("K, in kT"),
  start: startField(["aligned", "random"]),
});

/** Random insertion slows down without bound as the needles get dense. */
const DENSEST_RANDOM_NEEDLES = 10;

/**
 * Each nearly along x in a strip of its own. Exactly parallel to an axis they would line tips up, which then meet head on
 * and jam a straight chain. If `scattered`, each in turn then gets a random place and direction where it crosses no other.
 */
function placeNeedles(box: Box, needles: number, scattered: boolean, random: RandomStream): Float64Array {
  const positions = new Float64Array(6 * needles);
  for (let needle = 0; needle < needles; needle++) {
    const [x, strip] = [box.sides[0] * random.uniform(), box.sides[1] / needles];
    const [left, right] = [0, 1].map(() => strip * needle + Math.min(strip, 0.1) * random.uniform());
    positions.set([x, left, 0, x + 1, right, 0], 6 * needle);
  }
  if (!scattered) return positions;
  const grid = new NeedleGrid(box, positions);
  for (let trial = 0; trial < 200 * needles; trial++) {
    const needle = trial % needles;
    const [x, y, angle] = [box.sides[0], box.sides[1], 2 * Math.PI].map((range) => range * random.uniform());
    if (grid.crossedBy(x, y, x + Math.cos(angle), y + Math.sin(angle), needle) >= 0) continue;
    positions.set([x, y, 0, x + Math.cos(angle), y + Math.sin(angle), 0], 6 * needle);
    grid.update(needle);
  }
  return positions;
}

function storedNeedles(frame: Frame, box: Box, longest: number): Float64Array {
  const positions = positionsIn(frame, 2);
  for (let at = 0; at < positions.length; at += 6) {
    const arm = [0, 1].map((axis) => box.nearest(positions[at + 3 + axis] - positions[at + axis], axis));
    if (!(Math.hypot(...arm) > 1e-6 && Math.hypot(...arm) <= longest))
      throw new InputError(
        "model.start",
        `needle ${at / 6 + 1} has the length ${Math.hypot(...arm)}. Give two rows for each, about 1 apart.`,
      );
    positions.set([positions[at] + arm[0], positions[at + 1] + arm[1]], at + 3);
  }
  // Points on a grid would meet head on too. So where two share a coordinate, all are shaken slightly.
  for (const axis of [0, 1]) {
    const coordinates = positions.filter((_, index) => index % 3 === axis);
    if (new Set(coordinates.map((x) => Math.round(1e12 * x))).size === coordinates.length) continue;
    for (let at = axis; at < positions.length; at += 3) positions[at] += 1e-5 * Math.sin(at * at);
  }
  const crossing = new NeedleGrid(box, positions).findCrossing();
  if (crossing)
    throw new InputError(
      "model.start",
      `needles ${crossing[0] + 1} and ${crossing[1] + 1} cross. Move them apart, or set start = "aligned".`,
    );
  return positions;
}

const needlesModel: ModelDefinition<z.output<typeof needleParameters>, NeedleModel> = {
  ...free,
  name: "needles",
  summary: "Thin extensible needles in a plane that may not cross",
  parameters: needleParameters,
  build({ start, stiffness, density, ...given }) {
    const frame = readStart(start);
    const needles = countOf("needles", given.needles, frame, 2);
    const box = boxOf({ ...given, dimension: 2, density: { key: "density", value: density, amount: needles }, frame });
    // Eight standard deviations of the length, and a flight's horizon.
    const longest = 1 + 8 / Math.sqrt(stiffness);
    if (box.shortestSide < 2 * (longest + 0.2) - 1e-9) {
      throw new InputError(
        given.box ? "model.box" : "model.density",
        `gives a box of ${box}, but each side must be at least ${(2 * (longest + 0.2)).toPrecision(3)}, so that two needles meet in one image only. Take a larger box or a higher stiffness.`,
      );
    }
    if (start === "random" && needles > DENSEST_RANDOM_NEEDLES * box.volume)
      throw new InputError(
        "model.start",
        `"random" finds no room above a density of ${DENSEST_RANDOM_NEEDLES}. Take "aligned".`,
      );
    const stored = frame && storedNeedles(frame, box, longest);
    return {
      type: "needles",
      needles,
      box,
      stiffness,
      start: (random) => stored?.slice() ?? placeNeedles(box, needles, start === "random", random),
    };
  },
  hamiltonian: ({ needles, density, box, stiffness }) =>
    `βH = (K/2) Σ (l − 1)², or ∞ if two needles cross, with K = ${stiffness}${needles ? `, N = ${needles}` : ""}${density ? `, ρ = ${density}` : ""}${box ? `, a box of ${box.join(" × ")}` : ""}`,
};

export const MOLECULE_MODELS: readonly ModelDefinition[] = [harmonicRing, triangle, polymer, needlesModel];
