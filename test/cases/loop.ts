import { DIMERS, freeRing, sampled } from "../reference/dimers.js";
import spins from "../reference/spins.js";

const halfSpins = ["spin-3/2-easy-plane-chain-4-open", "tfim-square-3x3"].map((wanted) => {
  const { job, expect } = spins.find(({ name }) => name === wanted);
  return { job: { ...job, run: { sweeps: 3000 } }, exact: expect, ceiling: 0.03 };
});

export default [
  ...halfSpins,
  ...[DIMERS.xyz, DIMERS.biquadratic, DIMERS.colours, freeRing(1, 4, 1, 0.4)].map((entry) =>
    sampled(entry, 14_000, 0.025),
  ),
];
