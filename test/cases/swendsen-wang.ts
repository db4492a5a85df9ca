import { classicalCases } from "../support/classical.js";

export default classicalCases(true);
