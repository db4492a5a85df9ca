import { exact } from "./exact/index.js";
import type { Method } from "./method.js";
import { directedLoop, loop, sse } from "./spins/entries.js";

export const METHODS: readonly Method[] = [sse, directedLoop, loop, exact];
