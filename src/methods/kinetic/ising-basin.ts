// MCAMC for Ising spins. The transient states are A (all up), B (one spin down) and, with s = 3, C (a pair down).
// On a regular graph the dynamics keeps B uniform over the sites and C over the bonds, so they may be lumped.
import type { Diagnostics } from "../../formats/results.js";
import { type AbsorbingChain, fundamentalMatrix, lineChain } from "./absorbing.js";
import { ExitTimes } from "./exit-times.js";
import { IsingNFold } from "./ising.js";
import type { Course } from "./process.js";
import type { SpinClasses } from "./spin-classes.js";

/** Classes, by the spin and its number of down neighbours. */
const [UP_0, DOWN_0, UP_1, DOWN_1, UP_2] = [0, 1, 2, 3, 4];

function neighboursOf({ links: { start, site } }: SpinClasses, of: number): Int32Array {
  return site.subarray(start[of], start[of + 1]);
}

function commonNeighbours(table: SpinClasses, bond: number): number {
  const { source, target } = table.model.lattice.bonds;
  const others = neighboursOf(table, target[bond]);
  return neighboursOf(table, source[bond]).reduce((count, site) => count + Number(others.includes(site)), 0);
}

/** Why the states cannot be lumped, if they cannot. */
export function basinObstacle(table: SpinClasses, states: number): string | undefined {
  const [{ degree }] = table.classes;
  if (table.classes.length > 2 * (degree + 1) || degree === 0)
    return "its basin needs the same field and the same number of neighbours, at least one, on every site.";
  const doubled = (site: number, index: number, all: Int32Array): boolean => all.indexOf(site) < index;
  if (table.ground.some((_, site) => neighboursOf(table, site).some(doubled)))
    return "its basin needs single bonds, and a periodic side of length 2 has double ones.";
  const common = commonNeighbours(table, 0);
  if (states === 3 && table.model.lattice.bonds.source.some((_, bond) => commonNeighbours(table, bond) !== common))
    return "with 3 states every bond must lie in the same number of triangles. Set method.states = 2.";
  return undefined;
}

/** `growth` holds the exits that enlarge the cluster; the others turn a separate spin. */
export function basinOf(
  table: SpinClasses,
  p: Float64Array,
  states: number,
): AbsorbingChain & { growth: Float64Array } {
  const size = table.ground.length;
  const [{ degree }] = table.classes;
  const common = commonNeighbours(table, 0);
  const touching = 2 * (degree - 1 - common);
  const perAttempt = (weights: number[]): number[] => weights.slice(0, states).map((weight) => weight / size);
  const pairUp = degree * p[UP_1];
  const growth = perAttempt([0, states === 2 ? pairUp : 0, touching * p[UP_1] + common * (p[UP_2] ?? 0)]);
  const separate = perAttempt([0, (size - 1 - degree) * p[UP_0], (size - 2 - touching - common) * p[UP_0]]);
  const chain = lineChain(
    perAttempt([size * p[UP_0], pairUp]),
    perAttempt([0, p[DOWN_0], 2 * p[DOWN_1]]),
    growth.map((chance, state) => chance + separate[state]),
  );
  return { ...chain, growth: Float64Array.from(growth) };
}

/** Leaves the basin in one step whenever all spins are up, and goes the n-fold way elsewhere. */
export class IsingBasin extends IsingNFold {
  private readonly times: ExitTimes;
  /** The chances of the flips that leave the basin, from B and from C. */
  private readonly leaving: Float64Array[];
  private readonly growthShare: number;

  constructor(table: SpinClasses, chances: Float64Array, states: number, course: Course) {
    super(table, chances, course);
    const basin = basinOf(table, chances, states);
    this.times = new ExitTimes(basin);
    this.growthShare = fundamentalMatrix(basin)(basin.growth)[0];
    const upward = chances.map((chance, index) => (index % 2 === 0 ? chance : 0));
    this.leaving = [states === 3 ? upward.with(UP_1, 0) : upward, upward];
  }

  override diagnostics(): Diagnostics {
    return { basinGrowthShare: this.growthShare };
  }

  override run(steps: number): void {
    for (let step = 0; step < steps && !this.escaped; step++) {
      if (this.progress === 0) this.leaveBasin();
      else if (this.waitForMove(this.chance(), Infinity)) this.move();
    }
  }

  private leaveBasin(): void {
    const { lists, random, times } = this;
    const { start, site: neighbours } = this.table.links;
    this.tick(times.draw(0, random));
    const site = random.below(this.size);
    lists.flip(site);
    if (times.lastState === 2) lists.flip(neighbours[start[site] + random.below(start[1])]);
    const chances = this.leaving[times.lastState - 1];
    lists.flip(lists.pick(chances, lists.weigh(chances), random));
    this.progress = times.lastState + 1;
    this.steps++;
  }
}
