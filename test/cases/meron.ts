import { DIMERS, sampled } from "../reference/dimers.js";

export default [sampled(DIMERS.spinless, 8000, 0.008)];
