// Extended XYZ, as ASE and OVITO read and write it.
import { InputError } from "../errors.js";
import type { Triple } from "./box.js";

export interface Frame {
  /** Three numbers a particle. */
  positions: Float64Array;
  /** Chemical symbols, repeated as often as needed. ASE knows "X" as a particle of no element. */
  species: readonly string[];
  /** Of a rectangular box. */
  sides?: Triple;
  periodic?: readonly boolean[];
  /** For drawing. */
  radius?: number;
  /** Particles in a row that form one molecule. */
  moleculeSize?: number;
}

/** Numbers are written in full, so that a configuration in contact reads back without overlap. */
export function formatXyz(frame: Frame, notes: Record<string, number> = {}): string {
  const { positions, species, sides, periodic = [], radius, moleculeSize } = frame;
  const heading = [
    sides && `Lattice="${sides[0]} 0 0 0 ${sides[1]} 0 0 0 ${sides[2]}"`,
    `Properties=species:S:1:pos:R:3${radius ? ":radius:R:1" : ""}${moleculeSize ? ":molecule:I:1" : ""}`,
    `pbc="${[0, 1, 2].map((axis) => (periodic[axis] ? "T" : "F")).join(" ")}"`,
    ...Object.entries(notes).map(([key, value]) => `${key}=${value}`),
  ];
  const rows = Array.from({ length: positions.length / 3 }, (_, particle) => {
    const extra = `${radius ? ` ${radius}` : ""}${moleculeSize ? ` ${Math.floor(particle / moleculeSize) + 1}` : ""}`;
    return `${species[particle % species.length]} ${positions.subarray(3 * particle, 3 * particle + 3).join(" ")}${extra}\n`;
  });
  return `${rows.length}\n${heading.filter(Boolean).join(" ")}\n${rows.join("")}`;
}

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?$/i;
const toNumber = (word: string): number => (NUMBER.test(word) ? Number(word.replace(/d/i, "e")) : Number.NaN);
const excerpt = (text: string): string => JSON.stringify(text.trim().slice(0, 60));

/** The key=value pairs of a frame's second line, with the keys in lower case. */
function headingOf(line: string): Map<string, string> {
  const pairs = line.matchAll(/([^\s="']+)(?:\s*=\s*("(?:[^"\\]|\\.)*"|'[^']*'|\{[^}]*\}|\[[^=]*\]|\S*))?/g);
  return new Map(
    Array.from(pairs)
      .filter(([, , value]) => value !== undefined)
      .map(([, key, value]) => [key.toLowerCase(), value.replace(/["'{}[\],]/g, " ").trim()]),
  );
}

type Fail = (line: number, reason: string) => never;

function sidesOf(lattice: string, line: number, fail: Fail): Triple {
  const cell = lattice.split(/\s+/).map(toNumber);
  if (cell.length !== 9 || !cell.every(Number.isFinite)) fail(line, "must give Lattice as nine numbers in quotes.");
  const sides: Triple = [cell[0], cell[4], cell[8]];
  if (cell.some((entry, index) => (index % 4 === 0 ? entry < 0 : Math.abs(entry) > 1e-12 * Math.max(...sides))))
    fail(line, "has a Lattice whose vectors do not lie along +x, +y and +z. Only rectangular boxes are supported.");
  return sides;
}

function columnsOf(properties: string, line: number, fail: Fail): { species?: number; position: number; all: number } {
  const parts = properties.split(":");
  const starts = new Map<string, number>();
  let all = 0;
  for (let index = 0; index < parts.length; index += 3) {
    if (!/^[1-9]\d*$/.test(parts[index + 2] ?? "")) fail(line, "must list Properties as name:type:columns.");
    starts.set(`${parts[index].toLowerCase()}:${parts[index + 2]}`, all);
    all += Number(parts[index + 2]);
  }
  const position = starts.get("pos:3") ?? fail(line, "has no pos:R:3 among its Properties.");
  return { species: starts.get("species:1"), position, all };
}

/** The last frame of a file. `key` is the job key that names it. */
export function parseXyz(text: string, key: string, name = "the text"): Frame {
  const fail: Fail = (line, reason) => {
    throw new InputError(key, `line ${line + 1} of ${name} ${reason}`);
  };
  const lines = text
    .replace(/^\uFEFF/, "")
    .trimEnd()
    .split(/\r\n|\r|\n/);
  let [start, count] = [0, 0];
  for (let line = 0; line < lines.length; line += count + 2) {
    while (line + 1 < lines.length && lines[line].trim() === "") line++;
    if (!/^\s*0*[1-9]\d*\s*$/.test(lines[line]))
      fail(line, `should start an XYZ frame with its number of particles, but reads ${excerpt(lines[line])}.`);
    [start, count] = [line, Number(lines[line])];
    if (line + 2 + count > lines.length)
      fail(line, `announces ${count} particles, but ${Math.max(0, lines.length - line - 2)} follow. Is it cut short?`);
  }
  const heading = headingOf(lines[start + 1]);
  const columns = columnsOf(heading.get("properties") ?? "species:S:1:pos:R:3", start + 1, fail);
  const positions = new Float64Array(3 * count);
  const species = lines.slice(start + 2, start + 2 + count).map((row, particle) => {
    const words = row.trim().split(/\s+/);
    const coordinates = words.slice(columns.position, columns.position + 3).map(toNumber);
    const complete = heading.has("properties") ? words.length === columns.all : words.length >= columns.all;
    if (!complete || !coordinates.every(Number.isFinite))
      fail(
        start + 2 + particle,
        `should have ${columns.all} columns with a finite x, y and z, but reads ${excerpt(row)}.`,
      );
    positions.set(coordinates, 3 * particle);
    return columns.species === undefined ? "X" : words[columns.species];
  });
  const lattice = heading.get("lattice");
  return { positions, species, ...(lattice !== undefined && { sides: sidesOf(lattice, start + 1, fail) }) };
}
