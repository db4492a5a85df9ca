import reference from "../reference/fermions.js";
import impurity from "../reference/impurity.js";

// The doped cluster whose sign is below 1.
const { job, expect: exact } = reference.find(({ name }) => name === "hubbard-3x2-open-U4-doped-beta4");

export default [
  { job: { ...job, run: { sweeps: 500 } }, gpu: { sweeps: 40, chains: 32, thermalization: 12 }, exact, ceiling: 0.012 },
  impurity,
];
