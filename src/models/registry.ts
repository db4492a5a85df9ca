import { hubbard } from "./hubbard.js";
import type { ModelDefinition } from "./model.js";

export const MODELS: readonly ModelDefinition[] = [hubbard];
