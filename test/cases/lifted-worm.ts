import reference from "../reference/classical.js";

// In three dimensions, where the lifted rows of the table occur.
const { job, expect: exact } = reference.find(({ name }) => name === "ising-cubic-3x3x3");

export default [{ job: { ...job, run: { sweeps: 10_000 } }, exact, ceiling: 0.03 }];
