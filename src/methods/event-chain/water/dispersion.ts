// Lennard-Jones between the nearest images of all oxygens: inverted exactly nearby, and by the cell veto further out.
import { SPC_FW, type WaterModel } from "../../../models/water.js";
import type { Box } from "../../../particles/box.js";
import { type Contact, Factors, type Trial } from "../factor.js";
import { describePair, eventAcrossImages } from "../factors/pairs.js";
import { eventAround, LennardJones } from "../factors/profiles.js";
import type { Flight } from "../flight.js";
import { HORIZON, type Sight, type Surroundings, type Vetoed, type VetoTable } from "./cell-veto.js";

const profileOf = ({ beta }: WaterModel): LennardJones =>
  new LennardJones(beta * SPC_FW.epsilon, SPC_FW.sigma, Infinity);

/** Far away the attraction weakens with r, and acts only on a mover that heads away. */
export function dispersionBound(model: WaterModel): (sight: Sight) => number {
  const profile = profileOf(model);
  return ({ nearest, lowestCosine }) => nearest * profile.slope(nearest ** 2) * Math.max(0, -lowestCosine);
}

/** A term is the other molecule. It comes before the Coulomb factors, for which it gathers the surroundings. */
export class Dispersion extends Factors implements Vetoed {
  override readonly central = true;
  private readonly profile: LennardJones;
  private readonly box: Box;

  constructor(
    model: WaterModel,
    private readonly positions: Float64Array,
    private readonly surroundings: Surroundings,
    private readonly table: VetoTable | undefined,
  ) {
    super("lennardJones");
    this.profile = profileOf(model);
    this.box = model.box;
  }

  energy(first: number, second: number): number {
    return this.profile.energy(this.box.distanceSquared(this.positions, 3 * first, 3 * second));
  }

  search(flight: Flight): void {
    const { surroundings, profile, box } = this;
    const { mover } = flight;
    flight.cap(HORIZON);
    surroundings.gather(mover);
    if (mover % 3 !== 0) return;
    this.evaluations += surroundings.nearCount;
    for (let index = 0; index < surroundings.nearCount; index++) {
      const molecule = surroundings.near[index];
      const [x, y, z] = [
        this.apart(flight, molecule, 0, 0),
        this.apart(flight, molecule, 0, 1),
        this.apart(flight, molecule, 0, 2),
      ];
      const oneImage = Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) + HORIZON < box.shortestSide / 2;
      const event = oneImage
        ? eventAround(flight, profile, x, y, z, flight.distance)
        : eventAcrossImages(flight, profile, box, x, y, z);
      flight.offer(event, this, molecule);
    }
    surroundings.veto(flight, this, this.table, 1);
  }

  confirms(flight: Flight, molecule: number, distance: number, bound: number): boolean {
    let [squared, along] = [0, 0];
    for (let axis = 0; axis < 3; axis++) {
      const apart = this.apart(flight, molecule, distance, axis);
      squared += apart * apart;
      along += apart * flight.direction[axis];
    }
    this.evaluations++;
    return flight.confirms(this, -along * this.profile.slope(squared), bound);
  }

  describe(molecule: number, mover: number, contact: Contact): void {
    describePair(this.box, this.positions, this.profile, mover, 3 * molecule, contact);
  }

  weigh(trial: Trial): void {
    const { positions, box, profile } = this;
    const { unit, shift } = trial;
    if (unit % 3 !== 0) return;
    const [x, y, z] = [
      positions[3 * unit] + shift[0],
      positions[3 * unit + 1] + shift[1],
      positions[3 * unit + 2] + shift[2],
    ];
    for (let other = 0; 3 * other < positions.length; other += 3) {
      if (other === unit) continue;
      this.evaluations++;
      trial.add(profile.energy(box.distanceSquaredTo(positions, other, x, y, z)) - this.energy(unit / 3, other / 3));
    }
  }

  /** From the mover, after this distance, to the molecule's oxygen. */
  private apart({ mover, direction }: Flight, molecule: number, distance: number, axis: number): number {
    return this.box.nearest(
      this.positions[9 * molecule + axis] - this.positions[3 * mover + axis] - distance * direction[axis],
      axis,
    );
  }
}
