import { classicalCases } from "../support/classical.js";
import { factorCases } from "../support/event-chain.js";

export default [...classicalCases(true), ...factorCases({ type: "local" })];
