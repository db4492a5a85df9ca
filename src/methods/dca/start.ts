import { z } from "zod";
import { InputError } from "../../errors.js";
import { Complex } from "../fermions/complex.js";
import { clusterOf, dot } from "./cluster.js";
import { type Pair, type SelfEnergy, tabulated, tailAt } from "./self-energy.js";
import { type DcaProblem, formShift, frequenciesOf } from "./settings.js";

/** The order that an antiferromagnet starts from, of at most ½. From above, a weak order cannot be mistaken for none. */
const FIRST_ORDER = 0.4;

const array = z.object({ mean: z.array(z.number()), axis: z.object({ points: z.array(z.array(z.number())).min(1) }) });
const storedTask = z.object({
  job: z.object({ model: z.object({ U: z.unknown(), form: z.string() }) }),
  observables: z.object({ density: z.object({ mean: z.number() }), selfEnergyReal: array, selfEnergyImaginary: array }),
});

function lastStoredTask(text: string, dimension: number): z.output<typeof storedTask> {
  let tasks: unknown;
  try {
    tasks = JSON.parse(text).tasks;
  } catch {
    tasks = undefined;
  }
  const found = (Array.isArray(tasks) ? tasks : []).flatMap((task) => storedTask.safeParse(task).data ?? []).at(-1);
  const { selfEnergyReal: real, selfEnergyImaginary: imaginary } = found?.observables ?? {};
  const fits =
    real?.axis.points.every((point) => point.length === dimension + 1) &&
    [real, imaginary].every((part) => part?.mean.length === real.axis.points.length);
  if (found && fits) return found;
  throw new InputError(
    "method.start",
    `holds no self-energy in ${dimension} dimensions. Name the results.json of a dca run on this lattice.`,
  );
}

/** The paramagnetic part of a stored Σ, at the nearest stored momentum and linearly between its frequencies. */
function storedSelfEnergy(
  problem: DcaProblem,
  text: string,
): { filling: number; at(momentum: number, omega: number): Complex | undefined } {
  const { model, beta, lattice } = problem;
  const { job, observables } = lastStoredTask(text, lattice.supercell.dimension);
  const cluster = clusterOf(model, beta);
  const shift = job.model.form !== "plain" ? 0 : typeof job.model.U === "number" ? job.model.U / 2 : formShift(model);
  const entries = observables.selfEnergyReal.axis.points.map((point, index) => ({
    fractions: lattice.cell.basis.map((vector) => dot(vector, point) / (2 * Math.PI)),
    omega: point[point.length - 1],
    value: new Complex(observables.selfEnergyReal.mean[index] - shift, observables.selfEnergyImaginary.mean[index]),
  }));
  const curves = cluster.momenta.map((momentum) => {
    const distances = entries.map(({ fractions }) =>
      cluster.lengthOf(fractions.map((entry, axis) => entry - momentum[axis] - Math.round(entry - momentum[axis]))),
    );
    const nearest =
      entries[distances.indexOf(distances.reduce((least, distance) => Math.min(least, distance)))].fractions.join();
    return entries.filter(({ fractions }) => fractions.join() === nearest);
  });
  return {
    filling: Math.min(1, Math.max(0, observables.density.mean / 2)),
    at(momentum, omega) {
      const curve = curves[momentum];
      const above = curve.findIndex((entry) => entry.omega >= omega);
      if (above <= 0) return curve[above]?.value;
      const share = (omega - curve[above - 1].omega) / (curve[above].omega - curve[above - 1].omega);
      // No self-energy has a positive imaginary part, whatever the noise.
      const { real, imaginary } = curve[above - 1].value.scaled(1 - share).plus(curve[above].value.scaled(share));
      return new Complex(real, Math.min(0, imaginary));
    },
  };
}

/** Σ of an atom in the middle of its gap, whose other spin has the density n. */
function atomic(n: number, U: number, omega: number): Complex {
  return new Complex(U * (n - 0.5), omega).inverse.scaled(U * U * n * (1 - n)).plus(new Complex(U * (n - 0.5)));
}

export function firstSelfEnergy(problem: DcaProblem, start = problem.options.start): SelfEnergy {
  const { model, beta, options, lattice } = problem;
  const U = model.U.distinct[0];
  const stored = typeof start === "string" ? undefined : storedSelfEnergy(problem, start.text);
  const moments = { filling: model.density === undefined ? (stored?.filling ?? 0.5) : model.density / 2, order: 0 };
  if (options.order === "antiferromagnetic")
    moments.order = 2 * FIRST_ORDER * Math.min(moments.filling, 1 - moments.filling);
  const parts = tabulated(lattice.siteCount, frequenciesOf(problem), (momentum, frequency): Pair => {
    const omega = ((2 * frequency + 1) * Math.PI) / beta;
    const [diagonal, staggered] = tailAt(moments, U, omega);
    if (start === "insulator") {
      const [up, down] = [-1, 1].map((spin) => atomic(moments.filling + spin * moments.order, U, omega));
      return [up.plus(down).scaled(0.5), up.minus(down).scaled(0.5)];
    }
    return [
      stored ? (stored.at(momentum, omega) ?? diagonal) : new Complex(diagonal.real),
      new Complex(staggered.real),
    ];
  });
  return { parts, ...moments };
}
