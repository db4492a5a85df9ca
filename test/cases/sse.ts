import spins from "../reference/spins.js";

const { job, expect } = spins.find(({ name }) => name === "heisenberg-chain-10-field");

export default [
  { job: { ...job, run: { sweeps: 3000 } }, exact: expect, ceiling: { energy: 0.002, default: 0.01 } },
  {
    job: {
      beta: 2,
      model: { type: "bose-hubbard", t: 1, U: 5, V: 1, mu: 3, nMax: 3 },
      lattice: { type: "chain", size: [5], boundary: "open" },
      run: { sweeps: 2000 },
    },
    exact: { energy: 0.1385441265, kinetic: -1.1688939259, density: 0.9889228957 },
    ceiling: 0.02,
  },
];
