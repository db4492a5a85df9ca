// What the quantum models beyond XXZ share: their z components are measured as those of an XXZ model are.
import { Coupling } from "../lattice/couplings.js";
import type { Lattice } from "../lattice/lattice.js";
import type { Model } from "./model.js";
import { XXZ_OBSERVABLES, type XxzModel } from "./xxz.js";

export interface AxialModel extends Model {
  lattice: Lattice;
  /** The XXZ model with the same field, the same pattern of order along z and the same scale of energies. */
  axial: XxzModel;
}

export function axialModel(lattice: Lattice, spin: number, Jxy: Coupling, Jz: Coupling, h?: Coupling): XxzModel {
  const none = new Coupling(lattice, "site", 0, "");
  return { type: "xxz", lattice, spin, Jxy, Jz, h: h ?? none, D: none };
}

const LEFT_OUT = /^(stiffness|transverse)/;

export const AXIAL_OBSERVABLES: Record<string, string> = Object.fromEntries(
  Object.entries(XXZ_OBSERVABLES).filter(([name]) => !LEFT_OUT.test(name)),
);
