import { DIMERS, sampled } from "../reference/dimers.js";

export default [
  [DIMERS.xxz, 1600],
  [DIMERS.tfim, 9600],
].map(([{ job, exact, freeEnergy }, sweeps]) => sampled({ job, exact: { ...exact, freeEnergy } }, sweeps, 0.008));
