import type { Method } from "./method.js";

export const METHODS: readonly Method[] = [];
