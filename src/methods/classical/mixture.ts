// The moves that are mixed into a method's own, unless `mix` is false.
import type { RandomStream } from "../../random/stream.js";
import { freshCounters, type Update } from "./chain.js";
import { HEAT_BATH } from "./kernels.js";
import { LocalStates, type Table } from "./local-states.js";
import { LocalVectors } from "./local-vectors.js";
import { reversesAt } from "./options.js";
import { acceptsReflection, reflectionOf } from "./reflections.js";
import type { Configuration, SpinSystem } from "./spins.js";

export type Move = (spins: Configuration, sweep: number) => void;

export function heatBathOf(system: SpinSystem, random: RandomStream, table?: Table): Update<Configuration> {
  return system.model.q > 0
    ? new LocalStates(system, HEAT_BATH, [table, table], false, random)
    : new LocalVectors(system, true, false, random);
}

/** Reflects each continuous spin in its local field. That costs no energy, and carries spin waves far faster than diffusion. */
export function overRelaxation({ sites, links, couplings, fields, beta }: SpinSystem): Move {
  const { start, site: neighbour } = links;
  return (spins) => {
    for (let site = 0, at = 0; site < sites; site++, at += 3) {
      let x = beta * fields[site];
      let y = 0;
      let z = 0;
      for (let entry = start[site]; entry < start[site + 1]; entry++) {
        const other = 3 * neighbour[entry];
        const coupling = beta * couplings[entry];
        x += coupling * spins[other];
        y += coupling * spins[other + 1];
        z += coupling * spins[other + 2];
      }
      const squared = x * x + y * y + z * z;
      if (squared === 0) continue;
      const twiceAlong = (2 * (x * spins[at] + y * spins[at + 1] + z * spins[at + 2])) / squared;
      spins[at] = twiceAlong * x - spins[at];
      spins[at + 1] = twiceAlong * y - spins[at + 1];
      spins[at + 2] = twiceAlong * z - spins[at + 2];
    }
  };
}

/** Reflects each connected part as a whole, which only the field resists. Single spins could never turn it over. */
export function reversal(system: SpinSystem, random: RandomStream): Move {
  const { model, beta, fields } = system;
  const reflection = reflectionOf(system);
  const parts = system.connectedParts();
  const isDue = reversesAt(model, beta);
  // One part in no field looks the same after any reflection.
  if (parts.length <= 1 && model.h.uniform === 0) return () => {};
  return (spins, sweep) => {
    if (!isDue(sweep)) return;
    for (const part of parts) {
      reflection.choose(spins, random, part[0]);
      let loss = 0;
      for (let member = 0; member < part.length; member++)
        loss += fields[part[member]] * reflection.fieldLoss(spins, part[member]);
      if (!acceptsReflection(beta * loss, random)) continue;
      for (let member = 0; member < part.length; member++) reflection.apply(spins, part[member]);
    }
  };
}

/** The moves come first, so that `own` leaves its estimators and diagnostics. */
export function mixed(own: Update<Configuration>, moves: (Move | Update<Configuration>)[]): Update<Configuration> {
  const uncounted = freshCounters();
  return {
    sweep(spins, counters, totals, warming) {
      for (const move of moves) {
        if (typeof move === "function") move(spins, counters.sweeps);
        else move.sweep(spins, uncounted, totals, warming);
      }
      own.sweep(spins, counters, totals, warming);
    },
    diagnostics: (counters) => own.diagnostics(counters),
  };
}
