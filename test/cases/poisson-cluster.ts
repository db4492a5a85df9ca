import reference from "../reference/long-range.js";
import { caseOf } from "../support/long-range.js";

export default [
  await caseOf(reference[0], 15_000, { gpu: { sweeps: 300, chains: 100, thermalization: 40 } }),
  await caseOf(reference[4], 15_000),
];
