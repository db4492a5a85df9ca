import type { ScanAnalysis } from "../../formats/figure.js";
import type { TaskResult } from "../../formats/results.js";
import type { Method, Problem, Sampler } from "../method.js";
import { FACTOR_OBSERVABLES } from "./observables.js";
import {
  chainOf,
  type EventChainProblem,
  eventChainOptions,
  FACTOR_TYPES,
  type FactorModel,
  foreignKey,
  type MetropolisProblem,
  makesExpansions,
  metropolisOptions,
  usesCellVeto,
} from "./options.js";

async function luttingerFits(tasks: TaskResult[]): Promise<ScanAnalysis[]> {
  return (await import("./field/luttinger.js")).luttingerFits(tasks);
}

function memory({ model }: Problem<FactorModel>): number {
  if (model.type === "sine-gordon") return 80 * model.size ** 2;
  if (model.type === "water") return 8000 * model.molecules;
  if (model.type === "needles") return 250 * model.needles;
  if (model.type === "polymer") return 150 * model.beads;
  return model.type === "triangle" ? 0 : 250 * model.particles;
}

function refuses(problem: EventChainProblem): string | undefined {
  const { model, options } = problem;
  const straight = chainOf(problem) === "straight";
  const onLine =
    model.type === "sine-gordon" || model.type === "harmonic-ring" || ("box" in model && model.box.dimension === 1);
  if (!straight && onLine)
    return 'in one dimension Newtonian chains only swap their velocities. Set method.chain = "straight".';
  if (options.expansions !== undefined && !makesExpansions(model))
    return "method.expansions applies only to at most 128 hard disks near melting, without walls. Remove it.";
  const idle = (["hydrogenMass", "directions"] as const).find((key) => straight && options[key] !== undefined);
  return (
    foreignKey(problem) ??
    (idle && `method.${idle} belongs to Newtonian chains. Remove it.`) ??
    (options.directions && !usesCellVeto(problem) ? "method.directions needs method.cellVeto = true." : undefined)
  );
}

export const eventChain: Method<FactorModel, EventChainProblem["options"]> = {
  name: "event-chain",
  revision: 2,
  summary: "Rejection-free, non-reversible motion of particles, molecules and continuous fields",
  references: [
    "M. Michel, S. C. Kapfer and W. Krauth, J. Chem. Phys. 140, 054116 (2014)",
    "J. Harland, M. Michel, T. A. Kampmann and J. Kierfeld, EPL 117, 30001 (2017)",
    "P. Höllmer, A. C. Maggs and W. Krauth, Sci. Rep. 14, 16449 (2024)",
    "O. Bouverot-Dupuis, A. Rosso and M. Michel, Bosonized one-dimensional quantum systems through enhanced event-chain Monte Carlo (2025)",
  ],
  models: FACTOR_TYPES,
  backends: ["cpu"],
  options: eventChainOptions,
  observables: (model) => FACTOR_OBSERVABLES[model as FactorModel["type"]],
  refuses,
  memory,
  // Without a cutoff every flight looks at every particle.
  priority: ({ model }) => ("potential" in model && model.potential.cutoff === Infinity ? 1.5 : 3),
  analyses: [luttingerFits],
  load: async () => (await import("./samplers.js")).eventChainSampler,
};

const isFactorType = (type: string): type is FactorModel["type"] => (FACTOR_TYPES as readonly string[]).includes(type);
const hasFactors = (problem: Problem): problem is MetropolisProblem => isFactorType(problem.model.type);

function refusesMetropolis(problem: MetropolisProblem): string | undefined {
  const { kernel, start, shift, mix } = problem.options;
  if (mix !== undefined) return "method.mix belongs to spins. Remove it.";
  if (start !== "auto") return "method.start belongs to spins. Remove it; particles take model.start.";
  if (shift !== undefined || !["auto", "metropolis"].includes(kernel))
    return "kernels other than metropolis belong to spins. Remove method.kernel and method.shift.";
  if (problem.job.run.backend === "gpu") return 'it runs this model on the CPU only. Set run.backend = "auto".';
  return foreignKey(problem);
}

/** `local` for spins, extended by Metropolis for every model of `event-chain`. */
export function withParticles(spins: Method): Method {
  return {
    ...spins,
    summary: `${spins.summary}; Metropolis for particles and fields`,
    models: [...spins.models, ...FACTOR_TYPES],
    options: spins.options.extend(metropolisOptions.shape),
    observables: (model) => (isFactorType(model) ? FACTOR_OBSERVABLES[model] : spins.observables(model)),
    refuses(problem) {
      if (hasFactors(problem)) return refusesMetropolis(problem);
      const key = Object.keys(problem.options as object).find((name) => name in metropolisOptions.shape);
      return key ? `method.${key} belongs to particles and fields. Remove it.` : spins.refuses(problem);
    },
    memory: (problem) => (hasFactors(problem) ? memory(problem) : spins.memory(problem)),
    priority: (problem) => (hasFactors(problem) ? 1 : (spins.priority?.(problem) ?? 0)),
    tempers: (problem) => !hasFactors(problem) && Boolean(spins.tempers?.(problem)),
    suitsGpu: (problem) => !hasFactors(problem) && Boolean(spins.suitsGpu?.(problem)),
    analyses: [...(spins.analyses ?? []), luttingerFits],
    async load(): Promise<Sampler> {
      const [forSpins, { metropolisSampler }] = await Promise.all([
        spins.load() as Promise<Sampler>,
        import("./samplers.js"),
      ]);
      return {
        ...forSpins,
        prepare: (problem, context) =>
          hasFactors(problem) ? metropolisSampler.prepare(problem, context) : forSpins.prepare(problem, context),
      };
    },
  };
}
