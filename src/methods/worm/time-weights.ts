import type { TimeGrid } from "./green.js";
import { additionCost, type LatticeBosons, sumAround } from "./system.js";

/** The worm's weight keeps the visits to each mark between these multiples of the visits to τ = 0. */
const FEWEST_VISITS = 0.05;
const MOST_VISITS = 0.3;
/** Bounds the time that a worm can spend in a state that the warm-up never saw. */
export const LARGEST_WEIGHT = 1e4;
const LARGEST_LOG_WEIGHT = Math.log(LARGEST_WEIGHT);
const VISITS_PER_MARK = 200;
const MOST_ROUNDS = 200;
/** Damped tuning takes full steps for so many rounds, and then steps that fall as 1/rounds. */
const FULL_ROUNDS = 4;

export type SavedWeights = { logWeights: Float64Array; visits: Float64Array; rounds: number; lastChange: number };

/**
 * An extra weight for the worm as a function of τ, the time from a† to a. It is 1 at τ = 0, and its logarithm is linear
 * between evenly spaced marks. It lets the worm reach the far tails of G(τ) in an insulator, and makes it close more
 * often in a superfluid. At fixed N it takes the place of a well-chosen μ, and the worm turns round at the outermost marks.
 */
export class TimeWeights {
  /** τ of each mark. If `periodic`, the two outermost are one point, and hold one number so that they round alike. */
  readonly marks: Float64Array;
  /** The mark at τ = 0. */
  readonly zero: number;
  readonly periodic: boolean;
  /** d ln(weight)/dτ between each mark and the next. */
  readonly slopes: Float64Array;
  /** Turns an arrival at a mark into an estimate of G. */
  readonly unweighting: Float64Array;
  readonly visits: Float64Array;
  private readonly logWeights: Float64Array;
  private readonly spacing: number;
  private rounds = 0;
  private lastChange = Infinity;

  /**
   * `guess` gives the first logarithm of the weight at each τ. `damped` averages the rounds of tuning, for a head that
   * bounces so often that one round sees only a few excursions.
   */
  constructor(
    { points, reach, periodic }: TimeGrid,
    guess: (separation: number) => number,
    private readonly damped = false,
  ) {
    this.zero = points;
    this.periodic = periodic;
    this.marks = new Float64Array(2 * points + 1).map((_, mark) => reach * ((mark - points) / points));
    this.logWeights = this.marks.map(guess);
    if (periodic) this.marks[2 * points] = -reach;
    this.spacing = reach / points;
    this.slopes = new Float64Array(2 * points);
    this.unweighting = new Float64Array(2 * points + 1);
    this.visits = new Float64Array(2 * points + 1);
    this.refresh();
  }

  get settled(): boolean {
    return this.lastChange < 1.5 || this.rounds >= MOST_ROUNDS;
  }

  get largest(): number {
    return Math.exp(Math.max(...this.logWeights));
  }

  /** Once there are enough visits, gives each mark the weight nearest to 1 that brings its visits into the band. */
  tune(): void {
    const { visits, logWeights, zero } = this;
    const last = visits.length - 1;
    if (visits.reduce((sum, count) => sum + count) < VISITS_PER_MARK * last) return;
    // The outermost marks are reached from one side only.
    if (this.periodic) visits[0] = visits[last] = visits[0] + visits[last];
    else for (const mark of [0, last]) visits[mark] *= 2;
    this.lastChange = 0;
    const kept = this.damped ? Math.max(0, 1 - FULL_ROUNDS / (this.rounds + 1)) : 0;
    visits.forEach((count, mark) => {
      if (mark === zero || count + visits[zero] < 20) return;
      const logGreen = Math.log((count + 1) / (visits[zero] + 1)) - logWeights[mark];
      const raised = Math.min(LARGEST_LOG_WEIGHT, Math.max(0, Math.log(FEWEST_VISITS) - logGreen));
      const wanted = (1 - kept) * Math.min(raised, Math.log(MOST_VISITS) - logGreen) + kept * logWeights[mark];
      this.lastChange = Math.max(this.lastChange, Math.abs(wanted - logWeights[mark]));
      logWeights[mark] = wanted;
    });
    this.rounds++;
    visits.fill(0);
    this.refresh();
  }

  save(): SavedWeights {
    const { logWeights, visits, rounds, lastChange } = this;
    return { logWeights: logWeights.slice(), visits: visits.slice(), rounds, lastChange };
  }

  load(saved: SavedWeights): void {
    this.logWeights.set(saved.logWeights);
    this.visits.set(saved.visits);
    this.rounds = saved.rounds;
    this.lastChange = saved.lastChange;
    this.refresh();
  }

  private refresh(): void {
    const { logWeights, slopes, spacing } = this;
    logWeights.forEach((logWeight, mark) => {
      if (mark > 0) slopes[mark - 1] = (logWeight - logWeights[mark - 1]) / spacing;
      const oneSided = mark === 0 || mark === slopes.length;
      this.unweighting[mark] = (oneSided ? 2 : 1) * Math.exp(-logWeight);
    });
  }
}

/**
 * At fixed N a poor μ makes G grow exponentially on one side, where an unweighted worm would never close.
 * The cheapest way to add or remove a boson in the starting state bounds that growth.
 */
function safeLogWeight(system: LatticeBosons, occupations: Int32Array): (separation: number) => number {
  let particle = 0;
  let hole = 0;
  const farFields = (system.far ?? []).map(({ weights, V }) =>
    weights.field(Float64Array.from(occupations, (n) => V * n)),
  );
  occupations.forEach((n, site) => {
    const cost = (held: number): number =>
      farFields.reduce((sum, field) => sum + field[site], additionCost(system, occupations, site, held));
    const hopping = sumAround(system, "t", site) * (n + 1);
    if (system.element[n + 1] > 0) particle = Math.min(particle, cost(n) - hopping);
    if (n > 0) hole = Math.min(hole, -cost(n - 1) - hopping);
  });
  return (separation) => Math.max(-300, separation > 0 ? particle * separation : -hole * separation);
}

/** The weights with which a chain starts from these occupations. */
export function weightsFor(system: LatticeBosons, grid: TimeGrid, occupations: Int32Array): TimeWeights {
  return new TimeWeights(grid, grid.periodic ? () => 0 : safeLogWeight(system, occupations), Boolean(system.far));
}
