// Unit spins with a coupling for each component. An attempt proposes a uniform direction. The field lies along the first axis.
// Below, x = β|S| for the local field S, and z is the cosine between the spin and S.
import type { Coupling } from "../../lattice/couplings.js";
import type { RandomStream } from "../../random/stream.js";
import type { SpinSystem } from "../classical/spins.js";
import { accepts, type Rule } from "./options.js";
import type { Course, Stored } from "./process.js";
import type { Sites } from "./site-dynamics.js";
import type { SumTree } from "./sum-tree.js";

/** Below this x, all directions are alike. */
const NO_FIELD = 1e-12;
/** Beyond this, exp(−x) is lost beside 1. */
const DEEP = 38;

/** Metropolis: ∫ exp(−x(z − z′)) dz′ over the z′ < z, which cost energy. */
function uphill(x: number, z: number): number {
  const depth = x * (1 + z);
  return depth > DEEP ? 1 / x : -Math.expm1(-depth) / x;
}

/** Glauber: 2xa = ln(1 + e^(x(1 − z))) − ln(1 + e^(−x(1 + z))) = ln(1 + (e²ˣ − 1)/(1 + e^(x(1 + z)))). */
function glauberIntegral(x: number, z: number): number {
  const rise = x * (1 - z);
  const ratio = -Math.expm1(-2 * x) / (1 + Math.exp(-x * (1 + z)));
  return rise > DEEP ? rise + Math.log(ratio) : Math.log1p(ratio * Math.exp(rise));
}

/** The probability a that a uniform direction is accepted. */
export function turningChance(rule: Rule, x: number, z: number): number {
  if (x < NO_FIELD) return rule === "glauber" ? 0.5 : 1;
  return rule === "glauber" ? glauberIntegral(x, z) / (2 * x) : (1 - z + uphill(x, z)) / 2;
}

/** The z′ below which lies the fraction `draw` of the accepted directions. */
export function newCosine(rule: Rule, x: number, z: number, draw: number): number {
  if (x < NO_FIELD) return 2 * draw - 1;
  const floor = x * (1 + z);
  if (rule === "glauber") {
    const part = draw * glauberIntegral(x, z);
    if (x < 1) return -1 + Math.log1p(Math.expm1(part) * (1 + Math.exp(floor))) / x;
    return z + (part + Math.log(Math.exp(-floor) - Math.expm1(-part))) / x;
  }
  const costly = uphill(x, z);
  const part = draw * (1 - z + costly);
  if (part >= costly) return z + part - costly;
  return x < 1
    ? -1 + Math.log1p(x * part * Math.exp(floor)) / x
    : z + Math.log(x * part + (floor > 80 ? 0 : Math.exp(-floor))) / x;
}

/** Three couplings for each entry of the system's links. */
export function linkCouplings({ links, model }: SpinSystem, transverse: Coupling[] = [model.J, model.J]): Float64Array {
  const values = [model.J, ...transverse].map((coupling) => coupling.values);
  return new Float64Array(3 * links.bond.length).map((_, at) => values[at % 3][links.bond[Math.floor(at / 3)]]);
}

export class VectorSpins implements Sites {
  readonly count: number;
  readonly configuration: Float64Array;
  progress = 0;
  /** The local field S of each site. */
  protected readonly fields: Float64Array;
  private readonly planar: boolean;
  protected readonly renewed: Int32Array;
  protected readonly weights: Float64Array;
  /** A uniform point in the unit disk, and its squared radius. */
  private u = 0.5;
  private v = 0.5;
  private square = 0.5;

  constructor(
    protected readonly system: SpinSystem,
    private readonly couplings: Float64Array,
    protected readonly rule: Rule,
  ) {
    this.count = system.sites;
    this.planar = system.model.type === "xy";
    this.configuration = new Float64Array(3 * this.count);
    this.fields = new Float64Array(3 * this.count);
    const { start } = system.links;
    this.renewed = new Int32Array(
      1 + start.reduce((most, end, site) => Math.max(most, end - (start[site - 1] ?? 0)), 0),
    );
    this.weights = new Float64Array(this.renewed.length);
  }

  reset(_random: RandomStream, start: Course["start"]): void {
    this.configuration.fill(0);
    this.fields.fill(0);
    for (let site = 0; site < this.count; site++) {
      this.fields[3 * site] += this.system.fields[site];
      this.turn(site, 1, 0, 0);
    }
    this.progress = 0;
    for (let site = 0; start && site < this.count; site++)
      this.turn(site, start[3 * site], start[3 * site + 1], start[3 * site + 2]);
  }

  stored(): Stored[] {
    return [this.configuration, this.fields];
  }

  attempt(site: number, random: RandomStream): boolean {
    const { configuration: spins, fields, planar } = this;
    this.drawInDisk(random);
    const { u, v, square } = this;
    // Marsaglia's map from the disk to the sphere.
    const scale = planar ? 1 / Math.sqrt(square) : 2 * Math.sqrt(1 - square);
    const a = u * scale;
    const b = v * scale;
    const c = planar ? 0 : 1 - 2 * square;
    const at = 3 * site;
    const cost =
      fields[at] * (spins[at] - a) + fields[at + 1] * (spins[at + 1] - b) + fields[at + 2] * (spins[at + 2] - c);
    if (!accepts(this.rule, this.system.beta * cost, random)) return false;
    this.turn(site, a, b, c);
    return true;
  }

  chance(site: number): number {
    const strength = this.strength(3 * site);
    return turningChance(this.rule, this.system.beta * strength, this.cosine(3 * site, strength));
  }

  move(site: number, random: RandomStream, chances: SumTree): boolean {
    const { fields, rule } = this;
    const at = 3 * site;
    const strength = this.strength(at);
    const x = this.system.beta * strength;
    const z = Math.max(-1, Math.min(1, newCosine(rule, x, this.cosine(at, strength), random.uniform())));
    const a = strength > 0 ? fields[at] / strength : 1;
    const b = strength > 0 ? fields[at + 1] / strength : 0;
    const c = strength > 0 ? fields[at + 2] / strength : 0;
    // The reflection that takes ∓(1, 0, 0) to the field's direction (a, b, c) turns (∓z, p, q) into the new spin.
    this.drawInDisk(random);
    const radius = Math.sqrt(((1 - z) * (1 + z)) / this.square);
    const p = radius * this.u;
    const q = radius * this.v;
    const sign = a < 0 ? -1 : 1;
    const across = b * p + c * q;
    const along = z - across / (1 + sign * a);
    this.turn(site, z * a - sign * across, p + along * b, q + along * c);
    this.renewAround(site, chances);
    return true;
  }

  private renewAround(centre: number, chances: SumTree): void {
    const { configuration: spins, fields, renewed, weights } = this;
    const { start, site: neighbours } = this.system.links;
    const first = start[centre];
    const degree = start[centre + 1] - first;
    const temperature = 1 / this.system.beta;
    const deep = this.rule === "metropolis" ? DEEP * temperature : Infinity;
    for (let index = 0; index <= degree; index++) {
      const site = index < degree ? neighbours[first + index] : centre;
      const at = 3 * site;
      const a = fields[at];
      const b = fields[at + 1];
      const c = fields[at + 2];
      const strength = Math.sqrt(a * a + b * b + c * c);
      const along = a * spins[at] + b * spins[at + 1] + c * spins[at + 2];
      renewed[index] = site;
      // The usual case in the cold: a = (1 − z + 1/x)/2.
      if (strength + along > deep) weights[index] = (Math.max(0, strength - along) + temperature) / (2 * strength);
      else weights[index] = this.chance(site);
    }
    chances.setMany(renewed, weights, degree + 1);
  }

  private strength(at: number): number {
    const { fields } = this;
    return Math.sqrt(fields[at] * fields[at] + fields[at + 1] * fields[at + 1] + fields[at + 2] * fields[at + 2]);
  }

  private cosine(at: number, strength: number): number {
    const { configuration: spins, fields } = this;
    const z = (spins[at] * fields[at] + spins[at + 1] * fields[at + 1] + spins[at + 2] * fields[at + 2]) / strength;
    return strength > 0 ? Math.max(-1, Math.min(1, z)) : 1;
  }

  private drawInDisk(random: RandomStream): void {
    do {
      this.u = 2 * random.uniform32() - 1;
      this.v = 2 * random.uniform32() - 1;
      this.square = this.u * this.u + this.v * this.v;
    } while (this.square >= 1);
  }

  protected turn(site: number, a: number, b: number, c: number): void {
    const { configuration: spins, fields, couplings } = this;
    const { start, site: neighbours } = this.system.links;
    const at = 3 * site;
    const changeA = a - spins[at];
    const changeB = b - spins[at + 1];
    const changeC = c - spins[at + 2];
    spins[at] = a;
    spins[at + 1] = b;
    spins[at + 2] = c;
    this.progress -= changeA / 2;
    for (let entry = start[site], end = start[site + 1]; entry < end; entry++) {
      const other = 3 * neighbours[entry];
      fields[other] += couplings[3 * entry] * changeA;
      fields[other + 1] += couplings[3 * entry + 1] * changeB;
      fields[other + 2] += couplings[3 * entry + 2] * changeC;
    }
  }
}

/** The energy of the couplings and the field. */
export function vectorEnergy({ links, fields }: SpinSystem, couplings: Float64Array, spins: Float64Array): number {
  let energy = 0;
  for (let site = 0; site < fields.length; site++) {
    energy -= fields[site] * spins[3 * site];
    for (let entry = links.start[site]; entry < links.start[site + 1]; entry++) {
      for (let axis = 0; axis < 3; axis++)
        energy -= 0.5 * couplings[3 * entry + axis] * spins[3 * site + axis] * spins[3 * links.site[entry] + axis];
    }
  }
  return energy;
}
