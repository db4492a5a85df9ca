// Single-unit Metropolis on the same factors. It uses their energies only, and none of their event times or gradients.
import type { Motion, MotionMaker } from "./chain.js";
import { Trial } from "./factor.js";
import type { Plan } from "./system.js";

export interface MetropolisSettings {
  /** For each unit in a sweep. */
  trials: number;
  /** Half the side of the cube of proposals; tuned if left out. */
  step: number | undefined;
  /** Accept with exp(−Σ max(0, ΔU_M)) rather than with exp(−max(0, Σ ΔU_M)). */
  factorized: boolean;
  randomOrder: boolean;
}

const ACCEPTANCE = 0.37;

/** The arrays have an entry for each kind of unit. */
type Tuning = { steps: Float64Array; rounds: number; tried: number; accepted: number };

export function metropolisMotion(plan: Plan, settings: MetropolisSettings): MotionMaker {
  const { units, width, dimension, box, kinds = [{ name: "", mass: 1 }] } = plan;
  const names = [...new Set(kinds.map(({ name }) => name))];
  const kindOf = kinds.map(({ name }) => names.indexOf(name));
  const longestStep = box ? box.shortestSide / 2 : 1e3;
  return (system, positions, random): Motion<Tuning> => {
    const trial = new Trial();
    const { shift } = trial;
    const [tried, accepted] = [new Float64Array(names.length), new Float64Array(names.length)];
    const steps = new Float64Array(names.length).fill(settings.step ?? plan.pace.step);
    let tuning: Tuning = { steps, rounds: 0, tried: 0, accepted: 0 };

    /** Returns the distance moved. */
    function attempt(unit: number): number {
      const kind = kindOf[unit % kindOf.length];
      for (let axis = 0; axis < dimension; axis++) shift[axis] = tuning.steps[kind] * (2 * random.uniform() - 1);
      trial.unit = unit;
      trial.total = trial.uphill = 0;
      tried[kind]++;
      for (const factors of system.factors) {
        factors.weigh(trial);
        if (trial.uphill === Infinity) return 0;
      }
      const cost = settings.factorized ? trial.uphill : trial.total;
      if (Number.isNaN(trial.total)) throw new Error("The energy of a Metropolis trial is not a number.");
      if (cost > 0 && random.uniform() >= Math.exp(-cost)) return 0;
      for (let axis = 0; axis < dimension; axis++) positions[width * unit + axis] += shift[axis];
      system.moved?.(unit);
      accepted[kind]++;
      return Math.sqrt(shift[0] ** 2 + shift[1] ** 2 + shift[2] ** 2);
    }

    return {
      advance(sweep) {
        tried.fill(0);
        accepted.fill(0);
        for (let round = 0; round < settings.trials; round++)
          for (let unit = 0; unit < units; unit++)
            sweep.moved += attempt(settings.randomOrder ? random.below(units) : unit);
        if (sweep.warming) {
          const gain = 1.5 / Math.sqrt(++tuning.rounds);
          tuning.steps.forEach((step, kind) => {
            if (settings.step !== undefined || tried[kind] === 0) return;
            tuning.steps[kind] = Math.min(
              longestStep,
              step * Math.exp(gain * (accepted[kind] / tried[kind] - ACCEPTANCE)),
            );
          });
          return;
        }
        tuning.tried += units * settings.trials;
        tuning.accepted += accepted.reduce((sum, count) => sum + count);
      },
      diagnostics: () => ({
        ...Object.fromEntries(names.map((name, kind) => [name ? `${name}Step` : "step", tuning.steps[kind]])),
        ...(tuning.tried > 0 && { acceptance: tuning.accepted / tuning.tried }),
      }),
      save: () => ({ ...tuning, steps: tuning.steps.slice() }),
      load(saved) {
        tuning = { ...saved, steps: saved.steps.slice() };
      },
    };
  };
}
