import { z } from "zod";
import { InputError } from "../errors.js";
import { real } from "../input/fields.js";
import { findName, suggestion } from "../input/names.js";
import type { Lattice } from "./lattice.js";
import { PairTable, type Terms } from "./long-range/pair-table.js";
import type { Range } from "./long-range/range.js";
import {
  checkModulation,
  formatModulation,
  isFlat,
  type Modulation,
  modulate,
  modulationFields,
} from "./modulation.js";

type ByType = number | number[] | Record<string, number>;
type Modulated = Modulation & { value: ByType };

/**
 * One number, a list or table by type, `{ each = [...] }` with a number for every bond or site,
 * or `{ value, trap, disorder, ... }`.
 */
export type CouplingValue = ByType | { each: number[] } | Modulated;

/** A trap or disorder is tabulated before the job's memory is checked, so its size has a limit of its own. */
const MOST_MODULATED_VALUES = 2 ** 23;

export function coupling(description: string, fallback: number): z.ZodType<CouplingValue> {
  const plain = "must be a number, a list or table of numbers by type";
  const byType = z.record(z.string(), real);
  const value = z.union([real, z.array(real), byType], { error: plain }).default(fallback);
  const modulated = z.strictObject({ value, ...modulationFields });
  const forms = [real, z.array(real), z.strictObject({ each: z.array(real) }), modulated, byType] as const;
  return z
    .union(forms, { error: `${plain}, { each = [...] }, or { value, trap, centre, disorder, distribution, seed }` })
    .default(fallback)
    .describe(description);
}

function isModulated(value: CouplingValue): value is Modulated {
  return typeof value === "object" && "distribution" in value && typeof value.distribution === "string";
}

/** A checked coupling on the bonds or sites of a lattice, or with a `range` on all its pairs. */
export class Coupling {
  /** The value where it is the same everywhere. */
  readonly uniform: number | undefined;
  /** The value on each bond or site of the unit cell, unless it differs from cell to cell. */
  readonly inCell: number[] | undefined;
  /** Every number that occurs: enough for bounds and signs without building `values`. With a range, for signs only. */
  readonly distinct: readonly number[];
  /** With a range, the number that multiplies its weights. */
  readonly scale: number = 1;
  private stored: Float64Array | undefined;
  private storedTerms: Terms | undefined;

  /** `key` is the job key, for messages and for the stream of the disorder. */
  constructor(
    private readonly lattice: Lattice,
    private readonly on: "bond" | "site",
    value: CouplingValue,
    key: string,
    readonly range?: Range,
  ) {
    if (range) {
      if (typeof value !== "number") throw new InputError(key, `must be one number when ${range.key} is given.`);
      this.scale = value;
      this.distinct = [...new Set(range.signs.map((sign) => sign * value + 0))];
      return;
    }
    const count = on === "bond" ? lattice.bondCount : lattice.siteCount;
    if (typeof value === "object" && "each" in value && Array.isArray(value.each)) {
      if (value.each.length !== count) {
        throw new InputError(
          `${key}.each`,
          `has ${value.each.length} numbers, but the lattice has ${count} ${on}s. Give one for each.`,
        );
      }
      this.stored = Float64Array.from(value.each);
      this.distinct = [...new Set(value.each)];
    } else {
      const types = on === "bond" ? lattice.bondTypes : lattice.siteTypes;
      const byType = isModulated(value)
        ? valuesByType(value.value, types, on, `${key}.value`)
        : valuesByType(value as ByType, types, on, key);
      this.inCell = (on === "bond" ? lattice.cell.bonds : lattice.cell.sites).map(
        ({ type }) => byType[types.indexOf(type)],
      );
      this.distinct = [...new Set(byType)];
    }
    if (isModulated(value)) checkModulation(value, lattice, key);
    if (isModulated(value) && !isFlat(value)) {
      if (count > MOST_MODULATED_VALUES) {
        const limit = `a trap or disorder covers at most ${MOST_MODULATED_VALUES} ${on}s`;
        throw new InputError(key, `${limit}, and the lattice has ${count}. Choose a smaller lattice.`);
      }
      modulate(this.values, value, lattice, on, key);
      this.inCell = undefined;
      this.distinct = [...new Set(this.values)];
    }
    this.uniform = this.distinct.length > 1 ? undefined : (this.distinct[0] ?? 0);
  }

  /** The value on every bond or site, in the lattice's order. */
  get values(): Float64Array {
    if (this.range) throw new Error(`With ${this.range.key}, couplings do not lie on the lattice's bonds.`);
    const inCell = this.inCell ?? [];
    this.stored ??=
      this.on === "bond"
        ? new Float64Array(this.lattice.bonds.kind).map((kind) => inCell[kind])
        : new Float64Array(this.lattice.siteCount).map((_, site) => inCell[site % inCell.length]);
    return this.stored;
  }

  /** The coupling changed by a function of its value and of its place in the unit cell. */
  adjusted(change: (value: number, place: number) => number): Coupling {
    const { lattice, on } = this;
    const inCell = this.inCell?.map(change);
    const placeOf = (index: number): number =>
      on === "bond" ? lattice.bonds.kind[index] : index % lattice.cell.sites.length;
    const stored = inCell ? undefined : this.values.map((value, index) => change(value, placeOf(index)));
    const distinct = [...new Set(inCell ?? stored)];
    const uniform = distinct.length > 1 ? undefined : (distinct[0] ?? 0);
    return Object.assign(new Coupling(lattice, on, 0, ""), { inCell, stored, distinct, uniform });
  }

  /** The coupled pairs in a list, whatever the range. For small systems, since there may be N²/2. */
  get terms(): Terms {
    this.storedTerms ??= this.range ? this.table().terms() : { ...this.lattice.bonds, values: this.values };
    return this.storedTerms;
  }

  /** The couplings between sites as a matrix, whatever the range. */
  table(): PairTable {
    const { range, scale } = this;
    if (!range) return PairTable.listing(this.lattice.siteCount, this.terms);
    return scale === 1 ? range.weights() : range.weights().map((weight) => scale * weight);
  }
}

export function largest({ distinct }: Coupling): number {
  return distinct.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

function valuesByType(value: ByType, types: string[], on: string, key: string): number[] {
  if (typeof value === "number") return types.map(() => value);
  const known = `This lattice has the ${on} types ${types.join(", ")}.`;
  if (Array.isArray(value)) {
    if (value.length === types.length) return value;
    const remedy = `For one number a ${on}, write { each = [...] }. To run each value in turn, put "${key}" under [scan].`;
    throw new InputError(key, `a list needs one number for each type. ${known} ${remedy}`);
  }
  const ready = ["value", ...Object.keys(modulationFields)];
  const names = Object.keys(value);
  if (names.some((name) => findName(name, ready) && !findName(name, types))) {
    const stray = names.find((name) => !findName(name, ready));
    const keys = `The keys of a trap or disorder are ${ready.join(", ")}.`;
    if (stray !== undefined) throw new InputError(`${key}.${stray}`, `unknown key.${suggestion(stray, ready)} ${keys}`);
    throw new InputError(key, "needs a disorder of 0 or more, a whole seed of 0 or more, and a list for centre.");
  }
  const given = new Map<string, number>();
  for (const [name, entry] of Object.entries(value)) {
    const type = findName(name, types);
    if (type === undefined)
      throw new InputError(`${key}.${name}`, `unknown ${on} type.${suggestion(name, types)} ${known}`);
    if (given.has(type)) throw new InputError(`${key}.${name}`, `the type ${type} is given twice. Remove one.`);
    given.set(type, entry);
  }
  return types.map((type) => {
    const entry = given.get(type);
    if (entry === undefined)
      throw new InputError(key, `has no value for "${type}". ${known} Give each a value, 0 if absent.`);
    return entry;
  });
}

/** `name = value` pairs as printed after a Hamiltonian. */
export function formatCouplings(couplings: Record<string, CouplingValue>): string {
  const format = (value: CouplingValue): string => {
    if (typeof value === "number") return String(value);
    if (Array.isArray(value)) return `[${value.join(", ")}]`;
    if (isModulated(value)) return format(value.value) + formatModulation(value);
    if (Array.isArray(value.each)) return `${value.each.length} values`;
    return `{ ${formatCouplings(value as Record<string, CouplingValue>)} }`;
  };
  return Object.entries(couplings)
    .map(([name, value]) => `${name} = ${format(value)}`)
    .join(", ");
}
