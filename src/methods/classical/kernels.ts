// Single-site transition kernels (H. Suwa, Physica A 633, 129368). Each keeps the conditional distribution π of the site.
import type { KernelName } from "./options.js";

export interface KernelChoice {
  kernel: KernelName;
  /** Of the `shift` kernel. */
  shift: number;
}

export const HEAT_BATH: KernelChoice = { kernel: "heat-bath", shift: 0 };

/**
 * A kernel that moves with certainty can cycle for ever: in sequential order Metropolis splits the 3×3 Ising torus into
 * five closed classes. Every so many sweeps are therefore heat bath, which reaches every configuration.
 */
const SWEEPS_PER_HEAT_BATH = 16;

export function isHeatBathSweep(sweep: number): boolean {
  return sweep % SWEEPS_PER_HEAT_BATH === 0;
}

/** The states are stacked into a tower of height 1. A point drawn in the present state moves up by `shift`, modulo 1. */
function shiftRow(pi: Float64Array, current: number, shift: number, row: Float64Array): void {
  let start = shift;
  for (let state = 0; state < current; state++) start += pi[state];
  start -= Math.floor(start);
  const width = pi[current];
  // The share of the shifted interval below a height; it may reach into a second copy of the tower.
  const below = (height: number): number =>
    height <= start ? 0 : height - start >= width ? 1 : (height - start) / width;
  for (let state = 0, floor = 0; state < pi.length; state++) {
    const ceiling = state === pi.length - 1 ? 1 : floor + pi[state];
    row[state] = below(ceiling) - below(floor) + below(1 + ceiling) - below(1 + floor);
    floor = ceiling;
  }
}

/** From the lightest state up, each state's chance to stay is handed to the heavier ones; only the heaviest can stay. */
function iteratedRow(pi: Float64Array, current: number, row: Float64Array): void {
  const order = Array.from(pi.keys()).sort((first, second) => pi[first] - pi[second]);
  let unspent = 1;
  for (const [rank, state] of order.entries()) {
    const heavier = order.slice(rank + 1);
    const rest = heavier.reduce((sum, other) => sum + pi[other], 0);
    if (state === current) {
      row[state] = heavier.length === 0 ? Math.max(0, unspent) : 0;
      for (const other of heavier) row[other] = (pi[other] * unspent) / rest;
      return;
    }
    row[state] = (pi[state] * unspent) / rest;
    unspent -= row[state];
  }
}

/** Writes P(current → state) for every state. `pi` sums to 1. */
export function transitionRow(
  { kernel, shift }: KernelChoice,
  pi: Float64Array,
  current: number,
  row: Float64Array,
): void {
  if (kernel === "heat-bath") row.set(pi);
  else if (kernel === "shift") shiftRow(pi, current, shift, row);
  else if (kernel === "suwa-todo") shiftRow(pi, current, Math.max(...pi), row);
  else if (kernel === "iterated-gibbs") iteratedRow(pi, current, row);
  else {
    let leaving = 0;
    for (let state = 0; state < pi.length; state++) {
      if (state === current) continue;
      const metropolis = pi[state] >= pi[current] ? 1 : pi[state] / pi[current];
      row[state] =
        kernel === "metropolis" ? metropolis / (pi.length - 1) : pi[state] / (1 - Math.min(pi[current], pi[state]));
      leaving += row[state];
    }
    row[current] = Math.max(0, 1 - leaving);
  }
}

/** Turns the energies of a site's states into their probabilities, in place. */
export function boltzmann(energies: Float64Array, beta: number): Float64Array {
  let lowest = Infinity;
  let total = 0;
  for (let state = 0; state < energies.length; state++) lowest = Math.min(lowest, energies[state]);
  for (let state = 0; state < energies.length; state++) {
    energies[state] = Math.exp(beta * (lowest - energies[state]));
    total += energies[state];
  }
  for (let state = 0; state < energies.length; state++) energies[state] /= total;
  return energies;
}
