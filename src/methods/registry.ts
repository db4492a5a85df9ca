import { exact } from "./exact/index.js";
import { lctAux } from "./lct/entry.js";
import type { Method } from "./method.js";
import { directedLoop, loop, sse } from "./spins/entries.js";

export const METHODS: readonly Method[] = [lctAux, sse, directedLoop, loop, exact];
