// Sweeps of event chains. They last a fixed time and are cut into chains whose lengths do not depend on the configuration.
import type { RandomStream } from "../../random/stream.js";
import type { Motion, MotionMaker } from "./chain.js";
import { DiskChains } from "./disks.js";
import { EventLoop, straightChains } from "./events.js";
import { Flight } from "./flight.js";
import { type LiftingRule, NewtonianLaw, StraightLaw } from "./lifting.js";
import type { Plan } from "./system.js";

export interface Timing {
  /** For each unit in a sweep. */
  distance: number;
  chainLength: number;
  exponential: boolean;
}

function drawLength({ chainLength, exponential }: Timing, random: RandomStream): number {
  return exponential ? chainLength * random.exponential() : chainLength;
}

/**
 * The axes take turns, each for the same whole number of mean chain lengths. Motion along one axis soon has nothing
 * new to show, so a long sweep has several rounds.
 */
export function straightMotion(plan: Plan, timing: Timing, diskLoop: boolean, rule?: LiftingRule): MotionMaker {
  const { units, dimension, box, pace } = plan;
  const wanted = (units * timing.distance) / dimension;
  const turn = Math.min(wanted, units * (pace.turn ?? pace.distance / dimension));
  const perTurn = timing.chainLength * Math.max(1, Math.round(turn / timing.chainLength));
  const rounds = Math.max(1, Math.round(wanted / perTurn));
  // Particles in a box may fly freely or collide head on, so chains of one length could keep them on a grid for ever.
  const cutsFirst = !timing.exponential && box !== undefined;
  return (system, positions, random) => {
    const [flight, law] = [new Flight(random), new StraightLaw(rule)];
    const bothSenses = system.factors.some(({ invariant }) => !invariant);
    const chains =
      diskLoop && box
        ? new DiskChains(box, positions, system.factors[0], random)
        : straightChains(new EventLoop(plan, system, positions, flight, law), law, units, bothSenses);
    let left = 0;
    const nextLength = (): number => {
      const share = cutsFirst && left === perTurn ? random.uniform() : 1;
      const length = left < 1e-12 * perTurn ? 0 : Math.min(left, share * drawLength(timing, random));
      left -= length;
      return length;
    };
    return {
      advance(sweep) {
        flight.forget();
        sweep.lifts.fill(0);
        for (let index = 0; index < rounds * dimension; index++) {
          const axis = index % dimension;
          left = perTurn;
          const lifted = chains.run(axis, nextLength);
          for (let other = 0; other < 3; other++) sweep.lifts[3 * axis + other] += lifted[other] / (rounds * perTurn);
        }
        sweep.moved = dimension * rounds * perTurn;
      },
      diagnostics: () => ({ chainLength: timing.chainLength }),
      save: () => null,
      load() {},
    };
  };
}

type SavedVelocities = { velocities: Float64Array; mover: number; chainLeft: number };

/** A chain runs on through the sweeps. When it ends, the mover and all velocities are drawn anew. */
export function newtonianMotion(plan: Plan, timing: Timing, pairShortcut: boolean): MotionMaker {
  const { units, dimension, kinds } = plan;
  return (system, positions, random): Motion<SavedVelocities> => {
    const flight = new Flight(random);
    const law = new NewtonianLaw(units, dimension, kinds?.map(({ mass }) => mass) ?? [1], pairShortcut);
    const loop = new EventLoop(plan, system, positions, flight, law);
    const conservesMomentum = system.factors.every(({ invariant }) => invariant);
    let chainLeft = 0;
    return {
      advance(sweep) {
        flight.forget();
        for (let left = units * timing.distance; left > 0; ) {
          if (chainLeft <= 0) {
            law.redraw(random, conservesMomentum);
            flight.mover = random.below(units);
            chainLeft = drawLength(timing, random);
          }
          const time = Math.min(left, chainLeft);
          sweep.moved += loop.travel(time);
          left -= time;
          chainLeft -= time;
        }
      },
      diagnostics: () => ({ chainLength: timing.chainLength }),
      save: () => ({ velocities: law.velocities.slice(), mover: flight.mover, chainLeft }),
      load(saved) {
        law.velocities.set(saved.velocities);
        flight.mover = saved.mover;
        chainLeft = saved.chainLeft;
      },
    };
  };
}
