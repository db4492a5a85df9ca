import reference from "../reference/long-range.js";
import { caseOf, PLANAR, scrambledChain, WORM_JOBS } from "../support/long-range.js";

const [bosons, spins] = Object.values(WORM_JOBS);

export default [
  await caseOf(reference[2], 10_000),
  await caseOf({ job: PLANAR }, 10_000),
  await caseOf(scrambledChain("heisenberg"), 10_000),
  await caseOf(reference[5], 3000),
  await caseOf({ job: bosons }, 200),
  await caseOf({ job: spins }, 200),
];
