import { CASES } from "../support/kinetic.js";

export default [CASES.ising, CASES.pore, CASES.clock, CASES.heisenberg, CASES.xyz, CASES.disks];
