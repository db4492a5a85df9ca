import { exact } from "./exact/index.js";
import type { Method } from "./method.js";

export const METHODS: readonly Method[] = [exact];
