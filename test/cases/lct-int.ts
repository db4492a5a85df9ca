import reference from "../reference/fermions.js";

const { job, expect: exact } = reference.find(({ name }) => name === "hubbard-ring4-attractive-doped-beta3");

export default [
  {
    job: { ...job, run: { sweeps: 600 } },
    gpu: { sweeps: 30, chains: 32, thermalization: 30 },
    exact,
    ceiling: 0.05,
  },
];
