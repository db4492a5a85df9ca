import reference from "../reference/long-range.js";
import { caseOf, dimer, PLANAR, scrambledChain } from "../support/long-range.js";

const deep = (job) => ({ ...job, method: { leaf: 1 } });

export default [
  await caseOf({ ...reference[2], job: deep(reference[2].job) }, 8000),
  await caseOf({ job: deep(PLANAR) }, 10_000),
  await caseOf(scrambledChain("heisenberg"), 10_000),
  await caseOf(dimer(1.3, 3.5), 15_000),
];
