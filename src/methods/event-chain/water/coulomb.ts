// One factor holds all nine charge pairs of two molecules, with all their images. Since molecules are neutral, its rate
// falls as 1/r³, and the events in a unit of distance grow only as log N.
import { SPC_FW, type WaterModel } from "../../../models/water.js";
import type { Box } from "../../../particles/box.js";
import { type Contact, Factors, type Trial } from "../factor.js";
import type { Flight } from "../flight.js";
import { nearestImageField, OTHER_IMAGES_MARGIN, otherImagesField } from "./bounds.js";
import { HORIZON, type Sight, type Surroundings, type Vetoed, type VetoTable } from "./cell-veto.js";
import { Ewald } from "./ewald.js";

const CHARGES = Float64Array.from(SPC_FW.charges);
const HYDROGEN = SPC_FW.charges[1];
/** In Å. The bounds first allow for bonds up to this length, and are raised whenever one grows beyond. */
const USUAL_BOND = 1.15;
/** Hydrogen has no core, so the energy has no floor. At ordinary temperatures nothing comes near this distance in Å. */
const COLLAPSE = 0.4;

/** The field of a far molecule whose bonds are no longer than `bond`. */
export function coulombBound({ box }: WaterModel, bond: number): (sight: Sight) => number {
  return ({ nearest, second, lowestCosine, highestCosine }) =>
    HYDROGEN *
    (nearestImageField(nearest, bond, Math.max(-lowestCosine, highestCosine)) +
      otherImagesField(second - bond, bond, box.shortestSide));
}

function collapsed(): never {
  throw new Error(
    `Two charges came within ${COLLAPSE} Å, where the energy of SPC/Fw falls without limit. Lower the temperature or the density.`,
  );
}

/** A term is the other molecule. */
export class Coulomb extends Factors implements Vetoed {
  private readonly box: Box;
  private readonly ewald: Ewald;
  /** β C */
  private readonly strength: number;
  private bond = USUAL_BOND;
  /** Set by `ceiling`: how fast it can rise in the rest of the flight. */
  private growth = 0.5;

  constructor(
    { box, beta }: WaterModel,
    private readonly positions: Float64Array,
    private readonly surroundings: Surroundings,
    private readonly tableFor: (bond: number) => VetoTable | undefined,
  ) {
    super("coulomb");
    this.box = box;
    this.ewald = new Ewald(box.shortestSide);
    this.strength = beta * SPC_FW.coulomb;
  }

  /** Starts again from the usual limit on the bonds. */
  resetLimit(): void {
    this.bond = USUAL_BOND;
  }

  /** Raises the limit, in fixed steps, to cover a bond of this length. */
  allowBond(length: number): void {
    while (length > this.bond) this.bond *= 1.05;
    if (this.bond + HORIZON > Math.min(2.5, OTHER_IMAGES_MARGIN * this.box.shortestSide))
      throw new Error(
        `An O–H bond has stretched to ${length.toFixed(2)} Å, beyond what the bounds cover. Lower the temperature.`,
      );
  }

  energy(first: number, second: number): number {
    let sum = 0;
    for (let atom = 3 * first; atom < 3 * first + 3; atom++) sum += this.atomEnergy(atom, second, 0, 0, 0);
    return sum;
  }

  search(flight: Flight): void {
    const { surroundings } = this;
    for (let index = 0; index < surroundings.nearCount; index++) {
      const molecule = surroundings.near[index];
      const ceiling = this.ceiling(flight, molecule, 0);
      const { growth } = this;
      for (let s = flight.next(0, ceiling, growth); s < Infinity; s = flight.next(s, ceiling + growth * s, growth))
        if (this.confirms(flight, molecule, s, ceiling + growth * s)) flight.offer(s, this, molecule);
    }
    surroundings.veto(flight, this, this.tableFor(this.bond), this.strength * Math.abs(CHARGES[flight.mover % 3]));
  }

  /** Thins twice: first down to the cheap ceiling at that very point, and only then by Ewald's rate. */
  confirms(flight: Flight, molecule: number, distance: number, bound: number): boolean {
    const ceiling = Math.min(bound, this.ceiling(flight, molecule, distance));
    if (!flight.confirms(this, ceiling, bound)) return false;
    const { positions, ewald } = this;
    const { mover, direction } = flight;
    const x = positions[3 * mover] + distance * direction[0];
    const y = positions[3 * mover + 1] + distance * direction[1];
    const z = positions[3 * mover + 2] + distance * direction[2];
    let field = 0;
    for (let atom = 0, at = 9 * molecule; atom < 3; atom++, at += 3) {
      ewald.potential(x - positions[at], y - positions[at + 1], z - positions[at + 2]);
      field +=
        CHARGES[atom] *
        (ewald.gradient[0] * direction[0] + ewald.gradient[1] * direction[1] + ewald.gradient[2] * direction[2]);
    }
    return flight.confirms(this, this.strength * CHARGES[mover % 3] * field, ceiling);
  }

  describe(molecule: number, mover: number, contact: Contact): void {
    const { positions, ewald } = this;
    const own = mover - (mover % 3);
    for (let slot = 0; slot < 6; slot++) contact.add(slot < 3 ? own + slot : 3 * molecule + slot - 3, 0, 0, 0);
    for (let a = 0; a < 3; a++) {
      for (let b = 0; b < 3; b++) {
        const [from, to] = [9 * molecule + 3 * b, 3 * (own + a)];
        ewald.potential(
          positions[to] - positions[from],
          positions[to + 1] - positions[from + 1],
          positions[to + 2] - positions[from + 2],
        );
        for (let axis = 0; axis < 3; axis++) {
          const gradient = this.strength * CHARGES[a] * CHARGES[b] * ewald.gradient[axis];
          contact.gradients[3 * a + axis] += gradient;
          contact.gradients[9 + 3 * b + axis] -= gradient;
        }
      }
    }
  }

  weigh(trial: Trial): void {
    const { unit, shift } = trial;
    for (let molecule = 0; 9 * molecule < this.positions.length; molecule++) {
      if (molecule === Math.floor(unit / 3)) continue;
      this.evaluations++;
      const before = this.atomEnergy(unit, molecule, 0, 0, 0);
      if (before < (this.strength * CHARGES[0] * HYDROGEN) / (2 * COLLAPSE)) collapsed();
      trial.add(this.atomEnergy(unit, molecule, shift[0], shift[1], shift[2]) - before);
    }
  }

  /** Of one atom, shifted by (x, y, z), with a molecule. */
  private atomEnergy(atom: number, molecule: number, x: number, y: number, z: number): number {
    const { positions } = this;
    let sum = 0;
    for (let other = 0, at = 9 * molecule; other < 3; other++, at += 3) {
      const potential = this.ewald.potential(
        positions[3 * atom] + x - positions[at],
        positions[3 * atom + 1] + y - positions[at + 1],
        positions[3 * atom + 2] + z - positions[at + 2],
      );
      sum += CHARGES[other] * potential;
    }
    return this.strength * CHARGES[atom % 3] * sum;
  }

  /**
   * A bound on dU/ds after `distance`: the exact slope from the nearest image, and a bound for the others that holds up to
   * the horizon. A charge's slope changes at most at the rate 2/r³, which gives `growth`.
   */
  private ceiling(flight: Flight, molecule: number, distance: number): number {
    const { positions, box, bond } = this;
    const { mover, direction } = flight;
    const at = 9 * molecule;
    const x = box.nearest(positions[at] - positions[3 * mover] - distance * direction[0], 0);
    const y = box.nearest(positions[at + 1] - positions[3 * mover + 1] - distance * direction[1], 1);
    const z = box.nearest(positions[at + 2] - positions[3 * mover + 2] - distance * direction[2], 2);
    let field = 0;
    let curvature = 0;
    for (let atom = 0; atom < 3; atom++) {
      const dx = x + positions[at + 3 * atom] - positions[at];
      const dy = y + positions[at + 3 * atom + 1] - positions[at + 1];
      const dz = z + positions[at + 3 * atom + 2] - positions[at + 2];
      const r = Math.sqrt(dx * dx + dy * dy + dz * dz);
      if (r < COLLAPSE) collapsed();
      field += (CHARGES[atom] * (dx * direction[0] + dy * direction[1] + dz * direction[2])) / (r * r * r);
      curvature += (2 * Math.abs(CHARGES[atom])) / ((r - HORIZON) * (r - HORIZON) * (r - HORIZON));
    }
    const side = box.shortestSide;
    const second = Math.sqrt(
      x * x + y * y + z * z + side * (side - 2 * Math.max(Math.abs(x), Math.abs(y), Math.abs(z))),
    );
    const charge = this.strength * CHARGES[mover % 3];
    this.evaluations++;
    this.growth = Math.abs(charge) * curvature;
    return charge * field + Math.abs(charge) * HYDROGEN * otherImagesField(second - bond - HORIZON, bond, side);
  }
}
