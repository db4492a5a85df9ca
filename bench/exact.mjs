// CPU time of `exact` for the Hubbard model at U = 4, all observables included.
import { simulate } from "../dist/src/index.js";

const halfFilled = { particles: [6, 6] };
const CASES = [
  ["8-site ring, β = 4", 4, { type: "chain", size: [8] }],
  ["4×2 open, β = 4", 4, { type: "square", size: [4, 2], boundary: "open" }],
  ["3×3, β = 4", 4, { type: "square", size: [3, 3] }],
  ["12-site ring, ground state", "inf", { type: "chain", size: [12] }, halfFilled],
];

for (const [name, beta, lattice, filling] of CASES) {
  const model = { type: "hubbard", U: 4, ...filling };
  const start = process.cpuUsage();
  const { tasks } = await simulate({ beta, model, lattice, method: { type: "exact" }, run: { threads: 1 } });
  const { states, symmetries } = tasks[0].diagnostics;
  console.log(
    `${name}: ${states} states, ${symmetries} symmetries, ${(process.cpuUsage(start).user / 1e6).toFixed(1)} s`,
  );
}
