// Lattices whose bonds come with their hoppings: a Wannier90 `_hr.dat`, or a list of edges.
import { InputError } from "../errors.js";
import { readColumns } from "../input/columns.js";
import { LIMITS } from "../input/limits.js";
import type { CellBond, CellHoppings } from "./cells.js";

const KEY = "lattice.hoppings";
/** Wannier90 prints six decimals. */
const ROUNDING = 2.5e-6;

export interface HoppingFile {
  siteCount: number;
  bonds: CellBond[];
  /** Absent for edges without a third column. */
  hoppings?: CellHoppings;
  notices: string[];
}

function fail(reason: string): never {
  throw new InputError(KEY, reason);
}

const isCount = (value: number, least: number, most: number): boolean =>
  Number.isInteger(value) && value >= least && value <= most;

/** Lines of i j, or of i j t for the term −t (c†ᵢcⱼ + h.c.). */
export function readEdges(text: string): HoppingFile {
  const rows = readColumns(text, KEY, ["site", "other site", "t"], 2);
  if (rows.length === 0) fail("holds no edges. Give one a line: two sites, and the hopping t.");
  const first = rows.some(({ values }) => values[0] === 0 || values[1] === 0) ? 0 : 1;
  const seen = new Map<string, number>();
  const bonds = rows.map(({ line, values: [from, to] }): CellBond => {
    const pair = `${Math.min(from, to)} and ${Math.max(from, to)}`;
    if (![from, to].every((site) => isCount(site, 0, LIMITS.graphSites - 1)))
      fail(`line ${line} needs two whole numbers of sites first.`);
    if (from === to)
      fail(`line ${line} joins a site to itself. Give the energy of a site in model.mu, with a minus sign.`);
    if (seen.has(pair))
      fail(`lines ${seen.get(pair)} and ${line} both join ${pair}. List each pair once; the way back is implied.`);
    seen.set(pair, line);
    return { from: from - first, to: to - first, offset: [], type: "bond" };
  });
  const siteCount = bonds.reduce((most, { from, to }) => Math.max(most, from + 1, to + 1), 0);
  return {
    siteCount,
    bonds,
    ...(rows[0].values.length > 2 && {
      hoppings: { amplitudes: rows.map(({ values }) => values[2]), energies: new Array<number>(siteCount).fill(0) },
    }),
    notices:
      first === 1
        ? [
            "The edges have no site 0, so they are taken to count from 1. In the job and its results, sites count from 0.",
          ]
        : [],
  };
}

/** ⟨m, 0|H|n, R⟩ over the degeneracy of R, by "R1,R2,R3,m,n". */
function matrixElements(text: string): { orbitals: number; elements: Map<string, number[]> } {
  const lines = text.split("\n");
  // The title is free text, and may hold numbers.
  const start = lines.findIndex((line, index) =>
    [line, lines[index + 1] ?? ""].every((entry) => /^\s*"?\d+"?[\s,;]*$/.test(entry)),
  );
  if (start < 0)
    fail("lacks the two lines with the numbers of orbitals and of lattice vectors. Is it a Wannier90 _hr.dat?");
  const rows = readColumns(lines.fill("", 0, start).join("\n"), KEY, undefined);
  const [orbitals, vectors] = [rows[0].values[0], rows[1].values[0]];
  const degeneracies: number[] = [];
  let next = 2;
  while (degeneracies.length < vectors && next < rows.length) degeneracies.push(...rows[next++].values);
  if (degeneracies.length !== vectors || !degeneracies.every((value) => isCount(value, 1, Infinity)))
    fail(`needs ${vectors} degeneracies, each a whole number above 0, after its third line.`);
  const [found, needed] = [rows.length - next, vectors * orbitals ** 2];
  if (found !== needed || orbitals < 1)
    fail(
      `has ${found} matrix elements, and ${orbitals} orbitals with ${vectors} vectors need ${needed}. Is it cut short?`,
    );
  const degeneracyOf = new Map<string, number>();
  const elements = new Map<string, number[]>();
  for (const { line, values } of rows.slice(next)) {
    const [vector, key] = [values.slice(0, 3).join(), values.slice(0, 5).join()];
    const sound =
      values.length === 7 &&
      values.slice(0, 3).every(Number.isInteger) &&
      values.slice(3, 5).every((orbital) => isCount(orbital, 1, orbitals));
    if (!sound || elements.has(key))
      fail(
        `line ${line} must be a new R1 R2 R3 m n, with orbitals from 1 to ${orbitals}, and a real and an imaginary part.`,
      );
    const degeneracy =
      degeneracyOf.get(vector) ??
      degeneracies[degeneracyOf.size] ??
      fail(`line ${line} has one lattice vector more than the ${vectors} announced.`);
    degeneracyOf.set(vector, degeneracy);
    elements.set(key, [values[5] / degeneracy, values[6] / degeneracy, line]);
  }
  return { orbitals, elements };
}

/** Elements no larger than `cutoff` are dropped. The lattice has the first `dimension` of the three axes. */
export function readWannier(text: string, dimension: number, cutoff: number): HoppingFile {
  const { orbitals, elements } = matrixElements(text);
  const hoppings: CellHoppings = { amplitudes: [], energies: new Array<number>(orbitals).fill(0) };
  const bonds: CellBond[] = [];
  let dropped = 0;
  for (const [key, [real, imaginary, line]] of elements) {
    const [x, y, z, m, n] = key.split(",").map(Number);
    const [backReal, backImaginary] = elements.get([0 - x, 0 - y, 0 - z, n, m].join()) ?? [0, 0];
    if (Math.hypot(real - backReal, imaginary + backImaginary) > ROUNDING)
      fail(`line ${line} has no Hermitian partner at −R with m and n exchanged. Is the file whole?`);
    if (Math.abs(imaginary) > Math.max(cutoff, ROUNDING))
      fail(
        `line ${line} has the imaginary part ${imaginary}. Only real hoppings can be sampled; if it is noise, raise lattice.cutoff.`,
      );
    // Of a pair of partners, the one that leads forwards stands for both.
    const forwards = x || y || z || n - m;
    if (forwards === 0) hoppings.energies[m - 1] = real;
    if (forwards <= 0) continue;
    if (Math.abs(real) <= cutoff) dropped = Math.max(dropped, Math.abs(real));
    else if ([x, y, z].slice(dimension).some(Boolean))
      fail(
        `line ${line} hops by ${-real} along an axis that lattice.size lacks. Give size three numbers, or raise lattice.cutoff.`,
      );
    else {
      bonds.push({ from: m - 1, to: n - 1, offset: [x, y, z].slice(0, dimension), type: "bond" });
      hoppings.amplitudes.push(-(real + backReal) / 2);
    }
  }
  const notices = [
    ...(dropped > 0 ? [`lattice.cutoff drops hoppings of up to ${dropped.toPrecision(3)}.`] : []),
    ...(hoppings.energies.some(Boolean)
      ? ["The orbitals' own energies join −μ, and like it are not part of energy or kinetic."]
      : []),
  ];
  return { siteCount: orbitals, bonds, hoppings, notices };
}
