// The event loop of every model.
import { Contact } from "./factor.js";
import type { Flight } from "./flight.js";
import type { StraightLaw, VelocityLaw } from "./lifting.js";
import type { Plan, System } from "./system.js";

/** Stops a chain whose lifts go round a closed ring of touching particles for ever. */
export function checkProgress(idleFlights: number, units: number): void {
  if (idleFlights > 1e5 + 100 * units)
    throw new Error(
      "The event chain is jammed: its lifts go round without any motion. Lower the density, or change model.start.",
    );
}

/** A flight shorter than this makes no progress. */
export const IDLE = 1e-13;

export class EventLoop {
  private readonly contact = new Contact();

  constructor(
    private readonly plan: Plan,
    private readonly system: System,
    private readonly positions: Float64Array,
    readonly flight: Flight,
    private readonly law: VelocityLaw,
  ) {}

  /** Moves for exactly this long, cutting the last flight short. Returns the distance. */
  travel(duration: number): number {
    const { flight, law, system, positions, contact } = this;
    const { width, dimension, units } = this.plan;
    const families = system.factors;
    let moved = 0;
    for (let time = duration, idle = 0; time > 0; ) {
      const speed = law.aim(flight);
      const whole = time * speed;
      flight.distance = whole;
      flight.factors = undefined;
      for (let family = 0; family < families.length; family++) families[family].search(flight);

      const { mover, distance, direction } = flight;
      for (let axis = 0; axis < dimension; axis++) positions[width * mover + axis] += distance * direction[axis];
      system.moved?.(mover);
      moved += distance;
      time = distance === whole ? 0 : time - distance / speed;
      idle = distance > IDLE ? 0 : idle + 1;
      checkProgress(idle, units);

      const fired = flight.factors as Flight["factors"];
      if (!fired) continue;
      fired.events++;
      contact.size = 0;
      fired.describe(flight.term, mover, contact);
      law.lift(fired, contact, flight);
    }
    return moved;
  }
}

/** Runs straight chains along one axis. */
export interface StraightChains {
  /** `nextLength` gives the length of each chain, and 0 after the last. Returns Σ (new mover − old mover) over the lifts. */
  run(axis: number, nextLength: () => number): Float64Array;
}

/** Each chain starts at a random unit. Where a factor can reverse the motion, it also starts in either sense. */
export function straightChains(loop: EventLoop, law: StraightLaw, units: number, bothSenses: boolean): StraightChains {
  const { flight } = loop;
  return {
    run(axis, nextLength) {
      law.axis = axis;
      law.lifted.fill(0);
      for (let length = nextLength(); length > 0; length = nextLength()) {
        flight.mover = flight.random.below(units);
        law.sign = bothSenses && flight.random.bits() < 0 ? -1 : 1;
        loop.travel(length);
      }
      return law.lifted;
    },
  };
}
