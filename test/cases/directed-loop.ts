import { freeRing, sampled } from "../reference/dimers.js";
import spins from "../reference/spins.js";

const { job, expect } = spins.find(({ name }) => name === "spin-1-heisenberg-chain-6-field");

export default [
  { job: { ...job, run: { sweeps: 3000 } }, exact: expect, ceiling: { energy: 0.006, default: 0.03 } },
  sampled(freeRing(-1, 5, 0.8, -2.4), 10_000, 0.03),
];
