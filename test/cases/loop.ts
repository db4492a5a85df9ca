import spins from "../reference/spins.js";

export default ["spin-3/2-easy-plane-chain-4-open", "tfim-square-3x3"].map((wanted) => {
  const { job, expect } = spins.find(({ name }) => name === wanted);
  return { job: { ...job, run: { sweeps: 3000 } }, exact: expect, ceiling: 0.03 };
});
