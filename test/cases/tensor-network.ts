import reference from "../reference/classical.js";

const { job, expect: exact } = reference.find(({ name }) => name === "ising-square-4x4");

export default [{ job: { ...job, method: { bondDimension: 3 }, run: { sweeps: 600 } }, exact, ceiling: 0.03 }];
