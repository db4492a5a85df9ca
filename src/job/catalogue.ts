import type { Method } from "../methods/method.js";
import { METHODS } from "../methods/registry.js";
import type { ModelDefinition } from "../models/model.js";
import { MODELS } from "../models/registry.js";
import type { Catalogue } from "./check.js";

/** Models and methods from outside the package. */
export interface Extensions {
  models?: readonly ModelDefinition[];
  methods?: readonly Method[];
}

export const BUILT_IN: Catalogue = { models: MODELS, methods: METHODS };

/** An extension replaces a built-in entry of the same name. */
export function catalogueWith({ models = [], methods = [] }: Extensions): Catalogue {
  const join = <Entry extends { name: string }>(own: readonly Entry[], added: readonly Entry[]): Entry[] => [
    ...own.filter((entry) => !added.some(({ name }) => name === entry.name)),
    ...added,
  ];
  return { models: join(MODELS, models), methods: join(METHODS, methods) };
}
