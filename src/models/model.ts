import type { z } from "zod";
import type { Lattice } from "../lattice/lattice.js";

/** What a model is placed in. */
export interface Setting {
  /** Infinity for the ground state; 1 for an athermal model. */
  beta: number;
  /** Absent for a model that is `latticeFree`. */
  lattice: Lattice;
}

/** A Hamiltonian as plain data, tagged with its `model.type`. */
export interface Model {
  type: string;
  /** The job key that couples distant sites, if one does. Only a method that is `longRange` is then asked. */
  longRange?: string;
  /** No term lies on the lattice's bonds, so it needs no notice if they fold onto each other. */
  ignoresBonds?: boolean;
}

export interface ModelDefinition<Parameters = unknown, Built extends Model = Model> {
  /** The job's `model.type`. */
  name: string;
  summary: string;
  /** The keys under [model], each with its default and description. A strict object. */
  parameters: z.ZodObject & z.ZodType<Parameters>;
  /** Keys that people expect of this model and that no renaming mends, with what to write in their place. */
  mistakes?: readonly { keys: readonly string[]; remedy: string }[];
  /** The job has no [lattice]. */
  latticeFree?: boolean;
  /** It takes its hoppings from a lattice that has them. Other models refuse such a lattice. */
  takesHoppings?: boolean;
  /** The job has no beta. */
  athermal?: boolean;
  /** Throws InputError for parameters that do not fit together. Runs before the memory check, so allocates nothing per site. */
  build(parameters: Parameters, setting: Setting): Built;
  /** The printed formula with its numbers. */
  hamiltonian(parameters: Parameters, setting?: Setting): string;
}

/** For the methods that know the partition function itself. */
export const THERMODYNAMIC_OBSERVABLES = {
  freeEnergy: "−log Z/β per site",
  entropy: "β (energy − freeEnergy), per site",
} as const;
