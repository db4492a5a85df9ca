import { readdirSync, readFileSync } from "node:fs";
import Ajv from "ajv/dist/2020.js";
import fc from "fast-check";
import { stringify } from "smol-toml";
import { describe, expect, test } from "vitest";
import { InputError, parseJob } from "../src/index.js";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkJob } from "../src/job/check.js";
import { withSetting } from "../src/job/parse.js";

const TOML = `beta = 4 # température
[model]
type = "hubbard"
U = 4
tPrime = -0.25
[lattice]
type = "square"
size = [4, 4]
[run]
sweeps = 100000
targetError = 0.001
`;
const checked = (job) => checkJob(job, BUILT_IN, 2 ** 33);
const jobOf = (content, name) => checked(parseJob(content, name))[0].job;
const set = (...settings) => settings.reduce(withSetting, parseJob(TOML));
const JSON_TEXT = JSON.stringify(parseJob(TOML), undefined, 1);

describe("a job as people save it", () => {
  const wide = Buffer.from(`\ufeff${TOML}`, "utf16le");
  test.each([
    ["with a byte-order mark", Buffer.from(`\ufeff${TOML}`)],
    ["in UTF-16", wide],
    ["in big-endian UTF-16", Buffer.from(wide).swap16()],
    ["in UTF-16 without a mark", Buffer.from(TOML, "utf16le")],
    ["in Windows-1252", Buffer.concat([Buffer.from([0x23, 0x93, 0x80, 0x94, 0x0a]), Buffer.from(TOML, "latin1")])],
    ["with CRLF", TOML.replaceAll("\n", "\r\n")],
    ["with no-break spaces", TOML.replaceAll(" ", "\u00a0")],
    ["in capitals", TOML.toUpperCase()],
    ["in snake_case", TOML.replace("tPrime", "t_prime").replace("targetError", "target_error")],
    ["with 1e5 for a count", TOML.replace("100000", "1e5")],
    [
      "with numbers in quotes",
      TOML.replace("= 4 ", '= "4" ').replace("[4, 4]", '["4", "4"]').replace("-0.25", '"-2.5d-1"'),
    ],
    ["with one size for all axes", TOML.replace("[4, 4]", "4")],
    ["as JSON", JSON_TEXT],
    ["as JSON with comments and trailing commas", `// a job\n${JSON_TEXT.replace("0.001", "0.001, /* tight */")}`],
  ])("%s", (_, content) => {
    expect(jobOf(content)).toEqual(jobOf(TOML));
  });

  test.each([
    ["a decimal comma", TOML.replace("U = 4", "U = 4,5"), /job, line 4: a comma in a number/],
    ["a decimal comma in quotes", TOML.replace("U = 4", 'U = "4,5"'), /model\.U: "4,5" has a comma/],
    ["a decimal comma in JSON", JSON_TEXT.replace('"U": 4', '"U": 4,5'), /line 5: a comma in a number/],
    ["curly quotes", TOML.replace('"square"', "“square”"), /line 7: curly quotes/],
    [
      "curly quotes in Windows-1252",
      Buffer.from(TOML.replace('"square"', "\x93square\x94"), "latin1"),
      /line 7: curly quotes/,
    ],
    ["a repeated key", TOML.replace("U = 4", "U = 4\nU = 8"), /line 5: this key or table is repeated/],
    ["a repeated key in JSON", JSON_TEXT.replace('"U": 4', '"U": 4,\n"U": 8'), /line 6: the key "U" is repeated/],
    ["a key repeated in another spelling", TOML.replace("U = 4", "U = 4\nu = 8"), /model\.U: is given twice/],
    ["a text without quotes", TOML.replace('"square"', "square"), /line 7: a text without quotes/],
    ["T for a temperature", TOML.replace("U = 4", "T = 0.5"), /model\.T: is ambiguous/],
    ["an empty file", " \n", /is empty/],
    ["a binary file", Uint8Array.of(137, 80, 78, 71, 13, 10, 0, 0, 7, 9, 9, 9), /not a text file/],
    ["deep JSON", `{"a":${"[".repeat(1e6)}`, /nested more than 16 deep/],
    ["deep TOML", `a = ${"[".repeat(1e6)}`, /nested more than 16 deep/],
    ["deep dotted keys", `${"a.".repeat(1000)}a = 1`, /nested more than 16 deep/],
    ["a huge file", new Uint8Array(2 ** 25 + 1), /larger than 33\.6 MB/],
  ])("%s gets its cause", (_, content, pattern) => {
    expect(() => jobOf(content)).toThrow(pattern);
  });

  test("any damage gives a job or an InputError", () => {
    const holds = (base, at, cut, inserted) => {
      try {
        jobOf(base.slice(0, at) + inserted + base.slice(at + cut));
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    };
    fc.assert(
      fc.property(fc.constantFrom(TOML, JSON_TEXT), fc.nat(TOML.length), fc.nat(6), fc.string({ maxLength: 4 }), holds),
      { seed: 1, numRuns: 600 },
    );
  });

  test("any value under any key gives a job or an InputError, and a checked job reads back as itself", () => {
    const keys = [
      "beta",
      "model",
      "model.t",
      "model.type",
      "model.particles",
      "lattice",
      "lattice.size",
      "lattice.boundary",
      "method",
      "method.kappa",
      "run.targetError",
      "run.chains",
      "scan",
    ];
    const holds = (key, value) => {
      try {
        const [{ job }] = checked(set(`${key}=${JSON.stringify(value)}`));
        expect(jobOf(stringify(job))).toEqual(job);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    };
    fc.assert(fc.property(fc.constantFrom(...keys), fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.nat(9)), holds), {
      seed: 2,
      numRuns: 600,
    });
  });
});

test.each([
  [["model.tPirme=1"], /model\.tPirme: unknown key\. Did you mean "tPrime"/],
  [["run.sweep=10"], /Did you mean "sweeps"/],
  [["temprature=1"], /Did you mean "temperature"/],
  [["lattice.beta=1"], /lattice\.beta: unknown key\. It belongs at the top/],
  [["model.type=hubard"], /model\.type: unknown name "hubard"\. Did you mean "hubbard"/],
  [["model.U=big"], /model\.U: must be a number.* but is "big"/],
  [["model.U=nan"], /model\.U: must be a number/],
  [["run.sweeps=2.5"], /run\.sweeps: must be a whole number/],
  [["beta=-1"], /beta: must be a number above 0/],
  [["temperature=1"], /temperature: is given together with beta.*--set beta=/],
  [["lattice.size=4,4"], /put a list in \[ \]/],
  [["beta="], /beta: is missing/],
  [["lattice.size=[4,4,4]"], /lattice\.size: a square lattice has 2 axes/],
  [["lattice.size=1e6"], /lattice\.size: .* too many for memory/],
  [["lattice.size=10000"], /lattice\.size: too large for .* memory/],
  [["lattice.size=300", "run.backend=cpu"], /it takes up to \d+ sites/],
  [["lattice.superlattice=[[2,2],[2,-2]]"], /together with size/],
  [["lattice.size=", "lattice.superlattice=[[2,2],[1,1]]"], /independent vectors/],
  [["lattice={type=graph,sites=2,bonds=[[0,2]]}", "model.tPrime=0"], /lattice\.bonds\[0\]: names site 2/],
  [["model.particles=[3,3]"], /model\.particles: needs beta = "inf"/],
  [["method.type=sse"], /sse does not treat the hubbard model.*"lct-aux"/],
  [["method.type=exact", "method.kappa=1"], /method\.kappa: unknown key.*lct-aux/],
  [["method.type=exact", "lattice.size=2", "run.backend=gpu"], /run\.backend: exact has no gpu back end/],
  [["scan.model.W=[1]"], /model\.W: unknown key/],
  [["scan.beta=[1,-1]"], /beta: must be .*In the scan, at beta = -1/],
  [["scan.beta=[1,1.0]"], /has the point beta = 1 twice/],
  [["scan.beta={from=1,to=2}"], /needs either points or step/],
  [["scan.beta={from=1,to=2,step=1e-9}"], /the limit is 10000/],
  [["scan.beta={from=1,to=2,points=200}", "scan.model.U={from=1,to=2,points=200}"], /makes 40000 tasks/],
  [["scan.together={beta=[1,2],model.U=[1]}"], /equally many/],
  [["U=8"], /U: unknown key\. It belongs under \[model\] .*model\.U/],
  [["scan.U=[1,2]"], /It belongs under \[model\]/],
  [["lattice.L=8"], /Did you mean "size"/],
  [["model={type=tfim,h=1}"], /Did you mean "gamma"/],
  [["model={type=ising,alpha=2}"], /Did you mean "decay"/],
  [["run.time=60"], /Did you mean "seconds"/],
  [["method.dtau=0.1"], /is called "timeStep", and belongs under \[method\] with type = "bss"/],
  [["model={type=heisenberg,S=0.5}"], /model\.S: unknown key\. These spins are classical.*"xxz"/],
  [["model={type=xxz,J=-1}"], /Give both Jxy and Jz/],
  [["model={type=hard-disks,particles=72,packingFraction=65}", "lattice=", "beta="], /below 1, but is 65/],
  [["model={type=water,molecules=8,density=1}", "lattice=", "beta=0.003"], /model\.molecules = 25 or more/],
  [["model.W=1"], /model\.W: unknown key\. The keys here/],
  [["scan.beta={start=1,stop=2,step=1}"], /start: unknown key\. Did you mean "from"/],
  [["method=exact"], /type = "exact", or --set method\.type=exact/],
  [["model.U"], /must look like key\.path=value/],
])("%j is refused", (settings, pattern) => {
  expect(() => checked(set(...settings))).toThrow(pattern);
});

test("settings take lists, bare names and TOML's inf, and defaults are filled in", () => {
  const { job } = checked(
    set(
      "lattice.boundary=[open,periodic]",
      "Model.u=-2",
      "lattice.size=[3, 2]",
      "beta=inf",
      "method.type=Exact",
      "run=",
    ),
  )[0];
  expect(job).toMatchObject({
    beta: "inf",
    model: { U: -2, t: 1, form: "symmetric" },
    lattice: { boundary: ["open", "periodic"] },
    run: { seed: 1, seconds: 60 },
  });
  expect(() => checked(set("__proto__.polluted=1"))).toThrow(InputError);
  expect({}.polluted).toBeUndefined();
});

describe("scans", () => {
  const points = (scan, ...settings) =>
    checked(settings.reduce(withSetting, parseJob(`${TOML}[scan]\n${scan}`))).map((task) => Object.values(task.scan));

  test("lists and ranges combine, the last key running fastest", () => {
    expect(points('model.u = [2, "3"]\n"model.mu" = { from = -0.1, to = 0.2, step = 0.1 }').join(" ")).toBe(
      "2,-0.1 2,0 2,0.1 2,0.2 3,-0.1 3,0 3,0.1 3,0.2",
    );
    expect(points('beta = { from = 0.5, to = 8, points = 5, spacing = "log" }').flat()).toEqual([0.5, 1, 2, 4, 8]);
  });

  test("a program may give a typed array", () => {
    const tasks = checked({ ...set(), scan: { beta: Float64Array.of(1, 2) } });
    expect(tasks.map(({ job }) => job.beta)).toEqual([1, 2]);
  });

  test("keys move together", () => {
    expect(points('[scan.together]\nbeta = [2, 4]\n"lattice.size" = [2, 4]')).toEqual([
      [2, [2, 2]],
      [4, [4, 4]],
    ]);
  });

  test("a setting pins a scanned key", () => {
    expect(points('beta = [1, 2]\n"model.U" = [2, 3]', "model.U=7")).toEqual([[1], [2]]);
  });

  test("a task keeps its streams when the scan grows", () => {
    const streams = (values) => checked(set(`scan.beta=${values}`)).map((task) => task.stream);
    expect(streams("[1,3]")).toEqual(streams("[1,2,3]").toSpliced(1, 1));
    expect(new Set(streams("[1,2,3]")).size).toBe(3);
  });
});

test("the JSON Schema accepts the examples and finds a misspelt key", () => {
  const isValid = new Ajv({ strict: false, validateFormats: false }).compile(
    JSON.parse(readFileSync("dist/job.schema.json", "utf8")),
  );
  for (const name of readdirSync("examples").filter((file) => file.endsWith(".toml"))) {
    expect(isValid(parseJob(readFileSync(`examples/${name}`))), `${name}: ${JSON.stringify(isValid.errors)}`).toBe(
      true,
    );
  }
  for (const setting of ["model.tPirme=1", "beta=-1", "temperature=1", "run.backend=tpu"])
    expect(isValid(set(setting)), setting).toBe(false);
});
