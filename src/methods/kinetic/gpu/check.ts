import { faultInAverages, type KernelCheck } from "../../kernel-check.js";
import type { KineticProblem } from "../options.js";

const PORE = { beta: 1, model: { type: "pore", energies: [0, 0.5, -0.3, 1, 0.2] } };
/** A field so strong that an escape takes a few sweeps. */
const MAGNET = { beta: 0.4, model: { type: "ising", h: -1 }, lattice: { type: "square", size: [6, 9] } };

/** The mean lifetime of a short-lived state. */
export function escapeCheck({ model, options }: KineticProblem): KernelCheck {
  const method = { type: "direct-dynamics", dynamics: options.dynamics, ...(options.block && { block: 3 }) };
  return {
    job: { ...(model.type === "pore" ? PORE : MAGNET), method },
    fault: (trial) =>
      faultInAverages(trial, { names: ["first"], chains: 131, warmUp: 0, records: options.block ? 16 : 48 }),
  };
}
