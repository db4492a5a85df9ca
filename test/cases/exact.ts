import fermions from "../reference/fermions.js";
import spins from "../reference/spins.js";

const fromReference = ({ job, expect }) => ({ job, exact: expect, ceiling: 0 });

export default [
  // hubbard
  fromReference(fermions[2]),
  // xxz, tfim
  fromReference(spins[6]),
  fromReference(spins[7]),
];
