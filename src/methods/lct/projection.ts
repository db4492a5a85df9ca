// beta = "inf" for lct-aux. A projection time θ makes a product of length 3θ, of which the middle third is measured.
import type { Evidence } from "../../stats/evidence.js";
import { remainderAgainst } from "../../stats/remainder.js";
import { bandEdge, interactionScale, largestMagnitude } from "../fermions/limits.js";
import { HubbardSystem } from "../fermions/system.js";
import { type Cooling, moving, trialSweeps, withGroundState } from "../ground-state.js";
import type { Sampler, Stage } from "../method.js";
import type { LctProblem } from "./settings.js";

const LENGTH_PER_PROJECTION = 3;
const CHECK_SIGMAS = 4;

const freeGaps = new WeakMap<LctProblem["model"], number>();

/** The gap above the free ground state, which is 0 in an open shell. */
function freeGapOf({ model, lattice }: LctProblem): number {
  if (!freeGaps.has(model)) {
    const { energies } = new HubbardSystem(model).basis;
    const gaps = (model.particles ?? [lattice.siteCount / 2]).map((count) => energies[count] - energies[count - 1]);
    // An empty or a full band has no level on one side.
    freeGaps.set(model, Math.min(...gaps.filter(Number.isFinite)));
  }
  return freeGaps.get(model) as number;
}

function coolingOf(problem: LctProblem): Cooling {
  const { model, job } = problem;
  const hopping = largestMagnitude(model.t.distinct) || bandEdge(model) || 1;
  const interaction = interactionScale(model);
  // Spins order on the scale of the exchange 4t²/|U|, and a weak U splits an open shell by a fraction of itself.
  const isWeak = interaction > 0 && interaction < 2 * hopping;
  const splitting = isWeak ? Math.max(interaction / 2, freeGapOf(problem)) : Infinity;
  const slowest = Math.min(hopping, (4 * hopping ** 2) / interaction, splitting);
  const least = (2 * LENGTH_PER_PROJECTION) / slowest;
  return {
    first: Math.max(LENGTH_PER_PROJECTION / (2 * hopping), least / 16),
    least,
    watched: ["energy", "kinetic", "doubleOccupancy", "staggeredStructureFactor"],
    thermal: ["specificHeat"],
    // Many chains can share a short stage.
    trialSweeps: Math.max(16, Math.min(128, Math.ceil(512 / (job.run.chains ?? 1)))),
    setting: (length) => ["method.projection", length / LENGTH_PER_PROJECTION],
  };
}

/** A given θ is checked by a short stage at 2θ; otherwise θ doubles until the estimates stand still. */
export function withProjection(prepare: Sampler<LctProblem>["prepare"]): Sampler<LctProblem> {
  const doubling = withGroundState<LctProblem>(prepare, coolingOf);
  return {
    prepare(problem, context) {
      if (problem.beta !== Infinity) return prepare(problem, context);
      const half = problem.lattice.siteCount / 2;
      const model = { ...problem.model, particles: problem.model.particles ?? ([half, half] as [number, number]) };
      return doubling.prepare({ ...problem, model }, context);
    },

    nextStage(problem, history): Stage {
      const { projection } = problem.options;
      if (typeof projection !== "number") return doubling.nextStage?.(problem, history) ?? {};
      const beta = LENGTH_PER_PROJECTION * projection;
      if (history.length > 0) return { input: { beta } };
      return { input: { beta: 2 * beta }, sweeps: trialSweeps(problem, coolingOf(problem)) };
    },

    outlook(problem) {
      const { projection } = problem.options;
      if (typeof projection !== "number") return doubling.outlook?.(problem);
      const timed = { input: { beta: LENGTH_PER_PROJECTION * projection } };
      return { timed, sweeps: 2 * trialSweeps(problem, coolingOf(problem)), warmUps: 2 };
    },

    conclude(problem, history, outcome) {
      if (problem.beta !== Infinity) return {};
      const { projection } = problem.options;
      if (typeof projection !== "number") {
        const verdict = doubling.conclude?.(problem, history, outcome);
        const { beta = 0, ...rest } = verdict?.diagnostics ?? {};
        return { ...verdict, diagnostics: { ...rest, projection: beta / LENGTH_PER_PROJECTION } };
      }
      const diagnostics = { ...outcome.diagnostics, projection };
      if (history.length === 0) return { diagnostics };
      const remainder: Evidence = {
        kind: "systematic",
        errors: remainderAgainst(outcome.observables, history[0].observables),
      };
      const moved = moving(coolingOf(problem).watched, history[0], outcome, CHECK_SIGMAS);
      if (moved.length === 0) return { diagnostics, evidence: [remainder] };
      const finding = `this is not yet the ground state: ${moved.join(", ")} changed in a check at twice method.projection`;
      const remedies = [{ raise: "method.projection" }, { action: "leave it out" }];
      return { diagnostics, evidence: [{ kind: "unfinished", finding, remedies }, remainder] };
    },
  };
}
