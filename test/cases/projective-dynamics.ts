import { FOUR_BY_FOUR } from "../reference/kinetic.js";
import { escapeCase } from "../support/kinetic.js";

export default [escapeCase(FOUR_BY_FOUR.job, FOUR_BY_FOUR.exact.lifetime, 0.002, 600)];
