import { DIMERS, sampled } from "../reference/dimers.js";

// A single bond commutes with a uniform field, so it has no error from the time step; the Ising pair's is 0.001.
export default [
  sampled(DIMERS.xxz, 10_000, 0.004, { timeStep: 0.5 }),
  sampled(DIMERS.tfim, 50_000, 0.008, { timeStep: 0.05 }),
];
