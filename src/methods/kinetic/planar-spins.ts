// XY spins without their many rejections. The chance a that a uniform angle is accepted has no closed form, so sites are
// picked by a bound b ≥ a that has one, and a pick becomes a move with the chance a/b. That is the same process exactly.
import type { RandomStream } from "../../random/stream.js";
import type { SpinSystem } from "../classical/spins.js";
import { acceptance, type Rule } from "./options.js";
import type { SumTree } from "./sum-tree.js";
import { linkCouplings, VectorSpins } from "./vector-spins.js";

/**
 * With φ counted from the local field, let t = tan(φ/2), so that dφ/2π = dt/π(1 + t²). Angles with |t| beyond the
 * window w cost more than `margin`, and are accepted less often than `tail` = exp(−margin). So b = 2w/π + tail.
 */
export class PlanarSpins extends VectorSpins {
  private readonly margin: number;
  private readonly tail: number;

  constructor(system: SpinSystem, rule: Rule) {
    super(system, linkCouplings(system), rule);
    const sizes = (values: Float64Array): number => values.reduce((sum, value) => sum + Math.abs(value), 0);
    // The window narrows as 1/√(βS), and the tail is kept at a fixed share of it.
    this.margin = 1.5 + Math.log1p((system.beta * (sizes(system.couplings) + sizes(system.fields))) / this.count) / 2;
    this.tail = Math.exp(-this.margin);
  }

  override chance(site: number): number {
    return Math.min(1, (2 / Math.PI) * this.window(3 * site) + this.tail);
  }

  override move(site: number, random: RandomStream, chances: SumTree): boolean {
    const window = this.window(3 * site);
    const inside = (2 / Math.PI) * window;
    if (!(inside + this.tail < 1 ? this.attemptUnderBound(site, window, random) : this.attempt(site, random)))
      return false;
    const { renewed, weights } = this;
    const { start, site: neighbours } = this.system.links;
    const degree = start[site + 1] - start[site];
    for (let index = 0; index <= degree; index++) {
      renewed[index] = index < degree ? neighbours[start[site] + index] : site;
      weights[index] = this.chance(renewed[index]);
    }
    chances.setMany(renewed, weights, degree + 1);
    return true;
  }

  /** From t² = (1 − cos φ)/(1 + cos φ) at the angle that costs `margin`. Infinite if none costs so much. */
  private window(at: number): number {
    const { configuration: spins, fields } = this;
    const strength = Math.sqrt(fields[at] * fields[at] + fields[at + 1] * fields[at + 1]);
    const edge = fields[at] * spins[at] + fields[at + 1] * spins[at + 1] - this.margin / this.system.beta;
    return strength + edge > 0 ? Math.sqrt((strength - edge) / (strength + edge)) : Infinity;
  }

  /** Proposes a uniform t in the window, or else a uniform angle that counts only outside it. */
  private attemptUnderBound(site: number, window: number, random: RandomStream): boolean {
    const { configuration: spins, fields, tail } = this;
    const at = 3 * site;
    const isTail = random.uniform32() * ((2 / Math.PI) * window + tail) < tail;
    const draw = random.uniform32() - 0.5;
    const t = isTail ? Math.tan(Math.PI * draw) : 2 * window * draw;
    if (isTail && Math.abs(t) <= window) return false;
    const x = fields[at];
    const y = fields[at + 1];
    const scale = 1 / ((1 + t * t) * Math.sqrt(x * x + y * y));
    const a = ((1 - t * t) * x - 2 * t * y) * scale;
    const b = ((1 - t * t) * y + 2 * t * x) * scale;
    const cost = this.system.beta * (x * (spins[at] - a) + y * (spins[at + 1] - b));
    if (random.uniform32() * (isTail ? tail : 1 + t * t) >= acceptance(this.rule, cost)) return false;
    this.turn(site, a, b, 0);
    return true;
  }
}
