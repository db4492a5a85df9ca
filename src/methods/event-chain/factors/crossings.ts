// Needles may not cross. Every contact is a tip on the shaft of another needle, and so a hard factor of three points.
import type { Box } from "../../../particles/box.js";
import { type NeedleGrid, side } from "../../../particles/needles.js";
import { type Contact, Factors, type Trial } from "../factor.js";
import type { Flight } from "../flight.js";

const HORIZON = 0.2;
/** A contact that rounding has put this far behind still counts. */
const BEHIND = -1e-9;

/** Term 3n is the mover's tip on the shaft of needle n; terms 3n + 1 and 3n + 2 are its shaft on that needle's tips. */
export class Crossings extends Factors {
  constructor(
    private readonly box: Box,
    private readonly positions: Float64Array,
    private readonly grid: NeedleGrid,
  ) {
    super("contact");
  }

  /**
   * A tip approaches a shaft if it heads away from the side on which its own needle lies. Unlike the sign of their
   * distance, rounding cannot turn that test after a collision.
   */
  search(flight: Flight): void {
    const { positions, grid } = this;
    const { mover } = flight;
    const { ends } = grid;
    flight.cap(HORIZON);
    const [ex, ey] = [flight.direction[0], flight.direction[1]];
    const [px, py] = [positions[3 * mover], positions[3 * mover + 1]];
    const [qx, qy] = [positions[3 * (mover ^ 1)], positions[3 * (mover ^ 1) + 1]];
    const [farX, farY] = [px + flight.distance * ex, py + flight.distance * ey];
    const count = grid.near(
      Math.min(px, qx, farX),
      Math.max(px, qx, farX),
      Math.min(py, qy, farY),
      Math.max(py, qy, farY),
      mover >> 1,
    );
    this.evaluations += count;
    for (let index = 0; index < count; index++) {
      const [ax, ay, bx, by] = [ends[4 * index], ends[4 * index + 1], ends[4 * index + 2], ends[4 * index + 3]];
      const heading = (bx - ax) * ey - (by - ay) * ex;
      const toShaft = -side(ax, ay, bx, by, px, py) / heading;
      if (toShaft > BEHIND && toShaft < flight.distance && heading * side(ax, ay, bx, by, qx, qy) < 0) {
        const share = shareAlong(ax, ay, bx, by, px + toShaft * ex, py + toShaft * ey);
        if (share >= 0 && share <= 1) flight.offer(toShaft, this, 3 * grid.found[index]);
      }
      for (let tip = 0; tip < 2; tip++) {
        const [x, y] = [ends[4 * index + 2 * tip], ends[4 * index + 2 * tip + 1]];
        const sweeping = ex * (y - qy) - ey * (x - qx);
        const toTip = -side(qx, qy, px, py, x, y) / sweeping;
        if (!(toTip > BEHIND && toTip < flight.distance)) continue;
        const [hitX, hitY] = [px + toTip * ex, py + toTip * ey];
        const share = shareAlong(qx, qy, hitX, hitY, x, y);
        if (share >= 0 && share <= 1 && sweeping * side(qx, qy, hitX, hitY, ax + bx - x, ay + by - y) < 0)
          flight.offer(toTip, this, 3 * grid.found[index] + 1 + tip);
      }
    }
  }

  /** The shaft's ends share the tip's push by the lever rule. */
  describe(term: number, mover: number, contact: Contact): void {
    const { box, positions } = this;
    const other = 2 * Math.floor(term / 3);
    const tip = term % 3 === 0 ? mover : other + (term % 3) - 1;
    const end = term % 3 === 0 ? other : mover;
    const apart = (from: number, to: number, axis: number): number =>
      positions[3 * to + axis] - positions[3 * from + axis];
    const [dx, dy] = [apart(end, end ^ 1, 0), apart(end, end ^ 1, 1)];
    const x = dx / 2 + box.nearest(apart(end, tip, 0) - dx / 2, 0);
    const y = dy / 2 + box.nearest(apart(end, tip, 1) - dy / 2, 1);
    const share = shareAlong(0, 0, dx, dy, x, y);
    const sense = Math.sign(side(0, 0, dx, dy, apart(tip, tip ^ 1, 0), apart(tip, tip ^ 1, 1)));
    const [normalX, normalY] = [sense * dy, -sense * dx];
    contact.add(tip, normalX, normalY, 0).place(x, y, 0);
    contact.add(end, (share - 1) * normalX, (share - 1) * normalY, 0);
    contact.add(end ^ 1, -share * normalX, -share * normalY, 0).place(dx, dy, 0);
  }

  weigh(trial: Trial): void {
    const { positions } = this;
    const { unit, shift } = trial;
    const [x, y] = [positions[3 * unit] + shift[0], positions[3 * unit + 1] + shift[1]];
    const pivot = 3 * (unit ^ 1);
    this.evaluations++;
    // The model's box leaves such a needle a weight below e⁻³², and no unique image.
    const tooLong = 4 * ((x - positions[pivot]) ** 2 + (y - positions[pivot + 1]) ** 2) > this.box.shortestSide ** 2;
    if (tooLong || this.grid.crossedBy(x, y, positions[pivot], positions[pivot + 1], unit >> 1) >= 0)
      trial.add(Infinity);
  }
}

/** How far along the segment from (ax, ay) to (bx, by) the foot of (x, y) lies, from 0 to 1. */
function shareAlong(ax: number, ay: number, bx: number, by: number, x: number, y: number): number {
  return ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
}
