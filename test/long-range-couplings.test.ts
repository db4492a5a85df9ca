import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { methods } from "../src/index.js";
import { buildLattice } from "../src/lattice/build.js";
import { bondVector } from "../src/lattice/cells.js";
import { ewaldSum, ringSum } from "../src/lattice/long-range/image-sums.js";
import { PairTable } from "../src/lattice/long-range/pair-table.js";
import { Partners } from "../src/lattice/long-range/partners.js";
import { rangeOf } from "../src/lattice/long-range/range.js";
import { Torus } from "../src/lattice/long-range/torus.js";
import { splitCouplings } from "../src/methods/worm/far-links.js";
import { RandomStream } from "../src/random/stream.js";
import reference from "./reference/long-range.js";
import { problemOf } from "./support/long-range.js";
import { exactValues, expectRefusal, runTask } from "./support/runs.js";

const weightsOf = (spec, keys) => rangeOf(buildLattice(spec).lattice, keys).weights();
const expectRelative = (value, wanted, tolerance = 1e-13) =>
  expect(Math.abs(value / wanted - 1), `${value} against ${wanted}`).toBeLessThan(tolerance);

describe("image sums", () => {
  test("the inverse square on a ring is (π/L)²/sin², out to the weakest coupling", () => {
    for (const size of [2, 15, 16, 2 ** 16]) {
      const table = weightsOf({ type: "chain", size }, { decay: 2, images: "all" });
      for (const r of [1, size >> 1, size - 1])
        expectRelative(table.between(0, r), (Math.PI / size / Math.sin((Math.PI * Math.min(r, size - r)) / size)) ** 2);
      expect(table.values.length).toBe(size);
    }
  });

  test("a row sums to the lattice's zeta function times 1 − L⁻ᵃ", () => {
    const catalan = 0.915965594177219;
    const known = [
      ["chain", 1.5, 2 * 2.612375348685488],
      ["square", 3, 4 * 2.612375348685488 * 0.864502653461202],
      ["square", 4, ((4 * Math.PI ** 2) / 6) * catalan],
      ["triangular", 4, Math.PI ** 2 * 0.7813024128964863],
      ["cubic", 4, 16.53231595976167],
    ];
    for (const [type, decay, zeta] of known)
      for (const size of [3, 6])
        expectRelative(weightsOf({ type, size }, { decay, images: "all" }).sumAround(0), zeta * (1 - size ** -decay));
    const square = weightsOf({ type: "square", size: 4 }, { decay: 2.8, images: "all" });
    const published = { 1: 1.2336565486, 5: 0.6221257069, 2: 0.4714831202, 10: 0.3573173881 };
    for (const [site, value] of Object.entries(published)) expect(square.between(0, +site)).toBeCloseTo(value, 9);
  });

  test("Ewald's sum does not depend on its split, and equals the series on a ring", () => {
    const number = (min, max) => fc.double({ min, max, noNaN: true });
    fc.assert(
      fc.property(number(0.001, 12), number(0.05, 0.5), number(-2, 2), number(0, 3), (excess, x, skew, z) => {
        expectRelative(ewaldSum(new Torus([[1]]), 1 + excess)([x]), ringSum(1, 1 + excess)(x * x), 1e-12);
        const torus = new Torus([
          [1, 0, 0],
          [skew, 1.5, 0],
        ]);
        const point = [x, 0.3, z];
        torus.fold(point);
        expectRelative(ewaldSum(torus, 2 + excess, 1.1)(point), ewaldSum(torus, 2 + excess, 1.9)(point), 1e-12);
      }),
      { seed: 1, numRuns: 30 },
    );
  });
});

const SHAPES = [
  { type: "chain", size: 60, boundary: "open" },
  { type: "square", size: [1, 2] },
  { type: "square", size: [7, 8] },
  {
    type: "square",
    superlattice: [
      [7, 2],
      [-1, 7],
    ],
  },
  {
    type: "square",
    superlattice: [
      [3, 1],
      [-1, 2],
    ],
    boundary: ["periodic", "open"],
  },
  { type: "triangular", size: [5, 6], boundary: ["open", "periodic"] },
  { type: "honeycomb", size: [8, 6] },
  { type: "kagome", size: [2, 3], boundary: "open" },
  { type: "ladder", size: 5 },
  { type: "cubic", size: [2, 3, 4], boundary: ["periodic", "open", "periodic"] },
  {
    type: "graph",
    sites: [
      [0, 0],
      [1, 0.2],
      [0.3, 2],
    ].map((position) => ({ position })),
    bonds: [],
  },
];

describe.each(SHAPES.map((spec) => [JSON.stringify(spec), spec]))("the table on %s", (_, spec) => {
  const { lattice } = buildLattice(spec);
  const { vectors, periodic } = lattice.supercell;
  const sites = [...Array(lattice.siteCount).keys()];
  const periods = vectors.filter((_, axis) => periodic[axis]);
  const shifts = periods
    .map((offset) => bondVector(lattice.cell, { from: 0, to: 0, offset }))
    .reduce(
      (points, period) =>
        points.flatMap((point) =>
          Array.from({ length: 25 }, (_, n) => point.map((entry, axis) => entry + (n - 12) * period[axis])),
        ),
      [lattice.position(0).map(() => 0)],
    );
  const distances = (i, j) => {
    const [from, to] = [lattice.position(i), lattice.position(j)];
    return shifts.map((shift) => Math.hypot(...shift.map((entry, axis) => entry + to[axis] - from[axis])));
  };
  const nearest = weightsOf(spec, { decay: 1.3, images: periods.length > 0 ? "nearest" : undefined });

  test("equals sums over the positions", () => {
    const all = periods.length > 0 && weightsOf(spec, { decay: 14, images: "all" });
    for (const i of [0, sites.length >> 1]) {
      expect(nearest.between(i, i)).toBe(0);
      for (const j of sites.filter((site) => site !== i)) {
        const r = distances(i, j);
        expectRelative(nearest.between(i, j), Math.min(...r) ** -1.3);
        expect(nearest.between(j, i)).toBe(nearest.between(i, j));
        expect(nearest.layout.partner(i, nearest.layout.entryOf(i, j))).toBe(j);
        if (all)
          expectRelative(
            all.between(i, j),
            r.reduce((sum, each) => sum + each ** -14, 0),
            1e-11,
          );
      }
    }
  });

  test("is shared out between the worm's near and far links, as is the mean field", () => {
    for (const keys of [
      { decay: 1.3, ...(periods.length > 0 && { images: "nearest" }) },
      { couplings: "mean-field" },
    ]) {
      const { Jxy, Jz } = problemOf({
        beta: 1,
        model: { type: "xxz", Jxy: -0.6, Jz: 1.7, ...keys },
        lattice: spec,
      }).model;
      const { near, far } = splitCouplings(lattice, Jxy, -0.5, Jz);
      for (const [part, scale] of Object.entries({ t: 0.3, V: 1.7 })) {
        const bonds = PairTable.listing(sites.length, { ...near, values: near[part] });
        const missing = (i, j) =>
          scale * Jz.range.weights().between(i, j) - bonds.between(i, j) - far[0][part] * far[0].weights.between(i, j);
        expect(Math.max(...sites.flatMap((i) => sites.map((j) => Math.abs(missing(i, j)))))).toBeLessThan(1e-14);
      }
    }
  });

  test("gives the same fields by Fourier transform, by runs and pair by pair", () => {
    const input = Float64Array.from(sites, (site) => Math.sin(site * site + 1));
    const [field, spread] = [nearest.field(input), new Float64Array(sites.length)];
    for (const site of sites) nearest.spread(site, input[site], spread);
    for (const i of sites) {
      const wanted = sites.reduce((sum, j) => sum + nearest.between(i, j) * input[j], 0);
      for (const value of [field[i], spread[i], nearest.fieldAt(i, input)]) expect(value).toBeCloseTo(wanted, 12);
    }
    expectRelative(
      nearest.total(),
      nearest.terms().values.reduce((sum, value) => sum + value),
    );
  });
});

test.each(["singly", "in blocks"])(
  "partners are drawn %s by their weight, in the front table and the far tail",
  (how) => {
    const size = 2 ** 15;
    const table = weightsOf({ type: "chain", size }, { decay: 1.4, images: "all" });
    const [partners, random, draws] = [new Partners(table), new RandomStream([1, 2, 3, 4]), 4e5];
    const octave = (r) => Math.floor(Math.log2(Math.min(r, size - r)));
    const [seen, wanted] = [new Float64Array(15), new Float64Array(15)];
    for (let r = 1; r < size; r++) wanted[octave(r)] += (draws * table.values[r]) / partners.totals[0];
    const block = new Int32Array(500);
    for (let drawn = 0; drawn < draws; drawn += block.length) {
      if (how === "singly") block.set(block.map(() => (partners.draw(77, random) + size - 77) % size));
      else partners.drawEntries(block, block.length, random);
      for (const r of block) seen[octave(r)]++;
    }
    for (const [index, mean] of wanted.entries())
      expect(Math.abs(seen[index] - mean)).toBeLessThan(4 * Math.sqrt(mean) + 1);
  },
);

describe("exact", () => {
  // The quantum ring takes seconds, and is among the long runs.
  test.each(reference.filter(({ name }) => !name.startsWith("tfim-ring")).map((entry) => [entry.name, entry]))(
    "%s",
    async (_, { job, expect: wanted }) => {
      const values = await exactValues(job);
      for (const [name, value] of Object.entries(wanted)) expect(values[name], name).toBeCloseTo(value, 7);
    },
  );

  const ring = (size, model, beta = 0.7) => ({ beta, model, lattice: { type: "chain", size } });
  const expectSame = async (first, second, names) => {
    const [one, other] = [await exactValues(first), await exactValues(second)];
    for (const name of names) expect(one[name], name).toBeCloseTo(other[name], 10);
  };
  const SPIN_NAMES = ["energy", "specificHeat", "magnetizationSquared", "binderRatio", "susceptibility"];

  test("the mean-field sum over M equals the enumeration of a matrix, of pairs and of a file", async () => {
    const model = { type: "ising", J: 1.7, h: 0.2 };
    const matrix = [...Array(7)].map((_, i) => [...Array(7)].map((_, j) => (i === j ? 0 : 1 / 7)));
    const pairs = matrix.flatMap((row, i) => row.slice(0, i).map((weight, j) => [i, j, weight]));
    const text = `# i j w\n${pairs.map((pair) => pair.join(" ")).join("\r\n")}`;
    for (const couplings of [{ matrix }, { pairs }, { text }])
      await expectSame(ring(7, { ...model, couplings }), ring(7, { ...model, couplings: "mean-field" }), SPIN_NAMES);
  });

  test("every model equals the same couplings written as the bonds of a graph", async () => {
    const bonds = [
      [0, 1],
      [1, 2],
      [2, 3],
      [0, 2],
      [1, 3],
      [0, 3],
    ];
    const each = (scale, decay) => ({ each: bonds.map(([i, j]) => scale * (j - i) ** -decay) });
    const both = [
      [{ type: "xy", J: 0.6, decay: 1.5 }, { J: each(0.6, 1.5) }],
      [
        { type: "xxz", Jxy: 1, Jz: 1.7, decay: 3 },
        { Jxy: each(1, 3), Jz: each(1.7, 3) },
      ],
      [
        { type: "bose-hubbard", U: 2, V: 1.4, nMax: 2, decay: 3, hoppingDecay: 2 },
        { V: each(1.4, 3), t: each(1, 2) },
      ],
    ];
    for (const [model, explicit] of both) {
      const { decay: _, hoppingDecay: __, ...rest } = model;
      await expectSame(
        { beta: 0.5, model, lattice: { type: "chain", size: 4, boundary: "open" } },
        { beta: 0.5, model: { ...rest, ...explicit }, lattice: { type: "graph", sites: 4, bonds } },
        ["energy", "specificHeat"],
      );
    }
  });

  test("an open XY chain has the energy −J I₁/I₀ a bond", async () => {
    const job = { beta: 1, model: { type: "xy", J: 2 }, lattice: { type: "chain", size: 5, boundary: "open" } };
    expect((await exactValues(job)).energy).toBeCloseTo((-2 * 0.8 * 1.590636854637329) / 2.279585302336067, 12);
  });

  test("a steep law leaves the nearest neighbours, and the formula names the weights", async () => {
    const job = ring(8, { type: "ising", decay: 60, images: "all" });
    await expectSame(job, ring(8, { type: "ising" }), SPIN_NAMES);
    expect((await runTask({ ...job, method: { type: "exact" } })).hamiltonian).toMatch(/wᵢⱼ.*1\/r\^60 summed over all/);
  });
});

describe("refusals", () => {
  const job = (model, lattice = {}) => ({
    beta: 1,
    model: { type: "ising", ...model },
    lattice: { type: "square", size: 2, ...lattice },
    method: { type: "exact" },
  });
  const graph = (sites) => ({ type: "graph", size: undefined, bonds: [], sites });

  test.each([
    [job({ decay: 2, images: "all" }), /model.decay: .*diverges.*above 2/],
    [job({ decay: 3 }), /model.images: is missing/],
    [job({ images: "all" }), /model.images: applies only with decay/],
    [job({ decay: 3, images: "all" }, { boundary: "open" }), /model.images: does not apply/],
    [job({ decay: -1 }), /model.decay: must be/],
    [job({ decay: 3, images: "all", J: [1, 2] }), /model.J: must be one number/],
    [job({ decay: 3, couplings: "mean-field" }), /model.couplings: is given together/],
    [job({ decay: 5, images: "all" }, { type: "hypercubic", size: [2, 2, 2, 2] }), /1 to 3 dimensions/],
    [job({ decay: 3 }, graph(3)), /needs distances/],
    [job({ decay: 3 }, graph([{ position: [1] }, { position: [1] }])), /sites 0 and 1 lie at one place/],
    [job({ couplings: { pairs: [[0, 4, 1]] } }), /pairs: entry 1 names site 4/],
    [job({ couplings: { text: "0 1 1\n1 0 1" } }), /line 2 repeats the pair of line 1/],
    [job({ couplings: { text: "2 2 1" } }), /to itself/],
    [job({ couplings: { text: "" } }), /lists no pairs/],
    [
      job(
        {
          couplings: {
            matrix: [
              [0, 1],
              [0, 0],
            ],
          },
        },
        { size: [2, 1] },
      ),
      /symmetric/,
    ],
    [{ ...job({ couplings: "mean-field", h: -1 }), method: { type: "exact", dynamics: "glauber" } }, /distant sites/],
    [job({ type: "potts", decay: 3 }), /model.decay: unknown key/],
    [job({ type: "bose-hubbard", U: 9, V: -1, couplings: "mean-field" }), /attracts at long range/],
  ])("%#: %j", (input, pattern) => expectRefusal(input, pattern));

  test("every method that has not opted in refuses each long-range key", async () => {
    const keys = [{ decay: 3, images: "all" }, { couplings: "mean-field" }];
    for (const method of methods.filter(({ longRange }) => !longRange)) {
      for (const type of ["ising", "xy", "heisenberg", "tfim", "xxz", "bose-hubbard"]) {
        if (!method.models.includes(type)) continue;
        const bosons = type === "bose-hubbard";
        for (const reach of bosons ? [...keys, { hoppingDecay: 3, images: "all" }] : keys) {
          const input = { ...job({ type, ...reach, ...(bosons && { nMax: 1 }) }), method: { type: method.name } };
          await expectRefusal(input, /couples distant sites/);
        }
      }
    }
  });
});
