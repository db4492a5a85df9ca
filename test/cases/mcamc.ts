import { FOUR_BY_FOUR, PORE_LIFETIMES, pore } from "../reference/kinetic.js";
import { escapeCase } from "../support/kinetic.js";

export default [
  { ...escapeCase(FOUR_BY_FOUR.job, 0, 0, 5000), exact: FOUR_BY_FOUR.exact, ceiling: 65 },
  escapeCase(pore(0.05), PORE_LIFETIMES[0.05], 0.02, 1000),
];
