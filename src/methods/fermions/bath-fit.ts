// Fits Δ(iω) = constant + Σ V²/(iω − ε). On a fine grid of ε this is linear in V² ≥ 0, so it has no false minima.
// Lawson and Hanson's non-negative least squares takes in one level at a time, and is stopped once the fit is close enough.
import { Matrix, QrDecomposition } from "ml-matrix";
import type { Bath } from "../../models/anderson.js";
import type { Hybridization } from "../../models/hybridization.js";
import { MOST_FITTED_LEVELS } from "./star.js";

const CANDIDATES = 601;
const MOST_STEPS = 200;
/** The `misfit` to stop at. */
const CLOSE_ENOUGH = 1e-5;

export interface FittedBath extends Bath {
  /** The largest |δΔ|/|iω − Δ|: the relative error of the bare propagator of a level at the Fermi energy. */
  misfit: number;
}

export function fitBath({ at, constant, energy }: Hybridization, beta: number): FittedBath {
  // Both grids are even up to about the temperature, and logarithmic beyond.
  const reach = Math.asinh(8 * (beta * energy + 1));
  const grid = Array.from(
    { length: CANDIDATES },
    (_, index) => Math.sinh(reach * ((2 * index) / (CANDIDATES - 1) - 1)) / beta,
  );
  const frequencies = new Set(Array.from({ length: 96 }, (_, index) => Math.round(Math.sinh((reach * index) / 95))));
  const points = [...frequencies].map((frequency) => {
    const [omega, [real, imaginary]] = [((2 * frequency + 1) * Math.PI) / beta, at(frequency)];
    return { omega, real: real - constant, imaginary, scale: Math.hypot(real - constant, omega - imaginary) };
  });
  const wanted = Matrix.columnVector(points.flatMap(({ real, imaginary, scale }) => [real / scale, imaginary / scale]));
  const poles = new Matrix(
    points.flatMap(({ omega, scale }) => [
      grid.map((level) => -level / (omega ** 2 + level ** 2) / scale),
      grid.map((level) => -omega / (omega ** 2 + level ** 2) / scale),
    ]),
  );
  const norms = grid.map((_, level) => Math.hypot(...poles.getColumn(level)));

  let chosen: { level: number; weight: number }[] = [];
  const columns = (): Matrix => poles.subMatrixColumn(chosen.map(({ level }) => level));
  let rest = wanted;
  const misfit = (): number =>
    Math.max(...points.map((_, index) => Math.hypot(rest.get(2 * index, 0), rest.get(2 * index + 1, 0))));
  const most = Math.min(MOST_FITTED_LEVELS, wanted.rows);
  for (let step = 0; step < MOST_STEPS && misfit() > CLOSE_ENOUGH && chosen.length < most; step++) {
    const slopes = rest.transpose().mmul(poles).divRowVector(norms);
    const level = slopes.maxRowIndex(0)[1];
    if (slopes.get(0, level) < 1e-13 || chosen.some((entry) => entry.level === level)) break;
    chosen.push({ level, weight: 0 });
    // Go towards the free optimum until a weight reaches zero, drop that level, and try again.
    for (let share = 0; share < 1 && chosen.length > 0; ) {
      const optimum = new QrDecomposition(columns()).solve(wanted).getColumn(0);
      const limits = chosen.map(({ weight }, index) => (optimum[index] < 0 ? weight / (weight - optimum[index]) : 1));
      share = Math.min(...limits);
      chosen = chosen
        .map((entry, index) => ({ ...entry, weight: entry.weight + share * (optimum[index] - entry.weight) }))
        .filter((_, index) => share === 1 || limits[index] > share);
    }
    rest = Matrix.sub(wanted, columns().mmul(Matrix.columnVector(chosen.map(({ weight }) => weight))));
  }
  return {
    energies: chosen.map(({ level }) => grid[level]),
    couplings: chosen.map(({ weight }) => Math.sqrt(weight)),
    misfit: misfit(),
  };
}
