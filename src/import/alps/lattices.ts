// The lattice of an ALPS task: from its XML library, or one of the standard ones by name.
import { InputError } from "../../errors.js";
import type { JobInput } from "../../formats/job.js";
import { suggestion } from "../../input/names.js";
import { tidy } from "../translation.js";
import type { Parameters } from "./parameters.js";
import { attribute, children, type Element, words } from "./xml.js";

/** Our names of the site and bond types, with ALPS's numbers for them. */
export interface TypedLattice {
  lattice: NonNullable<JobInput["lattice"]>;
  siteTypes: Record<string, number>;
  bondTypes: Record<string, number>;
}

type Standard = [lattice: TypedLattice["lattice"], extents: string[], bondTypes: Record<string, number>];

const withSecond = (near: number[][], far: number[][]): TypedLattice["lattice"] => ({
  type: "cell",
  bonds: [near, far].flatMap((offsets, type) => offsets.map((offset) => ({ from: 0, to: 0, offset, type }))),
});
const [ONE, TWO] = [
  { 0: 0, 1: 1 },
  { x: 0, y: 1 },
];

/** Legs have type 0, rungs type 1, and the bonds between ladders type 2. */
const COUPLED_LADDERS: TypedLattice["lattice"] = {
  type: "cell",
  sites: [{ position: [0, 0] }, { position: [0, 0.5] }],
  bonds: [
    { from: 0, to: 0, offset: [1, 0], type: 0 },
    { from: 1, to: 1, offset: [1, 0], type: 0 },
    { from: 0, to: 1, offset: [0, 0], type: 1 },
    { from: 1, to: 0, offset: [0, 1], type: 2 },
  ],
};

/** Those whose bond types are the same in every release of ALPS. */
const STANDARD: Record<string, Standard> = {
  dimer: [{ type: "chain", boundary: "open" }, ["2"], { x: 0 }],
  "chain lattice": [{ type: "chain" }, ["L"], { x: 0 }],
  "open chain lattice": [{ type: "chain", boundary: "open" }, ["L"], { x: 0 }],
  "nnn chain lattice": [withSecond([[1]], [[2]]), ["L"], ONE],
  "nnn open chain lattice": [{ ...withSecond([[1]], [[2]]), boundary: "open" }, ["L"], ONE],
  ladder: [{ type: "square", boundary: ["periodic", "open"] }, ["L", "W"], TWO],
  "open ladder": [{ type: "square", boundary: "open" }, ["L", "W"], TWO],
  "coupled ladders": [COUPLED_LADDERS, ["L", "W"], { ...ONE, 2: 2 }],
  "open coupled ladders": [{ ...COUPLED_LADDERS, boundary: "open" }, ["L", "W"], { ...ONE, 2: 2 }],
  "square lattice": [{ type: "square" }, ["L", "W"], { x: 0, y: 0 }],
  "open square lattice": [{ type: "square", boundary: "open" }, ["L", "W"], { x: 0, y: 0 }],
  "anisotropic square lattice": [{ type: "square" }, ["L", "W"], TWO],
  "frustrated square lattice": [
    withSecond(
      [
        [1, 0],
        [0, 1],
      ],
      [
        [1, 1],
        [1, -1],
      ],
    ),
    ["L", "W"],
    ONE,
  ],
  "triangular lattice": [{ type: "triangular" }, ["L", "W"], { x: 0, y: 0, diagonal: 0 }],
  "Kagome lattice": [{ type: "kagome" }, ["L", "W"], { up: 0, down: 0 }],
  "simple cubic lattice": [{ type: "cubic" }, ["L", "W", "H"], { x: 0, y: 0, z: 0 }],
};

function standardLattice(name: string, parameters: Parameters): TypedLattice {
  if (!Object.hasOwn(STANDARD, name)) {
    const hint = suggestion(name, Object.keys(STANDARD));
    throw new InputError(
      "LATTICE",
      `"${name}" is not built in.${hint} Set LATTICE_LIBRARY to ALPS's lattices.xml, or to your own.`,
    );
  }
  const [lattice, extents, bondTypes] = STANDARD[name];
  parameters.setDefault("W", name.endsWith("ladder") ? "2" : "L");
  parameters.setDefault("H", "W");
  const size = extents.map((extent) => parameters.evaluate(extent, "LATTICE"));
  return { lattice: { ...lattice, size }, siteTypes: { A: 0 }, bondTypes };
}

const typeOf = (element: Element | undefined): number => Number(attribute(element, "type") ?? 0);
const typesOf = (items: { type: number }[]): Record<string, number> =>
  Object.fromEntries(items.map(({ type }) => [type, type]));

class Library {
  constructor(
    private readonly root: Element,
    private readonly parameters: Parameters,
  ) {}

  find(tag: string, name: string): Element | undefined {
    return children(this.root, tag).find((element) => attribute(element, "name") === name);
  }

  /** A child that is written in place, or stands for a named element. Its parameters' defaults take effect. */
  private part(parent: Element, tag: string): Element {
    const [element] = children(parent, tag);
    const reference = attribute(element, "ref");
    const found = reference === undefined ? element : this.find(tag, reference);
    if (!found)
      throw new InputError(
        "LATTICE_LIBRARY",
        `lacks the ${tag}${reference ? ` "${reference}"` : " of this lattice"}. Add it.`,
      );
    for (const parameter of children(found, "PARAMETER"))
      this.parameters.setDefault(attribute(parameter, "name") ?? "", attribute(parameter, "default") ?? "");
    return found;
  }

  private numbers(text: unknown, what: string, length: number): number[] {
    const values = words(text).map((word) => tidy(this.parameters.evaluate(word, `LATTICE_LIBRARY, ${what}`)));
    if (values.length > 0 && values.length !== length)
      throw new InputError("LATTICE_LIBRARY", `the ${what} "${text}" needs ${length} numbers.`);
    return values.length > 0 ? values : new Array<number>(length).fill(0);
  }

  /** Vertices count from 1, in the order of their `id` or else of the list. */
  private verticesOf(element: Element, mentioned: number): (Element | undefined)[] {
    const listed = children(element, "VERTEX");
    const byNumber = new Map(listed.map((vertex, index) => [Number(attribute(vertex, "id") ?? index + 1), vertex]));
    const count = Number(
      attribute(element, "vertices") ?? [...byNumber.keys()].reduce((most, id) => Math.max(most, id), mentioned),
    );
    if (!(count >= 1 && count <= 2 ** 22))
      throw new InputError("LATTICE_LIBRARY", "needs a number of vertices from 1 to 4194304.");
    return Array.from({ length: count }, (_, index) => byNumber.get(index + 1));
  }

  graph(graph: Element): TypedLattice {
    const bonds = children(graph, "EDGE").map((edge) => {
      const [from, to] = ["source", "target"].map((end) => Number(attribute(edge, end)) - 1);
      return { from, to, type: typeOf(edge) };
    });
    const mentioned = bonds.reduce((most, { from, to }) => Math.max(most, from + 1, to + 1), 1);
    const sites = this.verticesOf(graph, mentioned).map((vertex) => ({ type: typeOf(vertex) }));
    return { lattice: { type: "graph", sites, bonds }, siteTypes: typesOf(sites), bondTypes: typesOf(bonds) };
  }

  latticeGraph(graph: Element): TypedLattice {
    const finite = this.part(graph, "FINITELATTICE");
    const [infinite, cell] = [this.part(finite, "LATTICE"), this.part(graph, "UNITCELL")];
    const dimension = Number(attribute(cell, "dimension") ?? attribute(infinite, "dimension"));
    if (!(dimension >= 1 && dimension <= 8))
      throw new InputError("LATTICE_LIBRARY", "needs a dimension from 1 to 8 on the UNITCELL.");
    const depletion = attribute(children(children(graph, "DEPLETION")[0], "VERTEX")[0], "probability");
    if (
      children(graph, "INHOMOGENEOUS").length > 0 ||
      (depletion && this.parameters.evaluate(depletion, "DEPLETION") > 0)
    )
      throw new InputError(
        "LATTICE",
        "DEPLETION and INHOMOGENEOUS cannot be translated. Import the plain lattice, and add a trap or disorder to its couplings.",
      );
    const along = (tag: string, axis: number): Element | undefined =>
      children(finite, tag).findLast((element) => Number(attribute(element, "dimension") ?? axis + 1) === axis + 1);
    const axes = [...new Array(dimension).keys()];
    const size = axes.map((axis) => this.parameters.evaluate(attribute(along("EXTENT", axis), "size") ?? "", "EXTENT"));
    const boundary = axes.map((axis) => {
      const type = attribute(along("BOUNDARY", axis), "type") ?? "open";
      return this.parameters.text(type) ?? type;
    });
    const vectors = children(children(infinite, "BASIS")[0], "VECTOR");
    const basis = axes.map((axis) =>
      vectors[axis]
        ? this.numbers(vectors[axis]["#text"], "VECTOR", dimension)
        : axes.map((other) => Number(other === axis)),
    );
    const bonds = children(cell, "EDGE").map((edge) => {
      const [source, target] = ["SOURCE", "TARGET"].map((tag) => children(edge, tag)[0]);
      const [start, end] = [source, target].map((element) =>
        this.numbers(attribute(element, "offset"), "offset", dimension),
      );
      const [from, to] = [source, target].map((element) => Number(attribute(element, "vertex") ?? 1) - 1);
      return { from, to, offset: end.map((steps, axis) => steps - start[axis]), type: typeOf(edge) };
    });
    const mentioned = bonds.reduce((most, { from, to }) => Math.max(most, from + 1, to + 1), 1);
    const sites = this.verticesOf(cell, mentioned).map((vertex) => {
      // A coordinate is in units of the basis vectors.
      const fractions = this.numbers(children(vertex, "COORDINATE")[0]?.["#text"], "COORDINATE", dimension);
      const position = axes.map((axis) =>
        tidy(fractions.reduce((sum, fraction, row) => sum + fraction * basis[row][axis], 0)),
      );
      return { type: typeOf(vertex), position };
    });
    return {
      lattice: { type: "cell", size, boundary, basis, sites, bonds },
      siteTypes: typesOf(sites),
      bondTypes: typesOf(bonds),
    };
  }
}

/** `document` is the parsed LATTICE_LIBRARY, if the task names one. */
export function latticeOf(parameters: Parameters, document: Element | undefined): TypedLattice {
  const [lattice, graph] = [parameters.text("LATTICE"), parameters.text("GRAPH")];
  const name = lattice ?? graph;
  if (name === undefined || (lattice && graph)) throw new InputError("LATTICE", "give either LATTICE or GRAPH.");
  if (!document) return standardLattice(name, parameters);
  const [root] = children(document, "LATTICES");
  if (!root) throw new InputError("LATTICE_LIBRARY", "has no LATTICES element. Is it the right file?");
  const library = new Library(root, parameters);
  const [periodic, free] = [library.find("LATTICEGRAPH", name), library.find("GRAPH", name)];
  if (periodic) return library.latticeGraph(periodic);
  if (free) return library.graph(free);
  const names = ["LATTICEGRAPH", "GRAPH"].flatMap((tag) =>
    children(root, tag).map((element) => attribute(element, "name") ?? ""),
  );
  throw new InputError("LATTICE", `"${name}" is not in the LATTICE_LIBRARY.${suggestion(name, names)}`);
}
