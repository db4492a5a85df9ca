import reference from "../reference/fermions.js";
import impurity from "../reference/impurity.js";

// The doped cluster whose sign is below 1.
const { job, expect: exact } = reference.find(({ name }) => name === "hubbard-3x2-open-U4-doped-beta4");
const method = { times: 4, frequencies: 2 };

export default [
  {
    job: { ...job, method, run: { sweeps: 300 } },
    gpu: { sweeps: 30, chains: 16, thermalization: 12 },
    exact,
    ceiling: 0.025,
  },
  impurity,
];
