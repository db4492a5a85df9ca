// Each importer's physics is checked by `exact` against the levels of the source code's own Hamiltonian.
import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { evaluate } from "../src/import/alps/expression.js";
import { parseTasks } from "../src/import/alps/parameters.js";
import { formatTranslation, importJob } from "../src/import/index.js";
import { check, InputError, parseJob, simulate } from "../src/index.js";
import { readEdges, readWannier } from "../src/lattice/hopping-files.js";
import { toCarlo } from "../src/report/carlo.js";
import { ergodic, scratch, smallJob } from "./support/cli.js";
import { exactValues, expectRefusal, runTask } from "./support/runs.js";

const sample = (name) => readFileSync(`examples/${name}`, "utf8");
const XML = sample("import/ladder.xml");
const translate = (text, options = {}, xml = XML) =>
  importJob(text, "input", { readFile: async () => xml, ...options });
const solved = async (text, options, xml) =>
  exactValues(parseJob(formatTranslation(await translate(text, options, xml))));
const property = (...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 5, numRuns: 60 });

/** The thermal mean per site of the last entry of each state, whose first is its energy. */
function mean(beta, sites, states) {
  const sum = (value) => states.reduce((total, state) => total + value(state) * Math.exp(-beta * state[0]), 0);
  return sum((state) => state.at(-1)) / sum(() => 1) / sites;
}
/** Two spins ½ with H = zz SᶻSᶻ + xy (SˣSˣ + SʸSʸ) − h ΣSᶻ. */
const spinPair = (beta, zz, xy, h) =>
  mean(beta, 2, [[zz / 4 - h], [zz / 4 + h], [-zz / 4 + xy / 2], [-zz / 4 - xy / 2]]);
/** The density of two hard-core bosons or spinless fermions with −t hopping, V n n and −μ n. */
const particlePair = (beta, t, V, mu) =>
  mean(beta, 2, [
    [0, 0],
    [-t - mu, 1],
    [t - mu, 1],
    [V - 2 * mu, 2],
  ]);
/** Three spins ½ in a ring, which tell the sign of xy. */
const spinTriangle = (beta, zz, xy) =>
  mean(beta, 3, [[(3 * zz) / 4], [-zz / 4 + xy], [-zz / 4 - xy / 2], [-zz / 4 - xy / 2]]);

describe("ALPS", () => {
  const dimer = (rest) => `LATTICE = "dimer"; T = 0.8\n${rest}`;
  test.each([
    [dimer('MODEL = spin, J = 0.7, Jxy = "2*J - 0.3", h = 0.4'), { energy: spinPair(1.25, 0.7, 1.1, 0.4) }],
    ['LATTICE="chain lattice"; L=3; MODEL="spin"; BETA=2; Jz0=0.5; J=0.9', { energy: spinTriangle(2, 0.5, 0.9) }],
    [
      dimer("MODEL = spin; Jz = 1.2; Gamma = 0.8"),
      { energy: mean(1.25, 2, [[0.3], [-0.3], [Math.hypot(0.3, 0.8)], [-Math.hypot(0.3, 0.8)]]) },
    ],
    // A dimer's energy does not tell the sign of Jz.
    ['LATTICE="chain lattice"; L=3; MODEL=spin; BETA=2; Jz=1.2; Gamma=1e-7', { energy: spinTriangle(2, 1.2, 0) }],
    [
      dimer("MODEL = spin; local_S = 1; J = 1; K0 = -0.5"),
      {
        energy: mean(
          1.25,
          2,
          [-2, -1, -1, -1, 1, 1, 1, 1, 1].map((dot) => [dot - 0.5 * dot * dot]),
        ),
      },
    ],
    [dimer('MODEL = "hardcore boson"; V = 1.5; mu = 0.4'), { density: particlePair(1.25, 1, 1.5, 0.4) }],
    [dimer('MODEL = "spinless fermions"; t = 0.6; V = 1.5; mu = 0.4'), { density: particlePair(1.25, 0.6, 1.5, 0.4) }],
    [
      dimer('MODEL = "boson Hubbard"; t = 0; U = 2; mu = 1.5; Nmax = 2'),
      {
        density: mean(1.25, 1, [
          [0, 0],
          [-1.5, 1],
          [-1, 2],
        ]),
      },
    ],
    [
      dimer('MODEL = "fermion Hubbard"; t = 0; U = 3; mu = 1'),
      {
        density: mean(1.25, 1, [
          [0, 0],
          [-1, 1],
          [-1, 1],
          [1, 2],
        ]),
      },
    ],
    [dimer('MODEL = "fermion Hubbard"; U = 3; mu = U/2'), { density: 1 }],
    [dimer("MODEL = Ising; J = 0.6; h = 0.2"), { energy: mean(1.25, 2, [[-1], [-0.2], [0.6], [0.6]]) }],
  ])("%s", async (text, wanted) => {
    const values = await solved(text);
    for (const [name, value] of Object.entries(wanted)) expect(values[name]).toBeCloseTo(value, 10);
  });

  test("a lattice from XML is the standard one, and a plain J reaches type 0 only", async () => {
    const rest = "MODEL = spin; L = 3; T = 0.5; J = -1";
    const own = `LATTICE_LIBRARY = "ladder.xml"; LATTICE = "two legs"; ${rest}`;
    expect((await solved(`${own}; J' = 0.7`)).energy).toBeCloseTo(
      (await solved(`LATTICE = ladder; ${rest}; J1 = 0.7`)).energy,
      10,
    );
    expect((await solved(own)).energy).toBeCloseTo(spinTriangle(2, -1, -1), 10);
    expect((await translate(own)).notes.join()).toMatch(/type 1 have no coupling/);
  });

  test("coupled ladders have legs, rungs and bonds between ladders", async () => {
    const energy = async (rest) => (await solved(`MODEL = spin; beta = 2; ${rest}`)).energy;
    expect(await energy('LATTICE = "coupled ladders"; L = 3; W = 1; J0 = -1')).toBeCloseTo(spinTriangle(2, -1, -1), 10);
    // Three rungs, and two bonds between them.
    const open = 'LATTICE = "open coupled ladders"; L = 1; W = 3';
    expect(await energy(`${open}; J1 = 0.7`)).toBeCloseTo(spinPair(2, 0.7, 0.7, 0), 10);
    expect(await energy(`${open}; J2 = 0.7`)).toBeCloseTo((2 / 3) * spinPair(2, 0.7, 0.7, 0), 10);
    expect(await energy(`${open}; J1 = 1; J2 = 1`)).toBeCloseTo(
      await energy('LATTICE = "open chain lattice"; L = 6; J = 1'),
      10,
    );
  });

  test("a range of temperatures becomes a scan, and ALPS's own libraries need not be there", async () => {
    const readFile = async (name) => Promise.reject(new InputError(name, "no such file."));
    const text = `LATTICE_LIBRARY = "../lattices.xml"; MODEL_LIBRARY = "../models.xml"; LATTICE = dimer; MODEL = spin
      T_MIN = 0.1; T_MAX = 0.3; DELTA_T = 0.1; { J = 1 }`;
    const { job, notes } = await translate(text, { readFile });
    expect(job.scan).toEqual({ temperature: [0.1, 0.2, 0.3] });
    expect(notes.join()).toMatch(/lattices.xml could not be read.*models.xml is not read/);
    await expect(translate(text.replace("../lattices", "mine"), { readFile })).rejects.toThrow(
      /mine.xml: no such file/,
    );
  });

  test("a GRAPH with typed vertices, counted from 1", async () => {
    const xml =
      '<LATTICES><GRAPH name="g" vertices="3"><VERTEX id="3" type="1"/><EDGE source="1" target="2" type="2"/></GRAPH></LATTICES>';
    const { energy } = await solved(
      "LATTICE_LIBRARY = x; GRAPH = g; MODEL = spin; beta = 2; J2 = 1; h = 0.3; h1 = 1",
      {},
      xml,
    );
    expect(3 * energy).toBeCloseTo(2 * spinPair(2, 1, 1, 0.3) - Math.tanh(1) / 2, 10);
  });

  test("blocks see the values before them, until #clear and #stop", async () => {
    const text =
      "LATTICE=dimer MODEL=spin J=1 {T=1} J=2 /* {T=9} */ {T=3; Foo=1}\n#clear\n{LATTICE=dimer;MODEL=spin;J=4;T=5}\n#stop\n{T=7}";
    const { job, notes } = await translate(text);
    expect((await check(job)).map((task) => [task.job.temperature, task.job.model.Jz])).toEqual([
      [1, 1],
      [3, 2],
      [5, 4],
    ]);
    expect(notes.join()).toMatch(/Left out.*: Foo/);
  });

  test("expressions follow the usual precedence", () => {
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 3 },
        fc.integer({ min: 1, max: 99 }).map((whole) => [`${whole}.0d-1`, whole / 10]),
        fc
          .tuple(tie("tree"), tie("tree"), tie("tree"))
          .map(([[a, x], [b, y], [c, z]]) => [`(${a} - ${b} * -${c}^2 / x')`, x - (y * -(z ** 2)) / 4]),
      ),
    }));
    return property(tree, async ([text, value]) => {
      fc.pre(text.length < 300);
      expect(evaluate(text, "key", () => 4) / value).toBeCloseTo(1, 10);
    });
  });

  test("assignments survive any separators, quotes and comments", () => {
    const entry = fc.tuple(
      fc.stringMatching(/^[A-Za-z]\w{0,3}'?$/),
      fc.nat(),
      fc.constantFrom("", '"', "'"),
      fc.constantFrom("\n", ";", " , ", " // a = {\n", "/* b\n= 2 */"),
    );
    return property(fc.uniqueArray(entry, { selector: ([key]) => key }), async (entries) => {
      const [task] = parseTasks(
        entries.map(([key, value, quote, gap]) => `${key} = ${quote}${value}${quote}${gap}`).join(""),
        "input",
      );
      expect(entries.map(([key]) => task.number(key))).toEqual(entries.map(([, value]) => value));
      expect(task.unread).toEqual([]);
    });
  });
});

const std = (hamiltonian, lattice) => `[hamiltonian]\n${hamiltonian}\n[lattice]\n${lattice}\n[parameter]\nbeta = 2`;

test("the 2 × 2 Heisenberg torus has the ground state −1 per site, whichever code it comes from", async () => {
  const fromAlps = '{ LATTICE = "square lattice"; MODEL = spin; L = 2; J = 1; T = 0.02 }';
  const fromDsqss = std('model = "spin"\nM = 1\nJz = -1\nJxy = -1', 'lattice = "hypercubic"\ndim = 2\nL = 2');
  for (const text of [fromAlps, fromDsqss.replace("beta = 2", "beta = 50")])
    expect((await solved(text)).energy).toBeCloseTo(-1, 10);
});

test("DSQSS has ferromagnetic signs, zero defaults and short lists", async () => {
  const ring = 'lattice = "hypercubic"\ndim = 2\nL = [3, 1]';
  expect((await solved(std('model = "spin"\nM = 1\nJz = [0.5, 9]\nJxy = 0.9', ring))).energy).toBeCloseTo(
    spinTriangle(2, -0.5, -0.9),
    10,
  );
  const pair = 'lattice = "honeycomb"\nL = 1\nbc = false';
  expect((await solved(std('model = "spin"\nM = 1\nJz = -1\nh = 0.3', pair))).energy).toBeCloseTo(
    spinPair(2, 1, 0, 0.3),
    10,
  );
  expect((await solved(std('model = "boson"\nM = 1\nV = 1.5\nmu = 0.4', pair))).density).toBeCloseTo(
    particlePair(2, 0, 1.5, 0.4),
    10,
  );
  expect((await solved(std('model = "spin"\nM = 2\nD = 0.7', pair))).energy).toBeCloseTo(
    mean(2, 1, [[0], [0.7], [0.7]]),
    10,
  );
  const kagome = {
    ...(await translate(std('model = "spin"\nM = 1\nJxy = 1', 'lattice = "kagome"\nL = [2]'))).job,
    beta: "inf",
  };
  expect((await exactValues(kagome)).energy).toBeCloseTo(
    (await exactValues({ ...kagome, lattice: { type: "kagome", size: 2 } })).energy,
    9,
  );
});

test("the worm code mixes its signs, and has a field and a μ by default", async () => {
  const chain = { lattice: "chain" };
  expect(
    (await solved('model = "XXZ"\nLx = 3\nJzz = 0.5d0\nJpm = 0.9 # hop\nh = 0.\nbeta = 2', chain)).energy,
  ).toBeCloseTo(spinTriangle(2, 0.5, -0.9), 10);
  expect((await solved("model = XXZ\nLx = 2\npbcx = 0", chain)).energy).toBeCloseTo(spinPair(1, 1, -1, 0.2), 10);
  expect((await solved("Lx = 2\npbcx = 0\nnmax = 1\nV_nn = 1.5", chain)).density).toBeCloseTo(
    particlePair(1, 1, 1.5, 0.7),
    10,
  );
  expect((await solved("Lx = 2\nnmax = 2\nt_hop = 0\nU_on = 1.5", chain)).density).toBeCloseTo(
    mean(1, 1, [
      [0, 0],
      [-0.7, 1],
      [0.1, 2],
    ]),
    10,
  );
  expect((await solved("Lx = 2\npbcx = 0\ncanonical = 1\nNfreq = 4", chain)).energy).toBeCloseTo(-Math.tanh(1) / 2, 10);
});

const alps = (rest) => `LATTICE = dimer; T = 1; ${rest}`;
test.each([
  [alps('MODEL = "t-J"'), /MODEL: "t-J" cannot be translated/],
  [alps("MODEL = spin; J = 1; Gamma = 1"), /^Gamma:/],
  [alps("MODEL = spin; J = 1; K = 1"), /Write K0/],
  [alps("MODEL = spin; J = 1; Sz_total = 0"), /^Sz_total:/],
  [alps("MODEL = spin; J = 1; MODEL_LIBRARY = mine.xml"), /^MODEL_LIBRARY:/],
  [alps('MODEL = spin; J = "random()"'), /J: .*random/],
  [alps("MODEL = spin; J = h; h = J"), /through itself/],
  [alps("MODEL = spin; J = 0,5"), /line 1: a comma/],
  [alps("MODEL = Ising; S = 2"), /^S:/],
  [alps("{MODEL = spin} {MODEL = Ising}"), /differ in model.type/],
  ['LATTICE = "honeycomb lattice"; MODEL = spin; T = 1', /not built in.*LATTICE_LIBRARY/],
  [std('model = "spin"\nM = 1\nJ = 1', 'lattice = "kagome"\nL = 2'), /hamiltonian.J: unknown/],
  ["Lx = 4\nU = 3", /line 2: U is no key/],
  ["MODEL = XXZ\nLx = 4", /line 1: MODEL is no key.*"model"/],
  ["Lx = 4", /--lattice: is needed/],
  [XML, /names its XML in LATTICE_LIBRARY/],
])("what cannot be translated is named %#", (text, message) => expect(translate(text)).rejects.toThrow(message));

describe("hoppings from a file", () => {
  /** Two orbitals on a chain, with a second neighbour whose vectors are twice degenerate. */
  const elements = (R) =>
    [
      [
        [0.3, -0.5],
        [-0.5, -0.2],
      ],
      [
        [-1, 0],
        [0.4, 0.25],
      ],
      [
        [0.2, 0],
        [0, 0],
      ],
    ][Math.abs(R)];
  const element = (R, m, n) => (R < 0 ? elements(R)[n][m] : elements(R)[m][n]);
  const rows = [-2, -1, 0, 1, 2].flatMap((R) =>
    [0, 1].flatMap((n) => [0, 1].map((m) => `${R} 0 0 ${m + 1} ${n + 1} ${element(R, m, n)} -0.000000`)),
  );
  const wannier = ["written on 20Dec2026 at 6:12:13", "2", "5", "2 1 1", "1 2", ...rows].join("\n");
  const job = (text, model = {}, lattice = { type: "wannier", size: [3] }) => ({
    beta: 1.5,
    model: { type: "hubbard", ...model },
    lattice: { ...lattice, hoppings: { text } },
  });

  test("Wannier90's bands are filled as H(k) says", async () => {
    const levels = [0, 1, 2].flatMap((step) => {
      const part = (m, n, wave) =>
        [-2, -1, 0, 1, 2].reduce(
          (sum, R) => sum + (wave((2 * Math.PI * step * R) / 3) * element(R, m, n)) / (Math.abs(R) === 2 ? 2 : 1),
          0,
        );
      const [a, b] = [part(0, 0, Math.cos), part(1, 1, Math.cos)];
      const split = Math.hypot((a - b) / 2, part(0, 1, Math.cos), part(0, 1, Math.sin));
      return [(a + b) / 2 - split, (a + b) / 2 + split];
    });
    const density = levels.reduce((sum, level) => sum + 2 / (1 + Math.exp(1.5 * (level - 0.4))), 0) / 6;
    expect((await exactValues(job(wannier, { mu: 0.4 }))).density).toBeCloseTo(density, 10);
  });

  test.each(["lct-aux", "dca"])("%s reports the job's own μ, without the orbital's energy", async (type) => {
    const band = ["", "1", "3", "1 1 1", "-1 0 0 1 1 -1 0", "0 0 0 1 1 2.5 0", "1 0 0 1 1 -1 0"].join("\n");
    const given = job(`one band${band}`, { density: 1, mu: 2.5 }, { type: "wannier", size: [4] });
    const task = await runTask({ ...given, method: { type }, run: { sweeps: 8, chains: 1 } });
    expect(task.observables.chemicalPotential.mean).toBeCloseTo(2.5, 6);
  });

  test("edges give the ring that the named lattice gives", async () => {
    const model = { U: 4, mu: 0.3 };
    const named = await exactValues({
      beta: 1.5,
      model: { type: "hubbard", ...model, t: { each: [1, -0.5, 0.8] } },
      lattice: { type: "chain", size: 3 },
    });
    for (const text of ["i j t\n0 1 2\n1 2 -1.0d0\n2 0 1.6", "1,2,2\n2,3,-1\n3,1,1.6\n"])
      expect((await exactValues(job(text, { ...model, t: 0.5 }, { type: "edges" }))).energy).toBeCloseTo(
        named.energy,
        10,
      );
  });

  test("a heading gives the order of the columns, and row numbers are no sites", () => {
    const table = [
      ["i", "j", "J"],
      [1, 2, 3],
      [2, 3, 1],
    ];
    const order = fc.shuffledSubarray([0, 1, 2], { minLength: 3 });
    return property(
      order,
      fc.constantFrom(" ", ",", ";", "\t"),
      fc.constantFrom("", "# "),
      async (places, gap, mark) => {
        const text = mark + table.map((row) => places.map((place) => row[place]).join(gap)).join("\n");
        expect(readEdges(text)).toEqual(readEdges("1 2 3\n2 3 1"));
        expect(readEdges(",i,j\n0,1,2\n1,2,3")).toEqual(readEdges("1 2\n2 3"));
      },
    );
  });

  test("any separators and Fortran exponents read the same", () =>
    property(
      fc.constantFrom(" ", "\t", "    ", ";", ",", ", "),
      fc.constantFrom("", "\n"),
      fc.boolean(),
      async (gap, blank, fortran) => {
        const text = wannier.replaceAll(" ", gap).replaceAll("0.25", fortran ? "2.5D-01" : "0.25") + blank;
        expect(readWannier(text, 1, 0)).toEqual(readWannier(wannier, 1, 0));
      },
    ));

  test.each([
    [job(wannier.slice(0, -40)), /cut short/],
    [job(wannier.replace("1 0 0 2 1 0.4", "1 0 0 2 1 0.5")), /no Hermitian partner/],
    [
      job(
        wannier
          .replace("\n1 0 0 2 1 0.4 -0.000000", "\n1 0 0 2 1 0.4 0.1")
          .replace("-1 0 0 1 2 0.4 -0.000000", "-1 0 0 1 2 0.4 -0.1"),
      ),
      /Only real hoppings/,
    ],
    [job(sample("plane_hr.dat")), /along an axis that lattice.size lacks/],
    [job(wannier, { V: 1 }), /model.V: does not apply/],
    [job(wannier, { type: "xxz" }), /apply to the hubbard model/],
    [job("0 1 1\n1 0 1", {}, { type: "edges" }), /lines 1 and 2 both join 0 and 1/],
    [job("0 1 1\n1 2", {}, { type: "edges" }), /line 2 has 2 numbers/],
    [job("i,j,t\n0,1,\n1,2,", {}, { type: "edges" }), /line 2 has 2 numbers, but line 1 heads 3/],
  ])("refusal %#", expectRefusal);
});

test("a damaged file is translated or refused, and never crashes", () => {
  const files = [
    ["import/ladder.parm"],
    ["import/std.toml"],
    ["import/bosons.ini", { lattice: "square" }],
    ["import/ladder.xml"],
    ["plane_hr.dat"],
  ];
  const damage = fc.tuple(
    fc.constantFrom(...files),
    fc.nat(),
    fc.nat(12),
    fc.constantFrom("", "0", "-1", '"', "{", "=", "\n", "<", "1e999", "x", "["),
  );
  const attempt = async ([[name, options], place, length, insert]) => {
    const whole = sample(name);
    const text = whole.slice(0, place % whole.length) + insert + whole.slice((place % whole.length) + length);
    if (name.endsWith(".dat")) return readWannier(text, 2, 0);
    return name.endsWith(".xml") ? translate(sample("import/ladder.parm"), {}, text) : translate(text, options);
  };
  return fc.assert(
    fc.asyncProperty(damage, (change) =>
      attempt(change).then(
        () => true,
        (error) => error instanceof InputError || Promise.reject(error),
      ),
    ),
    { seed: 8, numRuns: 600 },
  );
});

test("the command reads a file from Windows with its XML beside it, and overwrites nothing", async () => {
  const at = scratch();
  for (const name of ["ladder.parm", "ladder.xml"])
    writeFileSync(at(name), `\ufeff${sample(`import/${name}`).replaceAll("\n", "\r\n")}`, "utf16le");
  expect(await ergodic("import", at("ladder.parm"), "--out", at("job.toml"))).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/THERMALIZATION/),
  });
  expect(parseJob(readFileSync(at("job.toml")))).toMatchObject({
    model: { Jz: { 0: 1, 1: 2 } },
    scan: { temperature: [0.25, 0.5, 1] },
  });
  expect(await ergodic("import", at("ladder.parm"), "--out", at("job.toml"))).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/exists already/),
  });
});

test("running another code's input leads to the importer", async () => {
  expect(await ergodic("run", "examples/import/ladder.parm")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/"ergodic import"/),
  });
});

test("Carlo's layout has its keys, and counts autocorrelation from 0", async () => {
  const results = await simulate(smallJob());
  const { mean: value, error, tau } = results.tasks[0].observables.energy;
  const [task] = JSON.parse(toCarlo(results));
  expect(task).toMatchObject({
    task: expect.stringMatching(/task0001$/),
    parameters: { beta: 1, model: { U: 4 }, sweeps: 400, thermalization: 20, binsize: 1 },
    results: {
      energy: { mean: value, error, covariance: null, autocorr_time: Math.max(0, tau - 0.5), rebin_count: 0 },
    },
    version: { mc_package: "ergodic" },
  });
});
