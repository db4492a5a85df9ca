// The order parameter, and the estimates made from its correlations. `exact` shares them, so that both mean the same.
import { largest } from "../../lattice/couplings.js";
import { sublatticeSigns } from "../../lattice/frustration.js";
import type { Lattice } from "../../lattice/lattice.js";
import { momentumOfFractions } from "../../lattice/pairs.js";
import { adjugate, determinant } from "../../lattice/small-matrix.js";
import { type Axis, simpleAxis } from "../../stats/observable.js";
import type { WorldLineModel } from "./site-model.js";

export interface Order {
  /** The sublattice of each site; absent unless the lattice is bipartite. */
  signs: Int8Array | undefined;
  /** Whether the order parameter O is Σ ±x or Σ x. */
  staggered: boolean;
  /** Whether O changes in imaginary time, which a conserved magnetization does not. */
  evolves: boolean;
  /** The smallest momentum q of a periodic axis, and ±cos(q·r) and ±sin(q·r) on each site, if the couplings favour O. */
  wave: { momentum: number; cosines: Float64Array; sines: Float64Array } | undefined;
}

function longestWave(lattice: Lattice, pattern: Int8Array | undefined): Order["wave"] {
  const { vectors, periodic } = lattice.supercell;
  const [inverse, volume] = [adjugate(vectors), determinant(vectors)];
  const [vector] = periodic
    .flatMap((closed, axis) =>
      closed
        ? [
            momentumOfFractions(
              lattice.cell,
              inverse.map((row) => row[axis] / volume),
            ),
          ]
        : [],
    )
    .sort((first, second) => Math.hypot(...first) - Math.hypot(...second));
  if (!vector) return undefined;
  const phases = new Float64Array(lattice.siteCount).map((_, site) => {
    const position = lattice.position(site);
    return vector.reduce((sum, component, axis) => sum + component * position[axis], 0);
  });
  const wave = (shape: (phase: number) => number): Float64Array =>
    phases.map((phase, site) => (pattern?.[site] ?? 1) * shape(phase));
  return { momentum: Math.hypot(...vector), cosines: wave(Math.cos), sines: wave(Math.sin) };
}

export function orderOf(model: WorldLineModel): Order {
  if (model.type === "bose-hubbard") return { signs: undefined, staggered: false, evolves: false, wave: undefined };
  const { lattice } = model;
  const signs = sublatticeSigns(lattice.siteCount, lattice.bonds);
  // Positive where antiparallel neighbours are favoured.
  const couplings = model.type === "tfim" ? model.J.distinct.map((J) => -J) : model.Jz.distinct;
  const [antiparallel, parallel] = [couplings.some((value) => value > 0), couplings.some((value) => value < 0)];
  const staggered = signs !== undefined && (antiparallel || (!parallel && model.type === "xxz"));
  const peaks = staggered ? !parallel : !antiparallel;
  const wave = peaks ? longestWave(lattice, staggered ? signs : undefined) : undefined;
  return { signs, staggered, evolves: staggered || model.type === "tfim", wave };
}

/** The energy of a typical local excitation; 0 if H has no terms. */
export function energyScale(model: WorldLineModel): number {
  if (model.type === "tfim") return 2 * Math.max(largest(model.J), largest(model.gamma));
  if (model.type === "bose-hubbard") return Math.max(2 * largest(model.t), largest(model.V), largest(model.U));
  return Math.max(2 * model.spin * Math.max(largest(model.Jxy), largest(model.Jz)), largest(model.h), largest(model.D));
}

/** A power of two that keeps the time step near 1/energyScale. */
export function timeSlicesFor(model: WorldLineModel, beta: number): number {
  return 2 ** Math.min(8, Math.max(3, Math.ceil(Math.log2(beta * energyScale(model)))));
}

/** From 0 to β/2; the other half is its mirror image. */
export function timeAxis(beta: number, slices: number): Axis {
  return simpleAxis(
    "tau",
    Array.from({ length: slices / 2 + 1 }, (_, slice) => (slice * beta) / slices),
  );
}

/** Every point of `inner` at each time, time by time. */
export function withTime(inner: Axis, times: Axis): Axis {
  return {
    name: `${inner.name} and time`,
    columns: [...inner.columns, ...times.columns],
    points: times.points.flatMap((time) => inner.points.map((point) => [...point, ...time])),
  };
}

/** ξ = √(S(Q)/S(Q + q) − 1)/q, which is exact for a Lorentzian peak, and undefined if there is no peak at Q, or only rounding beside it. */
export function secondMomentLength(peak: number, beside: number, momentum: number): number {
  return beside > 1e-20 * peak ? Math.sqrt(peak / beside - 1) / momentum : Number.NaN;
}

/**
 * A single mode of energy Δ, seen at K times a step δ apart, has Fourier coefficients ∝ 1/(cosh Δδ − cos(2πn/K)).
 * This solves for Δ from those with n = 0 and n = 1, so it has no error from the step or from a finite β.
 */
export function secondMomentGap(constant: number, oscillating: number, beta: number, slices: number): number {
  const excess = ((1 - Math.cos((2 * Math.PI) / slices)) * oscillating) / (constant - oscillating);
  return (slices / beta) * 2 * Math.asinh(Math.sqrt(excess / 2));
}
