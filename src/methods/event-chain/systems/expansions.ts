// Hard disks near melting turn in their box only through states that are rare and long-lived. An expansion lets the box swell
// until the disks melt, and shrink again. It is simulated tempering in x = ln(area/the job's area), with the weight exp(−rate × x)
// for coordinates in units of the box. The visits to x = 0 form a Markov chain of their own, exact at any rate.
import type { SphereModel } from "../../../models/spheres.js";
import { Box, ballVolume } from "../../../particles/box.js";
import type { RandomStream } from "../../../random/stream.js";
import { DiskChains } from "../disks.js";

/** The packing fraction at which an expansion ends. */
const MELTED_PACKING = 0.675;
/** βP/ρ − 1 near melting. N times it is the rate that makes all x equally likely. */
const USUAL_EXCESS = 8.7;
/** In mean distances between disks: how far each moves in a step, which takes about one event, and the length of a chain. */
const STEP_DISTANCE = 0.08;
const CHAIN_LENGTH = 0.85;
/** In units of the steps that a random walk needs to cross the range of x: what the rate is averaged over, and the most for one expansion. */
const REMEMBERED_CROSSINGS = 32;
const LONGEST_CROSSINGS = 64;

export class Expansions {
  private readonly widest: number;
  private readonly crossingSteps: number;
  private readonly stepLength: number;
  private readonly chainLength: number;
  private readonly chains: DiskChains;
  private readonly tally = { events: 0, evaluations: 0 };
  /** An expansion works on a copy, so that it can be undone. */
  private readonly moving: Float64Array;

  /** `meanSlack` has one entry, which the chain saves: how far x could fall before two disks touch, on average. It is 1/rate. */
  constructor(
    private readonly model: SphereModel,
    private readonly positions: Float64Array,
    private readonly meanSlack: Float64Array,
    private readonly random: RandomStream,
  ) {
    const { particles, box } = model;
    const spacing = Math.sqrt(box.volume / particles);
    meanSlack[0] ||= 1 / (USUAL_EXCESS * particles);
    this.widest = Math.log((particles * ballVolume(2)) / (MELTED_PACKING * box.volume));
    this.crossingSteps = (1 + this.widest * USUAL_EXCESS * particles) ** 2;
    this.stepLength = STEP_DISTANCE * spacing * particles;
    this.chainLength = CHAIN_LENGTH * spacing;
    this.moving = positions.slice();
    this.chains = new DiskChains(this.boxAt(this.widest), this.moving, this.tally, random);
  }

  /**
   * From x = 0 until the disks fit there again. Returns the evaluations that it took. One that lasts too long is undone,
   * which keeps the balance if the way back is as likely: so the axes come at random, and an inversion decides the sense.
   */
  run(warming: boolean): number {
    const { model, positions, moving, meanSlack, random, tally, widest } = this;
    const sense = random.bits() < 0 ? -1 : 1;
    moving.set(positions.map((coordinate, index) => model.box.wrap(sense * coordinate, index % 3)));
    tally.evaluations = 0;
    let [x, touching] = [0, 0];
    for (let step = 0; step < LONGEST_CROSSINGS * this.crossingSteps; step++) {
      // The heat bath for x, which may be anything above the value at which two disks touch.
      const drawn = touching + meanSlack[0] * random.exponential();
      if (drawn < widest) x = this.rescale(x, drawn);
      this.moveDisks(x);
      const slack = Math.log(this.closestSquared());
      if (warming) meanSlack[0] += (slack - meanSlack[0]) / (REMEMBERED_CROSSINGS * this.crossingSteps);
      touching = x - slack;
      if (touching > 0) continue;
      this.rescale(x, 0);
      positions.set(moving.map((coordinate) => sense * coordinate));
      break;
    }
    return tally.evaluations;
  }

  private boxAt(x: number): Box {
    const { sides } = this.model.box;
    return new Box([sides[0] * Math.exp(x / 2), sides[1] * Math.exp(x / 2)]);
  }

  private rescale(from: number, to: number): number {
    const { moving } = this;
    const factor = Math.exp((to - from) / 2);
    for (let index = 0; index < moving.length; index++) moving[index] *= factor;
    return to;
  }

  private moveDisks(x: number): void {
    const { chains, random } = this;
    let left = this.stepLength;
    chains.box = this.boxAt(x);
    chains.run(random.below(2), () => {
      const length = Math.min(left, this.chainLength * random.exponential());
      left -= length;
      return length;
    });
  }

  /** The least squared distance between two disks. All lie in the box, so the nearest image needs no branch. */
  private closestSquared(): number {
    const { moving } = this;
    const [halfWidth, halfHeight] = this.chains.box.sides.map((side) => side / 2);
    let least = Infinity;
    for (let first = 3; first < moving.length; first += 3) {
      const [x, y] = [moving[first], moving[first + 1]];
      for (let second = 0; second < first; second += 3) {
        const along = halfWidth - Math.abs(halfWidth - Math.abs(x - moving[second]));
        const across = halfHeight - Math.abs(halfHeight - Math.abs(y - moving[second + 1]));
        const squared = along * along + across * across;
        if (squared < least) least = squared;
      }
    }
    return least;
  }
}
