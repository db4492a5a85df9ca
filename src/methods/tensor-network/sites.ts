// The leaves of the network. A bond's Boltzmann matrix is split into a leg for each end, and a site into two halves.
import { Matrix } from "ml-matrix";
import type { ClassicalModel } from "../../models/classical.js";
import type { Piece } from "./pieces.js";

const SPINS = [1, -1];

/**
 * The leg L[spin][state] of a bond, and its first two derivatives by β. The bond weighs W = exp β(J s s′ + field (s + s′)), up to a
 * constant, and W = L Σ Lᵀ with Σ = diag(1, sign J).
 */
function legOf(coupling: number, beta: number, field: number): Matrix[] {
  const K = beta * coupling;
  const gains = SPINS.map((s) => SPINS.map((t) => coupling * s * t + field * (s + t)));
  const byPower = (power: number): Matrix =>
    new Matrix(gains.map((row) => row.map((gain) => gain ** power * Math.exp(beta * gain - Math.abs(K)))));
  const [[up, across], [, down]] = byPower(0).to2DArray();
  const angle = up === down ? Math.PI / 4 : Math.atan2(2 * across, up - down) / 2;
  const vectors = new Matrix([
    [Math.cos(angle), Math.sin(angle)],
    [Math.sin(angle), -Math.cos(angle)],
  ]);
  const leading = (up + down) / 2 + Math.hypot((up - down) / 2, across);
  // The other eigenvalue comes from the determinant, which keeps its digits when K is small.
  const roots = [leading, -Math.expm1(-4 * Math.abs(K)) / leading].map(Math.sqrt);
  const leg = vectors.clone().mulRowVector(roots);
  const dual = vectors.clone().divRowVector(roots);
  // With W(β + δ) = L M(δ) Σ Lᵀ, each end takes the square root of M.
  const [first, second] = [1, 2].map((power) =>
    dual
      .transpose()
      .mmul(byPower(power))
      .mmul(dual)
      .mulRowVector([1, Math.sign(coupling)]),
  );
  return [leg, leg.mmul(first).div(2), leg.mmul(Matrix.div(second, 2).sub(first.mmul(first).div(4)))];
}

/**
 * For each axis, the part of h that goes into a bond at each of its ends. Left on the sites, a field makes the polarised state lead in
 * every piece of an antiferromagnet, and the true weights arise only by cancellation. So those bonds take it, up to saturation.
 */
function bondFields(couplings: number[], field: number): number[] {
  const opposing = couplings.map((coupling) => Math.max(0, -coupling));
  const saturation = 2 * (opposing[0] + opposing[1]);
  return opposing.map((strength) => strength && strength * (field / Math.max(saturation, Math.abs(field))));
}

/** Half of a site, with legs in the directions `direction` and the next: 0 is +x, 1 is +y. Its outer leg is the spin. */
export function siteHalf({ J, h, imaginaryField }: ClassicalModel, beta: number, direction: number): Piece {
  const field = h.uniform ?? 0;
  const couplings = [0, 1].map((axis) => J.inCell?.[axis] ?? 0);
  const shares = bondFields(couplings, field);
  const ownField = field / 2 - shares[0] - shares[1];
  const [firstLeg, secondLeg] = [direction, (direction + 1) % 4].map((towards) => {
    const coupling = couplings[towards % 2];
    const signs = [1, towards < 2 ? 1 : Math.sign(coupling)];
    return legOf(coupling, beta, shares[towards % 2]).map((part) => part.mulRowVector(signs));
  });
  const entries = Array.from({ length: 8 }, (_, entry) => {
    const spin = SPINS[entry & 1];
    const first = firstLeg.map((part) => part.get(entry & 1, entry >> 2));
    const second = secondLeg.map((part) => part.get(entry & 1, (entry >> 1) & 1));
    const own = Math.exp(beta * (ownField * spin - Math.abs(ownField))) * (imaginaryField && direction < 2 ? spin : 1);
    const value = first[0] * second[0];
    const slope = first[1] * second[0] + first[0] * second[1];
    const curvature = first[2] * second[0] + 2 * first[1] * second[1] + first[0] * second[2];
    const pull = ownField * spin;
    const byBeta = [slope + pull * value, curvature + 2 * pull * slope + pull ** 2 * value];
    return [value, ...byBeta, (value * spin) / 2, value / 4].map((part) => own * part);
  });
  return {
    inner: 2,
    outer: 2,
    logScale: 0,
    parts: entries[0].map((_, part) => Float64Array.from(entries, (parts) => parts[part])),
  };
}
