import bosons from "../reference/bosons.js";
import spins from "../reference/spins.js";

const fromReference = ({ job, expect }) => ({
  job: { ...job, run: { sweeps: 600, chains: 1 } },
  exact: expect,
  ceiling: 0.015,
});

export default [bosons[4], spins.find(({ name }) => name === "heisenberg-chain-10-field")].map(fromReference);
