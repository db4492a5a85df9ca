// Chooses the process for a model and a method, and builds what its chains share when the first one asks.
import type { ClassicalModel } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import { SpinSystem, snapshotOf } from "../classical/spins.js";
import { BlockLayout, IsingBlocks } from "./blocks.js";
import type { Subject } from "./chains.js";
import { ClockSpins } from "./clock-spins.js";
import { HardParticles, particleSnapshot } from "./hard-particles.js";
import { IsingDirect, IsingNFold } from "./ising.js";
import { IsingBasin } from "./ising-basin.js";
import {
  DEFAULT_STEP_SIZE,
  goalOf,
  hasParticles,
  isContinuous,
  type KineticProblem,
  ruleOf,
  sizeOf,
  spinsOf,
} from "./options.js";
import { PlanarSpins } from "./planar-spins.js";
import { Channel, PoreDirect, PoreHops, PoreWindows } from "./pore.js";
import type { Course, Process } from "./process.js";
import { DirectSites, RejectionFreeSites, type Sites } from "./site-dynamics.js";
import { classesOf } from "./spin-classes.js";
import { linkCouplings, VectorSpins } from "./vector-spins.js";

type Maker = (course: Course) => Process;

function makerOf(problem: KineticProblem): Maker {
  const { model, beta, options, job } = problem;
  const { states, block, stepSize = DEFAULT_STEP_SIZE } = options;
  const [rule, direct] = [ruleOf(problem), job.method.type === "direct-dynamics"];
  const bySite =
    (sites: () => Sites): Maker =>
    (course) =>
      new (direct ? DirectSites : RejectionFreeSites)(sites(), course);
  if (hasParticles(model)) return bySite(() => new HardParticles(model, stepSize, !direct));
  if (model.type === "pore") {
    const channel = new Channel(model, beta, rule);
    return (course) =>
      states ? new PoreWindows(channel, states, course) : new (direct ? PoreDirect : PoreHops)(channel, course);
  }

  const spins = spinsOf(model) as ClassicalModel;
  const table = classesOf(spins);
  if (table && block) {
    const layout = new BlockLayout(table, block, !direct, beta, rule);
    return (course) => new IsingBlocks(layout, course);
  }
  if (table) {
    const chances = table.chances(beta, rule);
    return (course) =>
      states
        ? new IsingBasin(table, chances, states, course)
        : new (direct ? IsingDirect : IsingNFold)(table, chances, course);
  }
  const system = new SpinSystem(spins, beta);
  if (spins.q > 0) return bySite(() => new ClockSpins(system, rule));
  if (model.type === "xy" && !direct) return bySite(() => new PlanarSpins(system, rule));
  const couplings = linkCouplings(system, model.type === "anisotropic-heisenberg" ? model.transverse : undefined);
  return bySite(() => new VectorSpins(system, couplings, rule));
}

export function pictureOf({ model }: KineticProblem): Subject["picture"] {
  if (hasParticles(model)) return (positions) => particleSnapshot(model, positions);
  const spins = spinsOf(model);
  return (
    spins &&
    ((states) => ({ ...snapshotOf(spins, states), ...(model.type === "anisotropic-heisenberg" && { label: "Sᶻ" }) }))
  );
}

export function subjectsOf(problem: KineticProblem): (random: RandomStream, start?: Course["start"]) => Subject {
  let make: Maker | undefined;
  return (random, start) => {
    make ??= makerOf(problem);
    const process = make({ random, start, goal: goalOf(problem), continuous: isContinuous(problem) });
    return { process, size: sizeOf(problem.model), picture: pictureOf(problem) };
  };
}
