// Time averages under a physical dynamics.

import type { ClassicalModel } from "../../models/classical.js";
import type { SphereModel } from "../../models/spheres.js";
import type { Evidence } from "../../stats/evidence.js";
import { RecordLayout, scalarObservables } from "../../stats/observable.js";
import { classicalMeasurements } from "../classical/measurements.js";
import { staggeringOf, Totals } from "../classical/observables.js";
import { reviewOf } from "../classical/review.js";
import { SpinSystem } from "../classical/spins.js";
import { SpinStarts, startOf } from "../classical/starts.js";
import type { Sampling } from "../method.js";
import { once } from "../once.js";
import { EquilibriumChain } from "./chains.js";
import { DiskProbe } from "./hard-particles.js";
import { DEFAULT_STEP_SIZE, hasParticles, isContinuous, type KineticProblem, sizeOf, spinsOf } from "./options.js";
import { attemptsBy } from "./process.js";
import { subjectsOf } from "./processes.js";
import { linkCouplings, vectorEnergy } from "./vector-spins.js";

const FROZEN: Evidence = { kind: "acceptance", what: "the moves", share: 0, remedies: [{ raise: "method.interval" }] };

function intervalOf(problem: KineticProblem): number {
  return attemptsBy(problem.options.interval ?? 1, sizeOf(problem.model), isContinuous(problem));
}

function ofSpins(problem: KineticProblem, spins: ClassicalModel): Sampling {
  const { model, beta } = problem;
  const classical = classicalMeasurements(spins, beta, staggeringOf(spins) !== undefined);
  const layout = new RecordLayout([...Object.keys(classical.layout.at), "acceptance"]);
  const subjects = subjectsOf(problem);
  const system = once(() => new SpinSystem(spins, beta));
  const starts = new SpinStarts(spins, beta, system);
  return {
    measurements: {
      ...classical,
      layout,
      grain: (name, mean) => (name === "acceptance" ? 1 / intervalOf(problem) : (classical.grain?.(name, mean) ?? 0)),
      observables: { ...classical.observables, acceptance: layout.scalar("acceptance") },
    },
    review: reviewOf(spins, beta, [{ methods: ["wolff"] }]),
    createChain(random, _previous, index = 0) {
      const subject = subjects(random, starts.spins(startOf("auto", index), random));
      const [shared, totals] = [system(), new Totals(spins)];
      const couplings = model.type === "anisotropic-heisenberg" ? linkCouplings(shared, model.transverse) : undefined;
      return new EquilibriumChain(subject, intervalOf(problem), (record, acceptance) => {
        const configuration = subject.process.configuration();
        shared.measure(configuration, totals);
        if (couplings) totals.energy = vectorEnergy(shared, couplings, configuration as Float64Array);
        totals.record(record);
        record[layout.at.acceptance] = acceptance;
      });
    },
  };
}

function ofParticles(problem: KineticProblem, model: SphereModel): Sampling {
  const disks = model.type === "hard-disks";
  const names = disks ? ["pressure", "orientationalOrder", "acceptance"] : ["acceptance"];
  const layout = new RecordLayout(names);
  // Two disks that have met stay close for as many sweeps as they need to diffuse by a diameter.
  const encounter = model.particles / (intervalOf(problem) * (problem.options.stepSize ?? DEFAULT_STEP_SIZE) ** 2);
  // One move, one encounter and one pair of neighbours.
  const grains: Record<string, number> = {
    acceptance: 1 / intervalOf(problem),
    pressure: Math.max(1, encounter) / model.box.volume,
    orientationalOrder: 1,
  };
  const subjects = subjectsOf(problem);
  return {
    measurements: { layout, observables: scalarObservables(layout, names), grain: (name) => grains[name] },
    createChain(random, _previous, index = 0) {
      const subject = subjects(random, model.start(random, index));
      const positions = subject.process.configuration() as Float64Array;
      const probe = disks && new DiskProbe(model, positions, problem.options.stepSize ?? DEFAULT_STEP_SIZE);
      return new EquilibriumChain(subject, intervalOf(problem), (record, acceptance) =>
        record.set(probe ? [probe.pressure(random), probe.orientationalOrder(), acceptance] : [acceptance]),
      );
    },
  };
}

export function equilibriumSampling(problem: KineticProblem): Sampling {
  const { model } = problem;
  const sampling = hasParticles(model)
    ? ofParticles(problem, model)
    : ofSpins(problem, spinsOf(model) as ClassicalModel);
  // Discrete spins may rightly rest in their ground state, as long as chains from other starts confirm it.
  const mayRest = (spinsOf(model)?.q ?? 0) > 0 && problem.job.run.chains !== 1;
  return {
    ...sampling,
    review: (outcome) =>
      outcome.observables.acceptance?.mean === 0 && !mayRest ? [FROZEN] : (sampling.review?.(outcome) ?? []),
  };
}
