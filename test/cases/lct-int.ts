import reference from "../reference/fermions.js";

const { job, expect: exact } = reference.find(({ name }) => name === "hubbard-3x2-open-U4-doped-beta2");

export default [
  {
    job: { ...job, run: { sweeps: 1500 } },
    gpu: { sweeps: 30, chains: 128, thermalization: 20 },
    exact,
    ceiling: 0.05,
  },
];
