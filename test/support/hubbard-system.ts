import { buildLattice } from "../../src/lattice/build.js";
import { HubbardSystem } from "../../src/methods/fermions/system.js";
import { hubbard } from "../../src/models/hubbard.js";

/** A Hubbard model of any size, without the limits of a method. */
export function systemOf(model, spec) {
  const setting = { lattice: buildLattice(spec).lattice, beta: model.particles ? Infinity : 1 };
  return new HubbardSystem(hubbard.build(hubbard.parameters.parse(model), setting));
}
