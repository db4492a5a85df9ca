// The inverse-square chain has a Kosterlitz-Thouless transition, near which ℓ (2J m²/T − 1) = F(t ℓ²) with
// t = T/T_KT − 1 and ℓ = ln(L/L₀). F is taken as a cubic, and fitted together with T_KT and L₀.

import { inverse, Matrix, solve } from "ml-matrix";
import type { ScanAnalysis } from "../../../formats/figure.js";
import { groupTasks } from "../../../formats/groups.js";
import type { TaskResult } from "../../../formats/results.js";
import { atScan } from "../../../input/scan.js";
import { formatEstimate } from "../../../numbers.js";
import type { ScalarEstimate } from "../../../stats/observable.js";
import { derivedFrom } from "../../../stats/verdict.js";

export interface JumpPoint {
  size: number;
  temperature: number;
  /** 2J m²/T − 1 */
  mean: number;
  error: number;
}

export interface JumpFit {
  temperature: { mean: number; error: number };
  logLength: { mean: number; error: number };
  chiSquared: number;
  freedom: number;
}

const TERMS = 4;
const FEWEST = 3;

function scaled({ size, temperature }: JumpPoint, [critical, logLength]: number[]): { x: number; ell: number } {
  const ell = Math.log(size) - logLength;
  return { x: (temperature / critical - 1) * ell * ell, ell };
}

/** In units of the errors, after the best F for these T_KT and ln L₀. */
function residuals(points: JumpPoint[], parameters: number[]): Matrix {
  const design = new Matrix(
    points.map((point) => {
      const { x, ell } = scaled(point, parameters);
      return Array.from({ length: TERMS }, (_, power) => x ** power / (ell * point.error));
    }),
  );
  const data = Matrix.columnVector(points.map(({ mean, error }) => mean / error));
  return Matrix.sub(data, design.mmul(solve(design, data, true)));
}

/** Gauss-Newton steps, halved until χ² falls. The errors are widened if χ² exceeds the degrees of freedom. */
export function fitJump(points: JumpPoint[]): JumpFit {
  const chiSquaredAt = (parameters: number[]): number => residuals(points, parameters).norm() ** 2;
  const smallest = Math.log(Math.min(...points.map(({ size }) => size)));
  let parameters = [points.reduce((sum, point) => sum + point.temperature, 0) / points.length, smallest - 5];
  let covariance = Matrix.eye(2);
  for (let round = 0; round < 40; round++) {
    const here = residuals(points, parameters);
    const slopes = new Matrix(
      parameters.map((value, index) =>
        Matrix.sub(here, residuals(points, parameters.with(index, value + 1e-6)))
          .div(1e-6)
          .to1DArray(),
      ),
    );
    covariance = inverse(slopes.mmul(slopes.transpose()), true);
    const step = covariance.mmul(slopes).mmul(here).to1DArray();
    for (let share = 1; share > 1e-3; share /= 2) {
      const trial = parameters.map((value, index) => value + share * step[index]);
      if (!(trial[0] > 0 && trial[1] < smallest && chiSquaredAt(trial) < here.norm() ** 2)) continue;
      parameters = trial;
      break;
    }
  }
  const [chiSquared, freedom] = [chiSquaredAt(parameters), points.length - TERMS - 2];
  const [temperature, logLength] = parameters.map((mean, index) => ({
    mean,
    error: Math.sqrt(covariance.get(index, index) * Math.max(1, chiSquared / freedom)),
  }));
  return { temperature, logLength, chiSquared, freedom };
}

function pointOf({ job, sites, observables }: TaskResult): JumpPoint {
  const temperature = job.temperature ?? 1 / Number(job.beta);
  const { mean, error } = observables.magnetizationSquared as ScalarEstimate;
  const factor = (2 * Number(job.model.J)) / temperature;
  return { size: sites, temperature, mean: factor * mean - 1, error: factor * error };
}

/** Corrections to scaling pull the fit down. The same fit without the shortest chain shows by how much. */
function sizeNote(points: JumpPoint[], sizes: number[]): string {
  const shortest = Math.min(...sizes);
  const longer = points.filter(({ size }) => size > shortest);
  const caution = "The error is statistical, and short chains lower the estimate.";
  if (sizes.length <= FEWEST || longer.length < FEWEST ** 2) return `${caution} Add a longer chain to see the shift.`;
  const { mean, error } = fitJump(longer).temperature;
  return `${caution} Without L = ${shortest} it is ${formatEstimate(mean, error)}.`;
}

/** For a scan over at least three sizes and three temperatures of a ring with decay = 2. */
export function jumpFits(all: TaskResult[]): ScanAnalysis[] {
  const tasks = all.filter(
    ({ job: { model, lattice }, observables }) =>
      model.decay === 2 &&
      model.images &&
      lattice?.type === "chain" &&
      Number(observables.magnetizationSquared?.error) > 0,
  );
  return groupTasks(tasks, ["temperature", "beta", "lattice.size"]).flatMap(({ fixed, tasks: members }) => {
    const points = members.map(pointOf);
    const [sizes, temperatures] = (["size", "temperature"] as const).map((key) => [
      ...new Set(points.map((point) => point[key])),
    ]);
    if (Math.min(sizes.length, temperatures.length) < FEWEST || points.length < FEWEST ** 2) return [];
    const { temperature, logLength, chiSquared, freedom } = fitJump(points);
    const notes = [`χ² is ${chiSquared.toFixed(1)} for ${freedom} degrees of freedom, with a cubic scaling function.`];
    const inside = temperature.mean > Math.min(...temperatures) && temperature.mean < Math.max(...temperatures);
    const found = inside && temperature.error > 0 && Number.isFinite(temperature.error + logLength.error);
    if (!found) notes.push("The fit finds no transition among these temperatures.");
    else if (chiSquared > 2 * freedom + 10) notes.push("That is poor: leave out small sizes and distant temperatures.");
    if (found) notes.push(sizeNote(points, sizes));
    const sources = members.map(({ observables }) => observables.magnetizationSquared);
    if (sources.some(({ converged }) => !converged)) notes.push("Some of the points are not converged.");
    const curves = sizes.map((size) => {
      const own = points.filter((point) => point.size === size);
      const places = own.map((point) => scaled(point, [temperature.mean, logLength.mean]));
      const times = (part: "mean" | "error"): number[] => own.map((point, index) => point[part] * places[index].ell);
      return { label: String(size), x: places.map(({ x }) => x), y: times("mean"), error: times("error") };
    });
    const figure = { title: "Scaling of m²", x: { label: "t ℓ²" }, y: { label: "ℓ (2J m²/T − 1)" }, curves };
    const values: ScanAnalysis["values"] = found
      ? { temperature: derivedFrom(sources, temperature), "ln L₀": derivedFrom(sources, logLength) }
      : {};
    const title = `Kosterlitz-Thouless fit${atScan(fixed)}`;
    return { title, notes, values, figures: found ? [figure] : [] };
  });
}
