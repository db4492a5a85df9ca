// What the kinetic methods cannot do, and keys that would have no effect.
import type { ClassicalModel } from "../../models/classical.js";
import type { SphereModel } from "../../models/spheres.js";
import { basinObstacle } from "./ising-basin.js";
import {
  DEFAULT_STEP_SIZE,
  goalOf,
  hasParticles,
  type KineticOptions,
  type KineticProblem,
  measureOf,
  ruleOf,
  sizeOf,
  spinsOf,
} from "./options.js";
import { classesOf, MOST_CLASSES } from "./spin-classes.js";
import { LONGEST_TIME, shortestStep } from "./time-scale.js";

/** Doubling takes the square of this many steps for each block of the jackknife. */
const MOST_DOUBLED = 2048;
const NO_CLASSES = `a uniform J, and fields and neighbours so alike that the spins fall into at most ${MOST_CLASSES} classes`;

function idleKey(problem: KineticProblem): string | undefined {
  const { model, options } = problem;
  const measure = measureOf(problem);
  const uses: [keyof KineticOptions, boolean, string][] = [
    ["threshold", measure === "lifetime" && model.type !== "pore", "to the lifetime of spins"],
    ["sampleTimes", measure !== "equilibrium", 'with measure = "lifetime" or "relaxation"'],
    ["interval", measure === "equilibrium", 'with measure = "equilibrium"'],
    ["stepSize", hasParticles(model), "to particles"],
    ["block", model.type === "ising", "to the ising model"],
    ["wallStiffness", options.wallSpeed !== undefined, "with method.wallSpeed"],
    ["equilibriumSpins", options.reuse !== undefined, "with method.reuse"],
  ];
  const idle = uses.find(([key, applies]) => options[key] !== undefined && !applies);
  return idle && `method.${idle[0]} applies only ${idle[2]}. Remove it.`;
}

function refusesParticles(problem: KineticProblem, { type, box, walls }: SphereModel): string | undefined {
  const measure = measureOf(problem);
  if (measure === "lifetime" || (measure === "relaxation" && type !== "hard-disks"))
    return `${type} have no ${measure} here. Set method.measure = "equilibrium".`;
  if (ruleOf(problem) === "glauber") return "hard particles accept every move that fits. Remove method.dynamics.";
  if (walls.length > 0) return "it needs a periodic box. Remove model.walls.";
  const needed = 2 * (1 + (problem.options.stepSize ?? DEFAULT_STEP_SIZE));
  return box.shortestSide < needed
    ? `each side of the box must be at least 2 (1 + stepSize) = ${needed}. Lower method.stepSize, or take a larger box.`
    : undefined;
}

function refusesBlocks({ options: { block, time } }: KineticProblem, model: ClassicalModel): string | undefined {
  if (block === undefined) return undefined;
  const { size } = model.lattice.supercell;
  if (time === "discrete") return 'blocks keep continuous time. Remove method.time = "discrete".';
  if (!size?.every((side) => side % block === 0) || size.every((side) => side === block))
    return "method.block must divide every side of lattice.size, and leave at least two blocks.";
  return classesOf(model) ? undefined : `blocks need ${NO_CLASSES}. Remove method.block.`;
}

function refusesField(problem: KineticProblem, { h, J, imaginaryField }: ClassicalModel): string | undefined {
  if (imaginaryField) return "an imaginary field has no dynamics.";
  const measure = measureOf(problem);
  const holdsUp = h.uniform !== 0 && h.distinct.every((field) => field >= 0);
  if (measure === "lifetime" && holdsUp && J.distinct.every((coupling) => coupling >= 0))
    return "the spins start up, and a field h > 0 holds them there, so there is no metastable state to escape from. Make model.h negative.";
  return undefined;
}

/** Continuous spins never all point down exactly, and with odd q no spin does. */
function unreachableMagnetization({ q }: ClassicalModel): number {
  if (q === 0) return -1;
  return q % 2 === 1 ? -Math.cos(Math.PI / q) : -Infinity;
}

/** The GPU has the lifetimes of direct dynamics, for the pore and for Ising spins in classes. */
export function fitsGpu(problem: KineticProblem): boolean {
  const { model } = problem;
  return measureOf(problem) === "lifetime" && (model.type === "pore" || (model.type === "ising" && !!classesOf(model)));
}

export function refusesDynamics(problem: KineticProblem): string | undefined {
  const { model, options, job } = problem;
  const [spins, measure] = [spinsOf(model), measureOf(problem)];
  const refusal =
    idleKey(problem) ??
    (hasParticles(model) ? refusesParticles(problem, model) : undefined) ??
    (spins && (refusesField(problem, spins) ?? refusesBlocks(problem, spins)));
  if (refusal) return refusal;
  if (model.type === "pore" && measure !== "lifetime") return "the pore has only a lifetime. Remove method.measure.";
  if (measure === "relaxation" && !options.sampleTimes)
    return "a relaxation needs its times, in sweeps. Give method.sampleTimes, such as [1, 10, 100].";
  if ((options.interval ?? 1) * sizeOf(model) < 1) return "method.interval is shorter than one attempt. Raise it.";
  if (job.run.backend === "gpu" && !fitsGpu(problem))
    return `the GPU measures lifetimes only, of the pore or of the ising model with ${NO_CLASSES}. Set run.backend = "cpu".`;
  if (measure !== "lifetime") return undefined;
  if (spins && (options.threshold ?? 0) <= unreachableMagnetization(spins))
    return "these spins never reach such a magnetisation. Raise method.threshold.";
  return shortestStep(problem) < LONGEST_TIME
    ? undefined
    : `an escape would take over ${LONGEST_TIME} sweeps, or never come. Lower beta, or strengthen the field.`;
}

export function refusesMcamc(problem: KineticProblem): string | undefined {
  const { model, options } = problem;
  const states = options.states ?? 3;
  if (model.type !== "ising") return refusesDynamics(problem);
  const table = classesOf(model);
  if (!table) return "its basin needs a uniform J and h.";
  if (goalOf(problem) < states)
    return `an escape must overturn at least ${states} spins to leave the basin. Lower method.threshold or method.states.`;
  return basinObstacle(table, states) ?? refusesDynamics(problem);
}

export function refusesProjective(problem: KineticProblem): string | undefined {
  const { doublings, reuse = [], equilibriumSpins = 0 } = problem.options;
  const model = problem.model as ClassicalModel;
  if (!classesOf(model)) return `it needs ${NO_CLASSES}.`;
  if (doublings !== undefined && goalOf(problem) > MOST_DOUBLED)
    return `method.doublings starts from at most ${MOST_DOUBLED} overturned spins. Take a smaller lattice, or raise method.threshold.`;
  if (model.h.uniform === undefined && reuse.some(({ h }) => h !== undefined))
    return "method.reuse can change only a uniform field. Remove its h.";
  if (equilibriumSpins >= goalOf(problem))
    return `an escape ends at ${goalOf(problem)} overturned spins, so method.equilibriumSpins must be less.`;
  return refusesDynamics(problem);
}
