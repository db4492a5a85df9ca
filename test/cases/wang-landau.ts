import { DIMERS, sampled } from "../reference/dimers.js";

export default [DIMERS.xxz, DIMERS.tfim].map(({ job, exact, freeEnergy }) =>
  sampled({ job, exact: { ...exact, freeEnergy } }, 800, 0.008),
);
