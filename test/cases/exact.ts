import fermions from "../reference/fermions.js";

const fromReference = ({ job, expect }) => ({ job, exact: expect, ceiling: 0 });

export default [
  // hubbard
  fromReference(fermions[2]),
];
