import { z } from "zod";
import { InputError } from "../errors.js";
import { real } from "../job/fields.js";
import { findName, suggestion } from "../job/names.js";
import type { Lattice } from "./lattice.js";

/** One number, a list or table by type, or `{ each = [...] }` with a number for every bond or site. */
export type CouplingValue = number | number[] | Record<string, number> | { each: number[] };

export function coupling(description: string, fallback: number): z.ZodType<CouplingValue> {
  const error = "must be a number, a list or table of numbers by type, or { each = [...] }";
  return z
    .union([real, z.array(real), z.strictObject({ each: z.array(real) }), z.record(z.string(), real)], { error })
    .default(fallback)
    .describe(description);
}

/** A checked coupling on the bonds or sites of a lattice. */
export class Coupling {
  /** The value where it is the same everywhere. */
  readonly uniform: number | undefined;
  /** The value on each bond or site of the unit cell, unless it was given for each one of the lattice. */
  readonly inCell: number[] | undefined;
  /** The numbers as given: enough for bounds and signs without building `values`. */
  readonly distinct: readonly number[];
  private stored: Float64Array | undefined;

  /** `key` is the job key, for messages. */
  constructor(
    private readonly lattice: Lattice,
    private readonly on: "bond" | "site",
    value: CouplingValue,
    key: string,
  ) {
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
      const byType = valuesByType(value as number | number[] | Record<string, number>, types, on, key);
      this.inCell = (on === "bond" ? lattice.cell.bonds : lattice.cell.sites).map(
        ({ type }) => byType[types.indexOf(type)],
      );
      this.distinct = [...new Set(byType)];
    }
    this.uniform = this.distinct.length > 1 ? undefined : (this.distinct[0] ?? 0);
  }

  /** The value on every bond or site, in the lattice's order. */
  get values(): Float64Array {
    const inCell = this.inCell ?? [];
    this.stored ??=
      this.on === "bond"
        ? new Float64Array(this.lattice.bonds.kind).map((kind) => inCell[kind])
        : new Float64Array(this.lattice.siteCount).map((_, site) => inCell[site % inCell.length]);
    return this.stored;
  }
}

function valuesByType(
  value: number | number[] | Record<string, number>,
  types: string[],
  on: string,
  key: string,
): number[] {
  if (typeof value === "number") return types.map(() => value);
  const known = `This lattice has the ${on} types ${types.join(", ")}.`;
  if (Array.isArray(value)) {
    if (value.length === types.length) return value;
    throw new InputError(
      key,
      `a list needs one number for each type. ${known} For one number a ${on}, write { each = [...] }.`,
    );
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
    if (Array.isArray(value.each)) return `${value.each.length} values`;
    return `{ ${formatCouplings(value as Record<string, CouplingValue>)} }`;
  };
  return Object.entries(couplings)
    .map(([name, value]) => `${name} = ${format(value)}`)
    .join(", ");
}
