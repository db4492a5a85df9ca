import { trotterValues } from "../support/trotter.js";

const model = { U: 4, mu: -0.6 };
const job = {
  beta: 1.5,
  model: { type: "hubbard", ...model },
  lattice: { type: "chain", size: 2, boundary: "open" },
  method: { timeStep: 0.25, siteFlips: 1 },
  run: { sweeps: 1000 },
};

export default [
  { job, gpu: { sweeps: 60, chains: 64, thermalization: 10 }, exact: trotterValues(model, 1.5, 6), ceiling: 0.01 },
];
