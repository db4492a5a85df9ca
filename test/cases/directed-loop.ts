import spins from "../reference/spins.js";

const { job, expect } = spins.find(({ name }) => name === "spin-1-heisenberg-chain-6-field");

export default [{ job: { ...job, run: { sweeps: 3000 } }, exact: expect, ceiling: { energy: 0.006, default: 0.03 } }];
