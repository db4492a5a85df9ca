// Flexible SPC/Fw water: Y. Wu, H. L. Tepper and G. A. Voth, J. Chem. Phys. 124, 024503 (2006).
// Lengths are in Å, energies in kcal/mol, charges in e and temperatures in K.
import { z } from "zod";
import { InputError } from "../errors.js";
import { positive } from "../input/fields.js";
import { Box } from "../particles/box.js";
import { bestCrystal } from "../particles/crystals.js";
import { boxFields, boxOf, countOf, particlesField, readStart, startField } from "../particles/placement.js";
import { crystalPositions, findOverlap, fluidPositions, randomDirection, randomTurn } from "../particles/starts.js";
import type { Frame } from "../particles/xyz.js";
import type { RandomStream } from "../random/stream.js";
import type { ModelDefinition } from "./model.js";

export const SPC_FW = {
  bondStiffness: 1059.162,
  bondLength: 1.012,
  angleStiffness: 75.9,
  angle: (113.24 * Math.PI) / 180,
  epsilon: 0.1554253,
  sigma: 3.165492,
  /** Of O, H and H, which is the order of a molecule's atoms. */
  charges: [-0.82, 0.41, 0.41],
  coulomb: 332.0637,
} as const;

export const WATER_SPECIES = ["O", "H", "H"] as const;
const BOLTZMANN = 0.0019872043;
/** Of a molecule, in g Å³/cm³. */
const MASS = 18.0152 / 0.602214076;
const SHORTEST_SIDE = 9;
const CLOSEST_OXYGENS = 2.2;
/** In a start that is built here, which must keep hydrogens apart however they point. */
const OXYGEN_SPACING = 2.8;

export interface WaterModel {
  type: "water";
  molecules: number;
  /** A cube. */
  box: Box;
  /** In mol/kcal. */
  beta: number;
  /** O, H, H for each molecule, which is never folded apart. By default, chains start from a lattice and a liquid in turn. */
  start(random: RandomStream, chain?: number): Float64Array;
}

const parameters = z.strictObject({
  molecules: particlesField("molecules"),
  density: positive.optional().describe("In g/cm³"),
  box: boxFields.box.describe("The three equal sides of the box in Å, instead of a density"),
  start: startField(["auto", "lattice", "liquid"]),
});

function orientedAtRandom(oxygens: Float64Array, random: RandomStream): Float64Array {
  const positions = new Float64Array(3 * oxygens.length);
  for (let at = 0; at < oxygens.length; at += 3) {
    const first = randomDirection(random);
    [[0, 0, 0], first, randomTurn(first, Math.cos(SPC_FW.angle), random)].forEach((arm, atom) => {
      positions.set(
        arm.map((entry, axis) => oxygens[at + axis] + SPC_FW.bondLength * entry),
        3 * (at + atom),
      );
    });
  }
  return positions;
}

/** Random oxygens at about 1 g/cm³. In a thinner box they form a drop. Undefined if they jam. */
function liquidOxygens(box: Box, molecules: number, random: RandomStream): Float64Array | undefined {
  const side = Math.min(box.shortestSide, Math.max(2 * OXYGEN_SPACING, Math.cbrt(MASS * molecules)));
  return fluidPositions(new Box([side, side, side]), molecules, OXYGEN_SPACING, random, []);
}

function storedWater({ positions: given, species }: Frame, box: Box): Float64Array {
  const fail = (reason: string): never => {
    throw new InputError("model.start", reason);
  };
  const misplaced = species.findIndex((name, atom) => name[0].toUpperCase() !== WATER_SPECIES[atom % 3]);
  if (misplaced >= 0)
    fail(`atom ${misplaced + 1} should be ${WATER_SPECIES[misplaced % 3]}. List each molecule as O, H, H.`);
  const positions = given.map((coordinate, index) => {
    const oxygen = given[index - (index % 9) + (index % 3)];
    return oxygen + box.nearest(coordinate - oxygen, index % 3);
  });
  for (let oxygen = 0; oxygen < species.length; oxygen += 3) {
    const distance = (first: number, second: number): number =>
      Math.sqrt(box.distanceSquared(positions, oxygen + first, oxygen + second));
    const [first, second, across] = [distance(0, 1), distance(0, 2), distance(1, 2)];
    if (Math.min(first, second) < 0.7 || Math.max(first, second) > 1.35 || across > 0.999 * (first + second))
      fail(
        `molecule ${oxygen / 3 + 1} is straight or has a bond far from 1 Å. Give lengths in Å, and each molecule as O, H, H.`,
      );
  }
  const oxygens = findOverlap(
    box,
    positions.filter((_, index) => index % 9 < 3),
    CLOSEST_OXYGENS,
  );
  if (oxygens)
    fail(
      `molecules ${oxygens.first + 1} and ${oxygens.second + 1} overlap: their oxygens are ${oxygens.distance.toFixed(2)} Å apart.`,
    );
  const atoms = findOverlap(box, positions, 0.6);
  if (atoms)
    fail(`atoms ${atoms.first + 1} and ${atoms.second + 1} overlap: they are ${atoms.distance.toFixed(2)} Å apart.`);
  return positions;
}

export const water: ModelDefinition<z.output<typeof parameters>, WaterModel> = {
  name: "water",
  summary: "Flexible SPC/Fw water with the full periodic Coulomb interaction; in Å, kcal/mol and K",
  latticeFree: true,
  parameters,
  build({ start, density, ...given }, { beta }) {
    if (1 / beta < 20)
      throw new InputError(
        "temperature",
        `is in kelvin for water, and this job's is ${1 / beta}. Write, say, temperature = 300.`,
      );
    const frame = readStart(start);
    const molecules = countOf("molecules", given.molecules, frame, 3);
    const box = boxOf({
      ...given,
      dimension: 3,
      density: { key: "density", value: density, amount: MASS * molecules },
      frame,
    });
    const key = `model.${given.box ? "box" : density ? "density" : "start"}`;
    if (box.sides.some((side) => side !== box.shortestSide) || box.shortestSide < SHORTEST_SIDE) {
      const remedy = density
        ? ` At ${density} g/cm³ that takes model.molecules = ${Math.ceil((density * SHORTEST_SIDE ** 3) / MASS)} or more.`
        : "";
      throw new InputError(
        key,
        `gives a box of ${box} Å, but it must be a cube with a side of ${SHORTEST_SIDE} Å or more.${remedy}`,
      );
    }
    const model = { type: "water", molecules, box, beta: beta / BOLTZMANN } as const;
    const stored = frame && storedWater(frame, box);
    if (stored) return { ...model, start: () => stored.slice() };
    const crystal = bestCrystal(box, molecules);
    if (crystal.spacing < OXYGEN_SPACING)
      throw new InputError(
        key,
        `puts the oxygens of the first lattice ${crystal.spacing.toFixed(2)} Å apart, which is too close. Lower the density, or give a start file.`,
      );
    const isLiquid = (chain: number): boolean => start === "liquid" || (start === "auto" && chain % 2 === 1);
    const oxygensOf = (random: RandomStream, chain: number): Float64Array =>
      (isLiquid(chain) && liquidOxygens(box, molecules, random)) || crystalPositions(crystal, molecules, random);
    return { ...model, start: (random, chain = 0) => orientedAtRandom(oxygensOf(random, chain), random) };
  },
  hamiltonian: ({ molecules, density, box }) =>
    `H = Σ (k_b/2)(r − r₀)² + Σ (k_a/2)(θ − θ₀)² + Σ_OO 4ε [(σ/r)¹² − (σ/r)⁶] + C Σ q q′ ψ_Ewald(r), with the SPC/Fw constants in Å, kcal/mol and K${molecules ? `, N = ${molecules}` : ""}${density ? `, ${density} g/cm³` : ""}${box ? `, a cube of ${box[0]} Å` : ""}`,
};
