// With Jᵢⱼ = J/N the energy depends on M alone, E = −J (M² − N)/2N − h M, and a sum over M solves any size.
import type { ClassicalModel } from "../../models/classical.js";
import type { Solution } from "../method.js";
import { binderRatio } from "./model.js";

export function isMeanFieldIsing({ type, J, h, imaginaryField }: ClassicalModel): boolean {
  return type === "ising" && J.range?.kind === "mean-field" && h.uniform !== undefined && !imaginaryField;
}

export function meanFieldIsing({ J, h, lattice: { siteCount: N } }: ClassicalModel, beta: number): Solution {
  const field = h.uniform ?? 0;
  const energyAt = (m: number): number => (-J.scale * (m * m - 1 / N)) / 2 - field * m;
  /** Visits each m with the logarithm of its weight. The binomials are counted from the middle, where they matter. */
  const scan = (visit: (m: number, logWeight: number) => void): void => {
    for (let up = Math.ceil(N / 2), logCount = 0; up <= N; up++) {
      const m = (2 * up - N) / N;
      visit(m, logCount - beta * N * energyAt(m));
      if (m > 0) visit(-m, logCount - beta * N * energyAt(-m));
      logCount += Math.log((N - up) / (up + 1));
    }
  };
  let peak = -Infinity;
  scan((_, logWeight) => {
    peak = Math.max(peak, logWeight);
  });
  const mean = (value: (m: number) => number): number => {
    let [sum, partition] = [0, 0];
    scan((m, logWeight) => {
      const weight = Math.exp(logWeight - peak);
      sum += weight * value(m);
      partition += weight;
    });
    return sum / partition;
  };
  const [energy, square] = [mean(energyAt), mean((m) => m * m)];
  const magnetization = field === 0 ? 0 : mean((m) => m);
  return {
    values: {
      energy,
      specificHeat: beta * beta * N * mean((m) => (energyAt(m) - energy) ** 2),
      magnetization,
      magnetizationSquared: square,
      susceptibility: beta * N * mean((m) => (m - magnetization) ** 2),
      ...binderRatio(
        "binderRatio",
        square,
        mean((m) => m ** 4),
      ),
    },
  };
}
