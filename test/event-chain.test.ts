// Whole runs of event-chain and of Metropolis for its models. Each model's simplest run is in the conformance suite.
import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { watch } from "../src/index.js";
import { luttingerFits } from "../src/methods/event-chain/field/luttinger.js";
import { Box } from "../src/particles/box.js";
import { NeedleGrid } from "../src/particles/needles.js";
import { findOverlap } from "../src/particles/starts.js";
import { formatXyz, parseXyz } from "../src/particles/xyz.js";
import * as reference from "./reference/event-chain.js";
import { ergodic, scratch, writeJob } from "./support/cli.js";
import { jobOf, relative, systemOf, variant } from "./support/event-chain.js";
import { expectAgreement, expectRefusal, memoryStore, runTask } from "./support/runs.js";

async function expectExact(system, method, sweeps, share, options) {
  const task = await runTask(jobOf(system, method, sweeps), options);
  expectAgreement(task, system.exact, relative(system.exact, share));
  return task;
}

const lennardJones = reference.twoSoft(1.4, { type: "lennard-jones", box: [4, 4.2], cutoff: 2, epsilon: 1.2 });

test.each([
  ["rods between walls", reference.tonks(4, 7, true), {}, 0.007],
  ["rods between walls, by Metropolis", reference.tonks(4, 7, true), { type: "local", order: "random" }, 0.015],
  ["Lennard-Jones in two factors, with chains of one length", lennardJones, { split: true, lengths: "fixed" }, 0.03],
  [
    "disks in chains that fit the box",
    reference.twoHard([4, 4]),
    { lengths: "fixed", chainLength: 1, distance: 2 },
    0.01,
  ],
  ["rods in chains of one length", reference.tonks(4, 7, true), { lengths: "fixed", chainLength: 1 }, 0.01],
  ["the factorised filter", lennardJones, { type: "local", split: true, filter: "factorized" }, 0.06],
  ["Lennard-Jones without a cutoff", reference.twoUncut(1.2, [2.6, 3.1]), {}, 0.01],
  ["Newtonian collisions", reference.twoHard([4, 3.3]), { chain: "newtonian", distance: 3 }, 0.006],
  ["Newtonian chains by the general rule", reference.triangle(60, 1.2, 2), { chain: "newtonian-general" }, 0.03],
  ["the free field without clusters", reference.freeField(5, 0.85), { clusters: false }, 0.02],
])("%s", (_, system, method, share) => expectExact(system, { ...method }, 8000, share));

test("Tonks's rods lift at the rate (N − 1)/(L − N)", async () => {
  const { diagnostics } = await expectExact(reference.tonks(10, 20), { structure: false }, 8000, 0.003);
  expect(diagnostics.contactEventRate).toBeCloseTo(0.9, 1.7);
});

test("two disks have a flat g(r) outside contact, and a stress without shear", async () => {
  const { physics, exact } = reference.twoHard([3.9, 3.3]);
  const flat = (3.9 * 3.3) / (3.9 * 3.3 - Math.PI);
  const pairCorrelation = Array.from({ length: 33 }, (_, shell) => (shell < 20 ? 0 : flat));
  const stress = [-exact.pressure, 0, 0, -exact.pressure];
  const task = await runTask(jobOf({ physics }, { distance: 2 }, 14_000));
  expectAgreement(
    task,
    { pairCorrelation, stress, virialPressure: exact.pressure },
    { pairCorrelation: 0.1, default: 0.001 },
  );
});

test("72 disks have the published pressure, in their own loop and in the general one", async () => {
  const [system] = reference.PUBLISHED_DISKS;
  await expectExact(system, { structure: false }, 300, 0.004);
  await expectExact(system, { type: "variant", structure: false, distance: 2 }, 250, 0.015, variant({ general: true }));
});

test("50/50 lifting fails the triangle's test, which the ratio rule passes", async () => {
  const system = reference.triangle(100, 1, 1);
  const rule = (_, count, from, random) => (from + 1 + random.below(count - 1)) % count;
  await expectExact(system, { type: "variant", chainLength: 0.5, lengths: "fixed" }, 8000, 0.025, variant({}));
  const biased = await runTask(
    jobOf(system, { type: "variant", chainLength: 0.5, lengths: "fixed" }, 8000),
    variant({ rule }),
  );
  expectAgreement(biased, { area: 0.9453, areaVariance: 0.01569 }, 0.002);
  expect(() => expectAgreement(biased, system.exact, 0.002)).toThrow(/area/);
});

test("clusters with distant bonds give the interacting field's correlations, for half of the work", async () => {
  const { diagnostics } = await expectExact(reference.smallField, {}, 20000, 0.012);
  const alone = await runTask(jobOf(reference.smallField, { clusters: false }, 200));
  expect(diagnostics.evaluationsPerSweep / alone.diagnostics.evaluationsPerSweep).toBeCloseTo(2, 0.5);
});

async function lastPositions(job) {
  const store = memoryStore();
  await runTask(job, { store });
  return (await store.load((await store.list())[0])).walkers[0].sampler.chain.positions;
}

test.each(["straight", "newtonian"])(
  "dense needles never cross, and dense disks never overlap, in %s chains",
  async (chain) => {
    const needles = { model: { type: "needles", needles: 130, box: [4, 4.5], start: "random" } };
    const ends = await lastPositions(jobOf({ physics: needles }, { chain }, 30));
    expect(new NeedleGrid(new Box([4, 4.5]), ends).findCrossing()).toBeUndefined();
    const disks = { model: { type: "hard-disks", particles: 90, box: [10.3, 8.9] } };
    const centres = await lastPositions(jobOf({ physics: disks }, { chain, distance: 2 }, 30));
    expect(findOverlap(new Box([10.3, 8.9]), centres, 1 - 1e-11)).toBeUndefined();
  },
);

test("needles that start along an axis do not jam", async () => {
  const rows = Array.from(
    { length: 192 },
    (_, point) => `X ${((1.7 * (point >> 1)) % 4) + (point & 1)} ${(point >> 1) / 24} 0`,
  );
  for (const start of ["aligned", file(4, ...rows)]) {
    const ends = await lastPositions(
      jobOf({ physics: { model: { type: "needles", needles: 96, box: [4, 4], start } } }, {}, 10),
    );
    expect(new NeedleGrid(new Box([4, 4]), ends).findCrossing()).toBeUndefined();
  }
});

test("a watched crystal keeps its disks apart when it is compressed", async () => {
  const job = (packingFraction) => ({ model: { type: "hard-disks", particles: 56, packingFraction } });
  const viewer = await watch(job(0.6));
  await viewer.advance(5);
  await viewer.change(job(0.72));
  const { box, particles } = await viewer.snapshot();
  const centres = Float64Array.from(particles, (x, index) => (index % 3 < 2 ? x : 0));
  expect(findOverlap(new Box(box), centres, 1 - 1e-5)).toBeUndefined();
});

test("K_R and the phase boundary are read off a scan", () => {
  const tasks = [0.6, 0.9, 1.2].flatMap((K) =>
    [8, 16, 32, 64].map((size) => ({
      job: { model: { type: "sine-gordon", s: 0.5 } },
      scan: { "model.size": size, "model.K": K },
      observables: {
        orderParameter: {
          mean: (size === 8 ? 1.02 : 1) * size ** (0.1 - K),
          error: (size === 8 ? 1.02e-3 : 1e-3) * size ** (0.1 - K),
          converged: true,
        },
      },
    })),
  );
  const [first, , , boundary] = luttingerFits(tasks);
  expect(first.values.luttingerParameter.mean).toBeCloseTo(0.5, 10);
  expect(first.values.luttingerParameter.error).toBeCloseTo(
    Math.hypot(1e-3 / Math.SQRT2, 0.3 * Math.log(1.02)) / Math.LN2,
    5,
  );
  expect(boundary.values["model.K"].mean).toBeCloseTo(0.85, 10);
});

describe("start files", () => {
  test("the last configuration is exported, and a new job starts from it", async () => {
    const at = scratch();
    const run = { sweeps: 4, thermalization: 0, chains: 2, threads: 1 };
    await ergodic(
      "run",
      writeJob(at("first.json"), { model: { type: "hard-disks", particles: 30, packingFraction: 0.7 }, run }),
      "--out",
      at("out"),
    );
    expect((await ergodic("export", at("out"), "--out", at("last.xyz"))).code).toBe(0);
    const text = readFileSync(at("last.xyz"), "utf8");
    expect(text.match(/^30\nLattice=.* pbc="T T F" task=1 chain=\d/gm)).toHaveLength(2);
    writeFileSync(at("last.xyz"), text.replaceAll("\n", "\r\n"));
    const again = await ergodic(
      "check",
      writeJob(at("second.json"), { model: { type: "hard-disks", start: { file: "last.xyz" } } }),
    );
    expect(again.stdout).toMatch(/a start from last.xyz/);
  });

  test.each([
    [{}, { type: "needles", needles: 20, density: 1 }],
    [{}, { type: "polymer", beads: 7 }],
    [{}, { type: "triangle" }],
    [{ temperature: 300 }, { type: "water", molecules: 30, density: 1 }],
  ])("%j %j reads what it writes, also with its molecules folded apart", (heat, model) => {
    const { plan, positions } = systemOf({ ...heat, model });
    const folded = positions.map((x, index) => plan.box?.wrap(x, index % 3) ?? x);
    const text = formatXyz(plan.frame(folded));
    expect(parseXyz(text, "").positions).toEqual(folded);
    const again = systemOf({ ...heat, model: { type: model.type, start: { text } } }, {}, 2).positions;
    expect(Math.max(...again.map((x, index) => Math.abs(x - positions[index])))).toBeLessThan(1e-12);
  });
});

const disks = { type: "hard-disks", particles: 16, packingFraction: 0.4 };
const water = { temperature: 300, model: { type: "water", molecules: 2, box: [12, 12, 12] } };
const file = (side, ...rows) => ({
  text: `${rows.length}\nLattice="${side} 0 0 0 ${side} 0 0 0 ${side}"\n${rows.join("\n")}`,
});

test.each([
  [{ model: disks, method: { split: true } }, /method.split applies only to lennard-jones/],
  [{ model: disks, method: { type: "local", kernel: "heat-bath" } }, /belong to spins.*"event-chain" can treat it/],
  [{ model: disks, method: { type: "local" }, run: { backend: "gpu" } }, /CPU only/],
  [
    { beta: 1, model: { type: "ising" }, lattice: { type: "chain", size: [4] }, method: { type: "local", step: 1 } },
    /method.step belongs to particles/,
  ],
  [{ ...reference.smallestField.physics, method: { chain: "newtonian" } }, /one dimension/],
  [{ model: { type: "triangle", tether: 0 } }, /model.tether.*no equilibrium/],
  [{ model: { type: "needles", needles: 10, density: 6 } }, /model.density.*one image/],
  [
    { model: { type: "needles", start: file(5, "X 1 1 0", "X 2 1 0", "X 1.5 0.5 0", "X 1.5 1.5 0") } },
    /needles 1 and 2 cross/,
  ],
  [{ model: water.model, beta: 1.679 }, /temperature: is in kelvin/],
  [{ ...water, model: { type: "water", molecules: 64, density: 2 } }, /model.density.*too close/],
  [{ ...water, model: { type: "water", molecules: 2, box: [12, 12, 13] } }, /must be a cube/],
  [{ ...water, model: { type: "water", start: file(12, "H 1 0 0", "O 0 0 0", "H 0 1 0") } }, /atom 1 should be O/],
  [{ ...water, model: { type: "water", start: file(12, "O 0 0 0", "H 0.1 0 0", "H 0 0.1 0") } }, /bond far from 1 Å/],
  [{ ...water, method: { chain: "straight", hydrogenMass: 0.1 } }, /belongs to Newtonian/],
  [{ ...water, method: { directions: 6 } }, /needs method.cellVeto/],
])("%j is refused", (job, message) => expectRefusal(job, message));

test("a closed ring of touching disks stops the run instead of hanging it", async () => {
  const model = { type: "hard-disks", start: file(3, "X 0.5 1 0", "X 1.5 1 0", "X 2.5 1 0") };
  await expect(runTask({ model, run: { sweeps: 2, chains: 1 } })).rejects.toThrow(/jammed/);
});

test("Metropolis with a step that is never accepted does not pass for converged", async () => {
  const task = await runTask(jobOf(reference.polymer(4, 2, 400), { type: "local", step: 30 }, 400));
  expect(task.warnings.join()).toMatch(/None of the trials was accepted/);
  expect(task.observables.bondLength.converged).toBe(false);
});
