// The job keys that replace a lattice's bonds by weights wᵢⱼ on all pairs, so that a coupling J becomes J wᵢⱼ.
import { z } from "zod";
import { InputError } from "../../errors.js";
import { choice } from "../../input/fields.js";
import { displacementCount } from "../correlations.js";
import type { Lattice } from "../lattice.js";
import { determinant } from "../small-matrix.js";
import { Supercell } from "../supercell.js";
import { GIVEN_FORMS, type Given, readGiven } from "./given.js";
import { OffsetLayout } from "./offsets.js";
import { PairTable, type Terms } from "./pair-table.js";
import { type PowerLaw, powerLawTable, torusOf } from "./power-law.js";

/** Far steeper than needed to leave only the nearest neighbours, and still clear of overflow. */
const STEEPEST = 60;
const MOST_ENTRIES = 2 ** 29;

export interface RangeParameters {
  decay?: number;
  images?: "nearest" | "all";
  couplings?: "mean-field" | Given;
}

export function decayField(description: string): z.ZodType<number | undefined> {
  const field = z.number({ error: `must be a number from 0 to ${STEEPEST}` });
  return field.min(0).max(STEEPEST).optional().describe(description);
}

/** `names` are the couplings that the keys act on. */
export function rangeFields(names: string): {
  [Key in keyof Required<RangeParameters>]: z.ZodType<RangeParameters[Key]>;
} {
  const forms = 'must be "mean-field", { pairs = [[i, j, w], ...] }, { matrix = [...] } or { file = "name" }';
  return {
    decay: decayField(`Puts ${names} on every pair, divided by the distance to this power`),
    images: choice(["nearest", "all"])
      .optional()
      .describe("With decay on a periodic lattice: the nearest image alone, or the sum over all"),
    couplings: z
      .union([z.literal("mean-field"), ...GIVEN_FORMS], { error: forms })
      .optional()
      .describe(`Puts ${names} on every pair, times 1/N ("mean-field") or a weight that you give`),
  };
}

export interface Range {
  /** The job key that asked for it. */
  key: string;
  kind: "power-law" | "mean-field" | "given";
  /** The length of its table, or a little more. */
  entries: number;
  /** A rough figure for Σⱼ |wᵢⱼ|, for estimates of time and memory. */
  strength: number;
  /** Every sign that a weight has. */
  signs: readonly number[];
  /** Built when it is first asked for. */
  weights(): PairTable;
}

/** The tasks of a scan and the chains of a thread share their table. */
const tables = new Map<string, WeakRef<PairTable>>();

function shared(label: string, build: () => PairTable): PairTable {
  const table = tables.get(label)?.deref() ?? build();
  tables.set(label, new WeakRef(table));
  return table;
}

function requireSeparateSites({ cell }: Lattice, key: string): void {
  if (cell.sites[0].position.length === 0)
    throw new InputError(key, "needs distances. Give each of lattice.sites a position, or use model.couplings.");
  const unit = cell.basis.map((_, row) => cell.basis.map((_, axis) => Number(row === axis)));
  const torus = torusOf(cell, unit);
  const seen = new Map<string, number>();
  cell.sites.forEach(({ position }, index) => {
    // The odd shift keeps simple fractions away from the edges of the cell and of the rounding.
    const point = position.map((entry) => entry + Math.PI / 1000);
    torus.fold(point);
    const place = point.map((entry) => Math.round(entry * 1e6)).join();
    if (seen.has(place))
      throw new InputError(key, `sites ${seen.get(place)} and ${index} lie at one place. Correct lattice.sites.`);
    seen.set(place, index);
  });
}

/** The neighbours at the mean spacing, and an integral over the rest. */
function strengthOf({ cell, supercell, siteCount }: Lattice, { decay, images }: PowerLaw): number {
  const d = supercell.dimension;
  const distance = ({ position }: (typeof cell.sites)[number]): number =>
    Math.hypot(...position.map((entry, axis) => entry - cell.sites[0].position[axis]));
  const inCell = cell.sites.slice(1).reduce((sum, site) => sum + distance(site) ** -decay, 0);
  if (d === 0) return inCell;
  const spacing = Math.abs(determinant(cell.basis)) ** (1 / d);
  const reach = images === "all" && decay > d ? Infinity : Math.max(1, (siteCount / cell.sites.length) ** (1 / d) / 2);
  const tail = decay === d ? Math.log(reach) : (reach ** (d - decay) - 1) / (d - decay);
  return inCell + 2 * d * cell.sites.length * spacing ** -decay * (1 + tail * (d === 1 ? 1 : Math.PI / 2));
}

export function powerLawRange(lattice: Lattice, law: PowerLaw, key: string): Range {
  const { cell, supercell } = lattice;
  const periods = supercell.periodic.filter(Boolean).length;
  if (supercell.dimension > 3)
    throw new InputError(key, "applies in 1 to 3 dimensions. For more, give the weights in model.couplings.");
  if (periods > 0 && law.images === undefined) {
    const choices = '"nearest" couples to the nearest periodic image only, and "all" sums over all of them';
    throw new InputError("model.images", `is missing. With ${key}, ${choices}. These are different models.`);
  }
  if (periods === 0 && law.images !== undefined)
    throw new InputError("model.images", "does not apply, since the lattice has no periodic axis. Remove it.");
  if (law.images === "all" && law.decay <= periods) {
    const remedy = `Give a value above ${periods}, the number of periodic axes, or set model.images = "nearest".`;
    throw new InputError(key, `is ${law.decay}, for which the sum over all images diverges. ${remedy}`);
  }
  const entries = displacementCount(lattice);
  if (entries > MOST_ENTRIES)
    throw new InputError(key, `needs a table of ${entries} distances, too many for memory. Choose a smaller lattice.`);
  requireSeparateSites(lattice, key);
  const strength = strengthOf(lattice, law);
  if (!(strength < 1e100))
    throw new InputError(key, "makes the couplings overflow. Choose a unit of length near the spacing of the sites.");
  const weights = (): PairTable =>
    shared(JSON.stringify([law, cell.basis, cell.sites, supercell.vectors, supercell.periodic]), () =>
      powerLawTable(lattice, law),
    );
  return { key, kind: "power-law", entries, strength, signs: [1], weights };
}

/** The geometry plays no part, so the sites are laid on a ring. */
function meanField(sites: number, key: string): Range {
  const build = (): PairTable =>
    new PairTable(new OffsetLayout(new Supercell([[sites]], [true]), 1), new Float64Array(sites).fill(1 / sites, 1));
  const weights = (): PairTable => shared(`mean field of ${sites}`, build);
  return { key, kind: "mean-field", entries: sites, strength: 1, signs: [1], weights };
}

function listed(sites: number, terms: Terms, key: string): Range {
  const values = Float64Array.from(terms.values);
  let table: PairTable | undefined;
  return {
    key,
    kind: "given",
    entries: 2 * values.length + sites,
    strength: (2 * values.reduce((sum, value) => sum + Math.abs(value), 0)) / sites,
    signs: values.length > 0 ? [...new Set(values.map(Math.sign))] : [0],
    weights() {
      table ??= PairTable.listing(sites, terms);
      return table;
    },
  };
}

/** Undefined if the couplings stay on the lattice's bonds. `imagesUsed` says that another key needs `images`. */
export function rangeOf(lattice: Lattice, parameters: RangeParameters, imagesUsed = false): Range | undefined {
  const { decay, images, couplings } = parameters;
  const key = "model.couplings";
  if (decay !== undefined && couplings !== undefined)
    throw new InputError(key, "is given together with decay. Keep one of them.");
  if (decay !== undefined) return powerLawRange(lattice, { decay, images }, "model.decay");
  if (images !== undefined && !imagesUsed)
    throw new InputError("model.images", "applies only with decay. Give model.decay, or remove it.");
  if (couplings === undefined) return undefined;
  const sites = lattice.siteCount;
  return couplings === "mean-field" ? meanField(sites, key) : listed(sites, readGiven(couplings, sites, key), key);
}

/** What a model whose only bond couplings have this range tells the choice of method. */
export function rangeTags(range: Range | undefined): { longRange?: string; ignoresBonds?: boolean } {
  return range ? { longRange: range.key, ignoresBonds: true } : {};
}

function describeWeights({ decay, images, couplings }: RangeParameters): string | undefined {
  const where = { nearest: " to the nearest image", all: " summed over all images", open: "" }[images ?? "open"];
  if (decay !== undefined) return `1/r^${decay}${where}`;
  return couplings && (couplings === "mean-field" ? "1/N" : "the given weights");
}

/** How a Hamiltonian prints its sum over pairs, and the definition to put after its numbers. */
export function formatRange(parameters: RangeParameters, symbol = "w"): { sum: string; definition: string } {
  const weights = describeWeights(parameters);
  if (!weights) return { sum: "Σ⟨ij⟩", definition: "" };
  return { sum: `Σ(i<j) ${symbol}ᵢⱼ`, definition: `, ${symbol} = ${weights}` };
}
