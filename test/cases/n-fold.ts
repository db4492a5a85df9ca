import { CASES } from "../support/kinetic.js";

export default [CASES.ising, CASES.pore, CASES.clock, CASES.xy, CASES.heisenberg, CASES.anisotropic, CASES.disks];
