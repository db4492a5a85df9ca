import { RecordLayout, simpleAxis } from "../../stats/observable.js";
import type { Sampler, Sampling } from "../method.js";
import { IsingBlocks } from "./blocks.js";
import { EscapeChain, RelaxationChain } from "./chains.js";
import { equilibriumSampling } from "./equilibrium.js";
import { escapeBatchShape } from "./gpu/shape.js";
import { DiskProbe } from "./hard-particles.js";
import { Lifetimes, withShortSurvival } from "./lifetimes.js";
import { DEFAULT_STEP_SIZE, hasParticles, isContinuous, type KineticProblem, measureOf, sizeOf } from "./options.js";
import { attemptsBy } from "./process.js";
import { subjectsOf } from "./processes.js";

function lifetimeSampling(problem: KineticProblem): Sampling {
  const [lifetimes, subjects] = [new Lifetimes(problem), subjectsOf(problem)];
  return {
    measurements: lifetimes.measurements,
    createChain(random) {
      const subject = subjects(random);
      const { process } = subject;
      const usage = process instanceof IsingBlocks ? process.usage : undefined;
      return new EscapeChain(subject, (record) => lifetimes.write(record, process.clock, usage));
    },
    batchShape: (gpu) => escapeBatchShape(gpu, problem),
    kernelCheck: async () => (await import("./gpu/check.js")).escapeCheck(problem),
    async createBatch(gpu, keys) {
      const Kind = problem.options.block
        ? (await import("./gpu/blocks.js")).BlockBatch
        : (await import("./gpu/replicas.js")).ReplicaBatch;
      return new Kind(gpu, problem, lifetimes, keys);
    },
  };
}

function relaxationSampling(problem: KineticProblem): Sampling {
  const { model, options } = problem;
  const { sampleTimes = [], stepSize = DEFAULT_STEP_SIZE } = options;
  const [size, subjects] = [sizeOf(model), subjectsOf(problem)];
  const layout = new RecordLayout<string>([], { relaxation: sampleTimes.length });
  const marks = sampleTimes.map((time) => attemptsBy(time, size, isContinuous(problem)));
  // In one history the magnet may turn over at a time when it has in no other.
  const grain = (): number => (hasParticles(model) ? 0 : 2);
  const relaxation = layout.array("relaxation", simpleAxis("time", sampleTimes));
  return {
    measurements: { layout, trials: "relaxations", observables: { relaxation }, grain },
    createChain(random) {
      const subject = subjects(random);
      const { process } = subject;
      const probe = hasParticles(model) && new DiskProbe(model, process.configuration() as Float64Array, stepSize);
      return new RelaxationChain(subject, marks, () =>
        probe ? probe.orientationalOrder() : 1 - (2 * process.progress) / size,
      );
    },
  };
}

const SAMPLINGS = { lifetime: lifetimeSampling, relaxation: relaxationSampling, equilibrium: equilibriumSampling };

export const dynamicsSampler: Sampler<KineticProblem> = {
  prepare: (problem) => SAMPLINGS[measureOf(problem)](problem),
  conclude: ({ options }, _, { observables }) =>
    options.sampleTimes ? {} : { observables: withShortSurvival(observables) },
};
