import { z } from "zod";
import { InputError } from "../errors.js";
import { choice, count, fileField, integer, nonNegative, real } from "../input/fields.js";
import { LIMITS } from "../input/limits.js";
import { identity, NAMED_CELLS, type UnitCell } from "./cells.js";
import { bestCluster, LARGEST_CLUSTER } from "./clusters.js";
import { readEdges, readWannier } from "./hopping-files.js";
import { Lattice } from "./lattice.js";
import { determinant } from "./small-matrix.js";
import { Supercell } from "./supercell.js";

const typeName = z.union([z.string(), integer], { error: "must be a name or a whole number" });
const site = z.strictObject({ type: typeName.optional(), position: z.array(real).optional() });
const bond = z.strictObject({
  from: count(0),
  to: count(0),
  offset: z.array(integer).optional(),
  type: typeName.optional(),
});
const edge = z.array(count(0)).length(2);
const boundary = choice(["periodic", "open"]);
const names = Object.keys(NAMED_CELLS) as (keyof typeof NAMED_CELLS)[];

export const latticeSchema = z.strictObject({
  type: choice([...names, "cell", "graph", "wannier", "edges"]).describe(
    "A named lattice, your own unit cell or graph, or either from a file of hoppings",
  ),
  size: z
    .union([count(1), z.array(count(1)).min(1)], {
      error: "must be a positive whole number, or a list with one for each axis",
    })
    .optional()
    .describe("Unit cells along each axis"),
  superlattice: z
    .array(z.array(integer))
    .min(1)
    .optional()
    .describe("Superlattice vectors in unit cells, instead of size"),
  cluster: count(1, LARGEST_CLUSTER)
    .optional()
    .describe("Instead of size: the number of sites of a good bipartite cluster, which is found for you"),
  boundary: z
    .union([boundary, z.array(boundary)], { error: 'must be "periodic", "open", or a list with one for each axis' })
    .optional()
    .describe("Periodic (the default) or open, for all axes or for each"),
  basis: z.array(z.array(real)).optional().describe("Own cell: primitive vectors, one a row"),
  sites: z
    .union([count(1), z.array(site).min(1)], { error: "must be a number of sites, or a list of { type, position }" })
    .optional()
    .describe("Own cell or graph: the number of sites, or a list of { type, position }"),
  bonds: z
    .array(
      z.union([edge, bond], { error: "must be [from, to] or { from, to, offset, type }, with sites counted from 0" }),
    )
    .optional()
    .describe("Own cell or graph: a list of [from, to] or { from, to, offset, type }"),
  hoppings: fileField.optional().describe("For wannier, a Wannier90 _hr.dat; for edges, lines of i j t"),
  cutoff: nonNegative.optional().describe("For wannier: hoppings no larger than this are dropped"),
});

export type LatticeSpec = z.output<typeof latticeSchema>;

function refuse(key: string, reason: string): never {
  throw new InputError(`lattice.${key}`, reason);
}

function refuseKeys(spec: LatticeSpec, keys: (keyof LatticeSpec)[], remedy: string): void {
  for (const key of keys)
    if (spec[key] !== undefined) refuse(key, `does not apply to type = "${spec.type}". ${remedy}`);
}

function checkSiteCount(key: string, sites: number, limit: number): void {
  if (sites > limit)
    refuse(
      key,
      `${sites.toPrecision(3)} sites are too many for memory (the limit is ${limit}). Choose a smaller lattice.`,
    );
}

function ownCell(spec: LatticeSpec, dimension: number): UnitCell {
  const basis = spec.basis ?? identity(dimension);
  if (
    basis.length !== dimension ||
    basis.some((vector) => vector.length !== dimension) ||
    Math.abs(determinant(basis)) < 1e-12
  ) {
    refuse("basis", `must hold ${dimension} independent vectors of ${dimension} numbers each.`);
  }
  if (spec.bonds === undefined) refuse("bonds", "is missing. List the bonds, or write bonds = [] for none.");
  if (spec.sites === undefined && dimension === 0)
    refuse("sites", "is missing. Give the number of sites, or list them.");
  const listed = spec.sites ?? 1;
  if (typeof listed === "number") checkSiteCount("sites", listed, LIMITS.graphSites);
  const given: z.output<typeof site>[] = typeof listed === "number" ? new Array(listed).fill({}) : listed;
  const components = Math.max(dimension, given[0].position?.length ?? 0);
  const sites = given.map(({ type = "A", position }, index) => {
    const length = position?.length ?? (given[0].position ? 0 : components);
    if (length !== components || (position && !given[0].position)) {
      refuse(
        `sites[${index}].position`,
        `give every site a position of the same length (at least ${dimension}), or none.`,
      );
    }
    return { type: String(type), position: position ?? new Array<number>(components).fill(0) };
  });
  const bonds = spec.bonds.map((entry, index) => {
    const full: z.output<typeof bond> = Array.isArray(entry) ? { from: entry[0], to: entry[1] } : entry;
    const { from, to, offset = new Array<number>(dimension).fill(0), type = "bond" } = full;
    const key = `bonds[${index}]`;
    if (Math.max(from, to) >= sites.length)
      refuse(key, `names site ${Math.max(from, to)}, but sites are counted 0 to ${sites.length - 1}.`);
    if (offset.length !== dimension)
      refuse(`${key}.offset`, dimension ? `needs ${dimension} numbers.` : "a graph has no offsets. Remove it.");
    if (from === to && offset.every((steps) => steps === 0))
      refuse(key, "joins a site to itself. Give another site or an offset.");
    return { from, to, offset, type: String(type) };
  });
  return { basis, sites, bonds };
}

/** `sites` may add positions and types, or further sites of a graph. Each orbital is otherwise a type of its own. */
function cellFromFile(spec: LatticeSpec, dimension: number, notices: string[]): UnitCell {
  if (!spec.hoppings) refuse("hoppings", 'is missing. Write hoppings = { file = "name" }.');
  if (dimension > 3) refuse("size", "a Wannier90 file has at most three axes.");
  const { text } = spec.hoppings;
  const file = spec.type === "edges" ? readEdges(text) : readWannier(text, dimension, spec.cutoff ?? 0);
  const given = typeof spec.sites === "number" ? spec.sites : (spec.sites?.length ?? file.siteCount);
  if (spec.type === "edges" ? given < file.siteCount : given !== file.siteCount)
    refuse("sites", `has ${given} sites, and the file has ${file.siteCount}. Correct or remove it.`);
  const orbitals = Array.isArray(spec.sites) ? spec.sites : new Array<z.output<typeof site>>(file.siteCount).fill({});
  const sites =
    spec.type === "edges" ? (spec.sites ?? given) : orbitals.map((orbital, index) => ({ type: index + 1, ...orbital }));
  notices.push(...file.notices);
  return { ...ownCell({ ...spec, sites, bonds: file.bonds }, dimension), hoppings: file.hoppings };
}

function dimensionOf(spec: LatticeSpec): number {
  if (!["cell", "wannier", "hypercubic"].includes(spec.type)) return NAMED_CELLS[spec.type as "chain"]().basis.length;
  const dimension = (spec.basis ?? spec.superlattice ?? (Array.isArray(spec.size) ? spec.size : undefined))?.length;
  if (!dimension) refuse("size", `must be a list for type = "${spec.type}", since its length gives the dimension.`);
  if (dimension > LIMITS.dimension) refuse("size", `has ${dimension} axes; the limit is ${LIMITS.dimension}.`);
  return dimension;
}

function superlatticeOf(spec: LatticeSpec, dimension: number): number[][] {
  if (spec.cluster !== undefined) {
    if (!["chain", "square", "cubic"].includes(spec.type))
      refuse("cluster", "applies to chain, square and cubic. Give size or superlattice instead.");
    for (const key of ["size", "superlattice"] as const)
      if (spec[key] !== undefined) refuse("cluster", `is given together with ${key}. Keep one of them.`);
    if (spec.cluster > 1 && spec.cluster % 2 === 1)
      refuse("cluster", "must be even to be bipartite, or 1. For an odd cluster give superlattice.");
    return bestCluster(dimension, spec.cluster);
  }
  if (spec.superlattice) {
    if (spec.size !== undefined) refuse("superlattice", "is given together with size. Keep one of them.");
    const vectors = spec.superlattice;
    if (
      vectors.length !== dimension ||
      vectors.some((vector) => vector.length !== dimension) ||
      determinant(vectors) === 0
    ) {
      refuse("superlattice", `must hold ${dimension} independent vectors of ${dimension} whole numbers each.`);
    }
    return vectors;
  }
  const example = `size = [${new Array(dimension).fill(8).join(", ")}]`;
  if (spec.size === undefined) refuse("size", `is missing. Write for example ${example}.`);
  const size = typeof spec.size === "number" ? new Array<number>(dimension).fill(spec.size) : spec.size;
  if (size.length !== dimension)
    refuse("size", `a ${spec.type} lattice has ${dimension} ${dimension > 1 ? "axes" : "axis"}, as in ${example}.`);
  return identity(dimension).map((row, axis) => row.map((entry) => entry * size[axis]));
}

/** Points out where a supercell is so small that bonds fold onto each other. */
function foldingNotices(lattice: Lattice): string[] {
  const { size, periodic, cellCount } = lattice.supercell;
  if (lattice.cell.hoppings && periodic.every(Boolean) && lattice.bondCount < cellCount * lattice.cell.bonds.length)
    return [
      "Some hoppings lead around the lattice to their own site. They are dropped, which shifts that site's energy.",
    ];
  if (size) {
    const has = (side: number): boolean => size.some((length, axis) => periodic[axis] && length === side);
    return [
      ...(has(2)
        ? [
            "A periodic side of length 2 is a torus: a bond along it that joins the same two sites both ways counts twice.",
          ]
        : []),
      ...(has(1)
        ? ["A periodic side of length 1 has no bond from a site to itself; other bonds across it wrap around."]
        : []),
    ];
  }
  if (cellCount > 64) return [];
  const { source, target } = lattice.bonds;
  const pairs = new Set(Array.from(source, (from, index) => [from, target[index]].sort().join()));
  return pairs.size < source.length
    ? ["This superlattice joins some pairs of sites more than once; each of those bonds counts."]
    : [];
}

/** The lattice, its description with defaults filled in, and notices for the user. */
export function buildLattice(spec: LatticeSpec): { lattice: Lattice; spec: LatticeSpec; notices: string[] } {
  const notices: string[] = [];
  const fromFile = spec.type === "wannier" || spec.type === "edges";
  const own = (dimension: number): UnitCell =>
    fromFile ? cellFromFile(spec, dimension, notices) : ownCell(spec, dimension);
  if (fromFile) refuseKeys(spec, ["bonds"], "Remove it, since the file gives them.");
  else refuseKeys(spec, ["hoppings"], 'Remove it, or use type = "wannier" or "edges".');
  if (spec.type !== "wannier") refuseKeys(spec, ["cutoff"], "Remove it.");
  if (spec.type === "graph" || spec.type === "edges") {
    refuseKeys(spec, ["size", "superlattice", "cluster", "boundary", "basis"], 'Remove it, or use type = "cell".');
    return { lattice: new Lattice("graph", own(0), new Supercell([], [])), spec, notices };
  }
  if (spec.type !== "cell" && !fromFile)
    refuseKeys(spec, ["basis", "sites", "bonds"], 'Remove it, or use type = "cell" or "graph".');
  const dimension = dimensionOf(spec);
  const cell = spec.type === "cell" || spec.type === "wannier" ? own(dimension) : NAMED_CELLS[spec.type](dimension);
  const vectors = superlatticeOf(spec, dimension);
  checkSiteCount(
    spec.superlattice ? "superlattice" : "size",
    Math.abs(determinant(vectors)) * cell.sites.length,
    LIMITS.sites,
  );
  const { boundary = "periodic" } = spec;
  const boundaries = Array.isArray(boundary) ? boundary : new Array<string>(dimension).fill(boundary);
  if (boundaries.length !== dimension)
    refuse("boundary", `has ${boundaries.length} entries; give one, or one for each of the ${dimension} axes.`);
  const supercell = new Supercell(
    vectors,
    boundaries.map((kind) => kind === "periodic"),
  );
  const lattice = new Lattice(spec.type, cell, supercell);
  return {
    lattice,
    spec: { ...spec, ...(spec.superlattice || spec.cluster ? {} : { size: supercell.size }), boundary },
    notices: [...notices, ...foldingNotices(lattice)],
  };
}
