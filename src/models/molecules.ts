// The harmonic ring, the triangle and the polymer. Their energies are in units of kT, so they take no temperature.
import { z } from "zod";
import { InputError } from "../errors.js";
import { count, nonNegative, positive, real } from "../input/fields.js";
import type { Triple } from "../particles/box.js";
import { countOf, MOST_PARTICLES, positionsIn, readStart, startField } from "../particles/placement.js";
import { randomDirection, randomTurn } from "../particles/starts.js";
import type { Frame } from "../particles/xyz.js";
import type { RandomStream } from "../random/stream.js";
import type { ModelDefinition } from "./model.js";

type Start = (random: RandomStream, chain?: number) => Float64Array;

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
  start: startField(["auto", "random", "straight"]),
});

/** A straight start is drawn with this rigidity for each bead. Exactly straight, its angles would have no plane. */
const ROD_RIGIDITY = 100;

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
    const isStraight = (chain: number): boolean => start === "straight" || (start === "auto" && chain % 2 === 1);
    const rigidityOf = (chain: number): number => (isStraight(chain) ? Math.max(kappa, ROD_RIGIDITY * beads) : kappa);
    return {
      type: "polymer",
      beads,
      kappa,
      stiffness,
      start: (random, chain = 0) => stored?.slice() ?? randomPolymer(beads, rigidityOf(chain), random),
    };
  },
  hamiltonian: ({ beads, kappa, stiffness }) =>
    `βH = κ Σ (1 − cos θ) + (k/2) Σ (l − 1)², with κ = ${kappa}, k = ${stiffness}${beads ? `, N = ${beads}` : ""}`,
};

export const MOLECULE_MODELS: readonly ModelDefinition[] = [harmonicRing, triangle, polymer];
