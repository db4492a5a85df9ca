import { factorCases } from "../support/event-chain.js";

export default factorCases();
