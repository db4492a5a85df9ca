import type { Table } from "../../../input/table.js";
import type { HubbardSystem } from "../system.js";

/**
 * The model and lattice of a kernel check: a ring whose spins are related as those of the system are, and whose vertices
 * have as many legs. It needs an even number of sites.
 */
export function miniatureOf({ relation, legs }: HubbardSystem, size: number): { model: Table; lattice: Table } {
  const couplings = {
    independent: { U: 3, mu: 0.4, ...(legs === 2 && { V: 0.4 }) },
    equal: { U: -3, mu: 0.4 },
    mirrored: { U: 3 },
  };
  return { model: { type: "hubbard", ...couplings[relation] }, lattice: { type: "chain", size } };
}
