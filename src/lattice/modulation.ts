// A harmonic trap and seeded disorder on top of a coupling.
import { z } from "zod";
import { InputError } from "../errors.js";
import { choice, count, nonNegative, real } from "../input/fields.js";
import { RandomStream, streamKey } from "../random/stream.js";
import { hashText } from "../random/threefry.js";
import { bondVector } from "./cells.js";
import type { Lattice } from "./lattice.js";

export const modulationFields = {
  trap: z
    .union([real, z.array(real)], { error: "must be a number, or a list with one for each Cartesian axis" })
    .default(0)
    .describe("Subtracts trap × (distance from the centre)²; a list gives one strength for each Cartesian axis"),
  centre: z.array(real).optional().describe("Cartesian centre of the trap; the mean of the sites if left out"),
  disorder: nonNegative.default(0).describe("Adds disorder × a random number to each value"),
  distribution: choice(["uniform", "normal", "binary"])
    .default("uniform")
    .describe("That number is uniform in (−1, 1), standard normal, or ±1"),
  seed: count(0).default(1).describe("Picks the realisation of the disorder, whatever run.seed is"),
};

export type Modulation = z.output<z.ZodObject<typeof modulationFields>>;

function hasTrap({ trap }: Modulation): boolean {
  return [trap].flat().some((strength) => strength !== 0);
}

export function isFlat(modulation: Modulation): boolean {
  return !hasTrap(modulation) && modulation.disorder === 0;
}

export function checkModulation(modulation: Modulation, lattice: Lattice, key: string): void {
  const { sites, basis } = lattice.cell;
  const axes = sites[0].position.length;
  const placed = basis.length > 0 || sites.some(({ position }) => position.some((entry) => entry !== 0));
  if (hasTrap(modulation) && !placed) {
    throw new InputError(`${key}.trap`, "needs the positions of the sites. Give them, or write { each = [...] }.");
  }
  for (const name of ["trap", "centre"] as const) {
    const list = modulation[name];
    if (Array.isArray(list) && list.length !== axes) {
      throw new InputError(
        `${key}.${name}`,
        `has ${list.length} numbers, but positions on this lattice have ${axes}. Give one for each axis.`,
      );
    }
  }
}

function centreOf(lattice: Lattice): number[] {
  const sum = lattice.position(0).map(() => 0);
  for (let site = 0; site < lattice.siteCount; site++) {
    lattice.position(site).forEach((entry, axis) => {
      sum[axis] += entry;
    });
  }
  return sum.map((entry) => entry / lattice.siteCount);
}

function midpoint(lattice: Lattice, bond: number): number[] {
  const vector = bondVector(lattice.cell, lattice.cell.bonds[lattice.bonds.kind[bond]]);
  return lattice.position(lattice.bonds.source[bond]).map((entry, axis) => entry + vector[axis] / 2);
}

/** Changes `values` in place. The key enters the random stream, so two couplings with one seed are independent. */
export function modulate(
  values: Float64Array,
  modulation: Modulation,
  lattice: Lattice,
  on: "bond" | "site",
  key: string,
): void {
  const { trap, disorder, distribution, seed } = modulation;
  if (hasTrap(modulation)) {
    const centre = modulation.centre ?? centreOf(lattice);
    for (let index = 0; index < values.length; index++) {
      const position = on === "site" ? lattice.position(index) : midpoint(lattice, index);
      values[index] -= position.reduce(
        (sum, entry, axis) => sum + (Array.isArray(trap) ? trap[axis] : trap) * (entry - centre[axis]) ** 2,
        0,
      );
    }
  }
  const random = new RandomStream(streamKey({ seed, task: hashText(key), chain: 0 }));
  const draw = {
    uniform: (): number => 2 * random.uniform() - 1,
    normal: (): number => random.normal(),
    binary: (): number => 2 * random.below(2) - 1,
  }[distribution];
  for (let index = 0; index < values.length; index++) values[index] += disorder * draw();
  if (!values.every(Number.isFinite)) throw new InputError(key, "overflows. Choose a weaker trap or disorder.");
}

/** What follows the plain value in a printed Hamiltonian. */
export function formatModulation(modulation: Modulation): string {
  const { trap, centre, disorder, distribution, seed } = modulation;
  const strength = Array.isArray(trap) ? `[${trap.join(", ")}]` : trap;
  const distance = centre ? `(r − [${centre.join(", ")}])²` : "r²";
  const range = { uniform: "uniform in (−1, 1)", normal: "standard normal", binary: "±1" }[distribution];
  return (
    (hasTrap(modulation) ? ` − ${strength} ${distance}` : "") +
    (disorder > 0 ? ` + ${disorder} ξ (ξ ${range}, seed ${seed})` : "")
  );
}
