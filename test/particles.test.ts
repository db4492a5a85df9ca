import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError, models } from "../src/index.js";
import { Box } from "../src/particles/box.js";
import { CellList } from "../src/particles/cell-list.js";
import { formatXyz, parseXyz } from "../src/particles/xyz.js";
import { stream } from "./support/dense.js";

function build({ type, ...keys }) {
  const definition = models.find(({ name }) => name === type);
  return definition.build(definition.parameters.parse(keys), { beta: 1 });
}

function closePairs(box, positions, range) {
  const pairs = [];
  for (let i = 0; i < positions.length / 3; i++)
    for (let j = 0; j < i; j++) if (box.distanceSquared(positions, i, j) < range ** 2) pairs.push(`${j},${i}`);
  return pairs.sort();
}

test("the cell list finds each close pair once, and is the same after moves as when built anew", () => {
  const sides = fc.array(fc.double({ min: 0.7, max: 9, noNaN: true }), { minLength: 1, maxLength: 3 });
  const check = (lengths, seed) => {
    const [box, random] = [new Box(lengths), stream(seed)];
    const draw = (index) => (index % 3 < box.dimension ? 30 * random.uniform() - 10 : 0);
    const positions = new Float64Array(3 * 40).map((_, index) => draw(index));
    const cells = new CellList(box, positions, 1.3);
    for (let move = 0; move < 100; move++) {
      const particle = random.below(40);
      positions.set([0, 1, 2].map(draw), 3 * particle);
      cells.update(particle);
    }
    const found = [];
    cells.forEachPair(1.3, (first, second) => found.push(`${first},${second}`));
    expect(found.sort()).toEqual(closePairs(box, positions, 1.3));
    expect(cells.next).toEqual(new CellList(box, positions, 1.3).next);
  };
  fc.assert(fc.property(sides, fc.nat(), check), { seed: 1, numRuns: 40 });
});

const disks = (keys) => ({ type: "hard-disks", ...keys });
const xyz = (rows, heading = 'Lattice="5 0 0 0 4 0 0 0 1"') => ({
  text: `${rows.length}\n${heading}\n${rows.map((row) => `X ${row}\n`).join("")}`,
});

describe("starting configurations", () => {
  test.each([
    disks({ particles: 72, packingFraction: 0.8 }),
    disks({ particles: 72, packingFraction: 0.906, aspectRatio: 9 / (4 * Math.sqrt(3)) }),
    disks({ particles: 1301, packingFraction: 0.86 }),
    disks({ particles: 300, packingFraction: 0.78, start: "random" }),
    disks({ particles: 50, packingFraction: 0.72, walls: ["x", "y"] }),
    disks({ particles: 50, packingFraction: 0.6, walls: ["y"], start: "random" }),
    disks({ particles: 1, box: [2.1, 30] }),
    { type: "hard-spheres", particles: 108, packingFraction: 0.74 },
    { type: "hard-spheres", particles: 100, packingFraction: 0.58, start: "random" },
    { type: "hard-spheres", dimension: 1, particles: 10, packingFraction: 0.999, walls: ["x"] },
    { type: "lennard-jones", dimension: 2, particles: 60, density: 0.35, cutoff: "none", start: "random" },
  ])("%j has no overlap", (keys) => {
    const { box, walls, start } = build(keys);
    const positions = start(stream(1));
    expect(positions.length).toBe(3 * keys.particles);
    expect(closePairs(box, positions, 1)).toEqual([]);
    const margin = (index) => (walls.includes(index % 3) ? 0.5 : 0);
    expect(positions.every((x, index) => x >= margin(index) && x < box.sides[index % 3] - margin(index))).toBe(true);
  });

  test("a file gives the number, the box and the positions", () => {
    const { particles, box, start } = build(disks({ start: xyz(["1 1 0.5", "-1 2 0.5"]) }));
    expect([particles, box.sides, [...start()]]).toEqual([2, [5, 4, 1], [1, 1, 0, 4, 2, 0]]);
  });

  test.each([
    [disks({ particles: 72, packingFraction: 0.91 }), /packingFraction.*impossible/],
    [disks({ particles: 72, packingFraction: 0.9 }), /no lattice of 72.*up to a packing fraction of about 0\.8/],
    [disks({ particles: 72, packingFraction: 0.8, start: "random" }), /model.start.*jams/],
    [disks({ particles: 2, packingFraction: 0.5 }), /exceed 2 diameters/],
    [disks({ particles: 4, packingFraction: 0.1, box: [9, 9] }), /model.box.*Keep one/],
    [disks({ particles: 4, box: [9, 9], aspectRatio: 2 }), /model.aspectRatio/],
    [disks({ particles: 4, box: [9, 9], walls: ["z"] }), /model.walls/],
    [disks({ particles: 4 }), /packingFraction: is missing/],
    [disks({ start: xyz(["0.2 1 0", "4.5 1 0"]) }), /particles 1 and 2 overlap: they are 0\.7/],
    [disks({ start: xyz(["0.2 1 0", "3 1 0"]), walls: ["x"] }), /particle 1 overlaps a wall/],
    [disks({ start: xyz(["1 1 0", "3 1 1"]) }), /particle 2 leaves the plane/],
    [disks({ start: xyz(["1 1 0"]), particles: 2 }), /model.particles.*file has 1/],
    [disks({ start: xyz(["1 1 0"]), packingFraction: 0.01 }), /start file has 5 × 4/],
    [{ type: "lennard-jones", particles: 20, density: 0.8 }, /model.cutoff.*half/],
  ])("%j is refused", (keys, message) => expect(() => build(keys)).toThrow(message));
});

describe("extended XYZ", () => {
  const read = (text) => parseXyz(text, "model.start");

  test("reads back every digit of the last frame", () => {
    const coordinate = fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0);
    const rows = fc.array(fc.tuple(coordinate, coordinate, coordinate), { minLength: 1 });
    const frameOf = (list) => ({
      positions: Float64Array.from(list.flat()),
      species: list.map(() => "O"),
      sides: [1 / 3, 2, 1e7],
    });
    const check = (first, last) => {
      const text =
        formatXyz(frameOf(first)) + formatXyz({ ...frameOf(last), radius: 0.5, moleculeSize: 3 }, { chain: 1 });
      expect(read(text)).toEqual(frameOf(last));
    };
    fc.assert(fc.property(rows, rows, check), { seed: 1 });
  });

  test("follows Properties, and takes plain XYZ and Windows line ends", () => {
    const heading = 'note="a Lattice=1" lattice = "2 0 0 0 3 0 0 0 4" Properties=id:I:1:pos:R:3:species:S:1';
    expect(read(`1\r\n${heading}\r\n7 1.5D0 -2 .5 Ar\r\n\r\n`)).toEqual({
      positions: Float64Array.of(1.5, -2, 0.5),
      species: ["Ar"],
      sides: [2, 3, 4],
    });
    expect(read("1\n\nH 1 2 3").sides).toBeUndefined();
  });

  test.each([
    ["", /line 1.*number of particles/],
    ["2\n\nX 0 0 0\n", /announces 2 particles, but 1 follow/],
    ["1\n\nX 0 0 0\nX 1 1 1\n", /line 4.*should start an XYZ frame/],
    ["1\n\nX 0 nan 0\n", /line 3.*finite/],
    ["1\n\nX 0 1,5 0\n", /line 3.*finite/],
    ['1\nLattice="2 0 0 1 2 0 0 0 2"\nX 0 0 0\n', /rectangular/],
    ["1\nProperties=species:S:1:velo:R:3\nX 0 0 0\n", /no pos/],
  ])("refuses %j", (text, message) => expect(() => read(text)).toThrow(message));

  test("answers any damage with an InputError or finite positions", () => {
    const good = formatXyz({ positions: Float64Array.of(1, 2, 3, 4, 5, 6), species: ["X"], sides: [7, 8, 9] });
    const check = (at, cut, insert) => {
      try {
        return read(good.slice(0, at) + insert + good.slice(at + cut)).positions.every(Number.isFinite);
      } catch (error) {
        return error instanceof InputError;
      }
    };
    fc.assert(fc.property(fc.nat(good.length), fc.nat(5), fc.string(), check), { seed: 1, numRuns: 500 });
  });
});
