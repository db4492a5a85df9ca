import { z } from "zod";
import { InputError } from "../errors.js";
import { choice, count, real } from "../input/fields.js";
import type { ModelDefinition } from "./model.js";

/** An orbital with 2j + 1 states. */
export interface Level {
  energy: number;
  j: number;
}

/** The fp + sdg space of the iron region, in MeV: Table III of Van Houcke et al., Phys. Rev. E 73, 056703 (2006). */
const IRON_SPINS = [3.5, 1.5, 0.5, 2.5, 0.5, 2.5, 1.5, 4.5];
const IRON_ENERGIES = {
  "iron-neutrons": [-10.4576, -8.4804, -7.6512, -7.7025, -0.3861, 0.2225, 0.9907, 0.5631],
  "iron-protons": [-4.1205, -2.036, -1.2334, -1.2159, 4.7316, 5.6562, 6.1324, 6.6572],
};
const MOST_STATES = 512;

const level = z.strictObject({ energy: real, j: real });

const parameters = z.strictObject({
  levels: z
    .union([choice(["iron-neutrons", "iron-protons"]), z.array(level)], {
      error: 'must be "iron-neutrons", "iron-protons" or a list like [{ energy = -1.2, j = 1.5 }]',
    })
    .default("iron-neutrons")
    .describe("The orbitals, each with an energy and a half-integer j, or a ready set in MeV"),
  G: real.default(16 / 56).describe("Pairing strength; positive attracts"),
  particles: count(0).describe("Number of nucleons, even or odd"),
  Jz: z
    .number({ error: "must be a whole or half-integer number" })
    .multipleOf(0.5)
    .optional()
    .describe("Keep only the states with this total angular momentum along z"),
});

export interface PairingModel {
  type: "pairing";
  levels: Level[];
  G: number;
  particles: number;
  Jz: number | undefined;
}

function levelsOf(given: z.output<typeof parameters>["levels"]): Level[] {
  if (typeof given !== "string") return given;
  return IRON_ENERGIES[given].map((energy, index) => ({ energy, j: IRON_SPINS[index] }));
}

/** The 2j + 1 single-particle states of each level in turn, by falling m. */
export function statesOf(levels: readonly Level[]): { level: number; m: number }[] {
  return levels.flatMap(({ j }, level) => Array.from({ length: 2 * j + 1 }, (_, step) => ({ level, m: j - step })));
}

function checkLevels(levels: readonly Level[]): void {
  levels.forEach(({ j }, index) => {
    if ((2 * j) % 2 !== 1) throw new InputError(`model.levels[${index}].j`, `must be 0.5, 1.5, 2.5, …, but is ${j}.`);
  });
  const states = levels.reduce((sum, { j }) => sum + 2 * j + 1, 0);
  if (states === 0 || states > MOST_STATES) {
    throw new InputError("model.levels", `hold ${states} states. Give levels with 2 to ${MOST_STATES} states in all.`);
  }
}

export const pairing: ModelDefinition<z.output<typeof parameters>, PairingModel> = {
  name: "pairing",
  summary: "Nucleons of one kind in fixed orbitals, with a constant pairing force",
  parameters,
  latticeFree: true,

  build({ levels: given, G, particles, Jz }) {
    const levels = levelsOf(given);
    checkLevels(levels);
    const projections = statesOf(levels).map(({ m }) => m);
    if (particles > projections.length) {
      throw new InputError(
        "model.particles",
        `these levels hold at most ${projections.length}. Lower it or add levels.`,
      );
    }
    const largest = projections
      .sort((first, second) => second - first)
      .reduce((sum, m, index) => (index < particles ? sum + m : sum), 0);
    if (Jz !== undefined && (Math.abs(Jz) > largest || !Number.isInteger(largest - Jz))) {
      throw new InputError(
        "model.Jz",
        `no state has this value. With ${particles} nucleons it runs from ${-largest} to ${largest} in steps of 1.`,
      );
    }
    return { type: "pairing", levels, G, particles, Jz };
  },

  hamiltonian({ levels, G, particles, Jz }) {
    const energies = levelsOf(levels).map(({ energy, j }) => `${energy} (j = ${2 * j}/2)`);
    const projection = Jz === undefined ? "" : `, Jz = ${Jz}`;
    return `H = Σₖ eₖ nₖ − G Σₚₚ′ b†ₚ bₚ′, with e = ${energies.join(", ")}, G = ${G}, N = ${particles}${projection}`;
  },
};

/** The model has no lattice, so these are totals. A couple p is a state and its time reverse, and b†ₚ fills it. */
export const PAIRING_OBSERVABLES = {
  energy: "⟨H⟩",
  pairingEnergy: "⟨−G Σ b†ₚ bₚ′⟩, with the terms p = p′",
  specificHeat: "β² var(H)",
  unpaired: "Number of nucleons whose time-reversed state is empty",
  JzSquared: "⟨Jz²⟩",
  occupation: "Number of nucleons in each level",
} as const;
