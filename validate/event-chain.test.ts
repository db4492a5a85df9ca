// Long runs of event-chain. Each prints what it found.
import { describe, expect, test } from "vitest";
import { formatEstimate, simulate } from "../src/index.js";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import * as reference from "../test/reference/event-chain.js";
import { stream } from "../test/support/dense.js";
import { expectSame, jobOf, relative } from "../test/support/event-chain.js";
import { expectAgreement, runTask } from "../test/support/runs.js";

const LOCAL = { type: "local" };

async function shown(system, method, sweeps, names, run) {
  const task = await runTask(jobOf(system, method, sweeps, run));
  const estimates = names.map((name) => {
    const [mean, error] = [task.observables[name].mean, task.observables[name].error].map((entry) =>
      [entry].flat().at(-1),
    );
    return `${name} ${formatEstimate(mean, error)}`;
  });
  console.log(JSON.stringify({ ...system.physics, method }), estimates.join(", "));
  return task;
}

/** `error` is that of the expected values, if they come from a simulation. */
async function expectValues(system, method, sweeps, share, run) {
  const task = await shown(system, method, sweeps, Object.keys(system.exact), run);
  const expected = Object.fromEntries(
    Object.entries(system.exact).map(([name, mean]) => {
      const error = system.error?.[name] ?? system.error ?? 0;
      return [name, { mean, error: [mean].flat().map(() => error) }];
    }),
  );
  expectSame(task, { observables: expected }, relative(system.exact, share));
  return task;
}

describe("published pressures", () => {
  // Near melting, 72 disks pass slowly between crystal and liquid, and a short run misses the rarer of the two.
  const work = { 0.69: 4e6, 0.71: 9e6, 0.72: 9e6 };
  test.each(reference.PUBLISHED_DISKS)(
    "of $physics.model.particles hard disks at $physics.model.packingFraction",
    (system) =>
      expectValues(
        system,
        { structure: false, distance: 4 },
        Math.round((work[system.physics.model.packingFraction] ?? 9e5) / system.physics.model.particles),
        0.005,
      ),
  );

  // Michel, Kapfer and Krauth's Table I, for 16384 disks. These are liquids, whose size matters little.
  test.each([
    [12, 0.99, 14.4267, 0.0038],
    [48, 0.86, 8.7565, 0.0023],
  ])("of soft disks with n = %d", (exponent, density, pressure, error) => {
    const physics = { beta: 1, model: { type: "soft-spheres", particles: 1024, exponent, density, start: "random" } };
    return expectValues(
      { physics, exact: { pressure, virialPressure: pressure }, error },
      { structure: false },
      1500,
      0.003,
      { thermalization: 400 },
    );
  });
});

describe("exact answers", () => {
  test.each([
    [12, 0.1427484, 0.04686845, 0.1692858],
    [6, 0.14530964, 0.09308984, 0.18183865],
  ])("two soft disks with n = %d", async (exponent, pressure, energy, lifts) => {
    const physics = { beta: 1, model: { type: "soft-spheres", particles: 2, box: [4, 4], exponent } };
    const method = { structure: false, distance: 20 };
    const { diagnostics } = await expectValues(
      { physics, exact: { pressure, energy: energy / 2 } },
      method,
      1e5,
      0.015,
    );
    expect(diagnostics.pairEventRate / lifts).toBeCloseTo(1, 2);
  });

  test.each(["straight", "newtonian"])("two needles in %s chains", (chain) => {
    const { physics, exact } = reference.twoNeedles([4, 4]);
    if (chain !== "straight") delete exact.pressure;
    return expectValues({ physics, exact }, { chain, distance: 2 }, 3e5, 0.003);
  });

  test.each([2, 10, 80])("a polymer with κ = %d", (kappa) =>
    expectValues(reference.polymer(8, kappa, 100), { distance: 2 }, 4e4, 0.04),
  );

  test("the triangle", () => expectValues(reference.triangle(100, 1, 1), {}, 5e5, 0.003));

  test.each([
    { chain: "straight" },
    {},
    { chain: "newtonian-general" },
    { hydrogenMass: 0.063 },
    { ...LOCAL, trials: 10 },
  ])("one water molecule with %j", (method) => expectValues(reference.oneWater, method, 2e5, 0.001));

  test.each([16, 64])("the free field with N = %d", (size) =>
    expectValues(reference.freeField(size, 0.85), { clusters: false, structure: false }, 2 ** 23 / size ** 2, 0.03),
  );

  test.each([{ clusters: false }, {}, LOCAL, { ...LOCAL, clusters: true }])("the field with N = 2 and %j", (method) =>
    expectValues(reference.smallestField, method, 5e5, 0.004),
  );
});

describe("the interacting field", () => {
  // Bonds that are tested once for each Poisson hit, as printed, give 0.4918 for the last correlation.
  test("with N = 4", () => expectValues({ ...reference.smallField, error: 3e-4 }, {}, 4e5, 0.002));

  test("has K_R near ¾ at its transition", async () => {
    const { tasks, analyses } = await simulate({
      model: { type: "sine-gordon", K: 0.85 },
      method: { structure: false },
      run: { sweeps: 16000, thermalization: 1000, chains: 1, threads: 1 },
      scan: { "model.size": [8, 16, 32] },
    });
    [
      [0.1477, 4e-4],
      [0.0872, 6e-4],
      [0.0521, 6e-4],
    ].forEach(([mean, error], index) => {
      expectSame(tasks[index], { observables: { orderParameter: { mean, error } } }, { orderParameter: 0.002 });
    });
    console.log(
      tasks.map(({ observables }) => observables.orderParameter),
      analyses[0].values,
    );
    expectAgreement({ observables: analyses[0].values }, { luttingerParameter: 0.75 }, 0.04);
  });
});

describe("event chains agree with Metropolis", () => {
  const NEWTONIAN = { chain: "newtonian" };
  test.each([
    [
      { model: { type: "hard-disks", particles: 30, packingFraction: 0.55 } },
      8000,
      { pressure: 0.03, psi6Squared: 0.005, pairCorrelation: 0.04 },
    ],
    [
      { model: { type: "hard-disks", particles: 20, box: [6.3, 5.2], walls: ["x"] } },
      8000,
      { pressure: 0.03, psi6Real: 0.006 },
    ],
    [
      { model: { type: "hard-spheres", particles: 40, packingFraction: 0.35 } },
      15000,
      { pressure: 0.04, pairCorrelation: 0.03 },
    ],
    [
      { beta: 0.8, model: { type: "soft-spheres", particles: 40, density: 0.7, dimension: 3 } },
      4000,
      { pressure: 0.02, energy: 0.01 },
    ],
    [
      { beta: 1.3, model: { type: "lennard-jones", particles: 36, density: 0.65, dimension: 2 } },
      60000,
      { pressure: 0.04, energy: 0.005, specificHeat: 0.04 },
    ],
    [{ model: { type: "harmonic-ring", particles: 30, length: 20 } }, 20000, { pressure: 0.01, energy: 0.003 }, []],
    [
      { model: { type: "triangle", stiffness: 2, tether: 0.3 } },
      1e6,
      { area: 0.01, areaVariance: 0.005, energy: 0.02 },
    ],
    [{ model: { type: "polymer", beads: 8, kappa: 3, stiffness: 10 } }, 6e4, { endToEndSquared: 0.5, energy: 0.02 }],
    [{ model: { type: "needles", needles: 48, density: 3 } }, 12000, { nematicOrder: 0.015, length: 0.001 }],
    [
      { model: { type: "sine-gordon", size: 7, K: 0.6, g: 4, alpha: 3, s: 1.5 } },
      5e4,
      { orderParameter: 0.008, umklapp: 0.002, timeCorrelation: 0.003 },
      [{ clusters: false }],
    ],
  ])("%j", async (physics, sweeps, ceilings, others = [NEWTONIAN]) => {
    const brief = physics.model.type === "hard-disks" && { distance: 1 };
    const baseline = await shown({ physics }, LOCAL, sweeps, Object.keys(ceilings));
    for (const method of [{}, ...others])
      expectSame(await shown({ physics }, { ...method, ...brief }, sweeps, Object.keys(ceilings)), baseline, ceilings);
  });
});

describe("water", () => {
  // From an independent Metropolis run.
  const pair = {
    physics: { temperature: 299.71, model: { type: "water", molecules: 2, box: [20, 20, 20] } },
    exact: { polarization: 0.6616, neighbours: 0.699, intermolecularEnergy: -3.55 / 2 },
    error: { polarization: 5e-4, neighbours: 0.003, intermolecularEnergy: 0.01 },
  };
  test.each([
    [{}, 3000],
    [{ chain: "straight" }, 1500],
    [{ cellVeto: true }, 1000],
  ])("two molecules with %j", (method, sweeps) =>
    expectValues(pair, { ...method, distance: 20, chainLength: method.chain ? 2 : 200, structure: false }, sweeps, 0.1),
  );

  // From Langevin dynamics of the same Hamiltonian in OpenMM 8.6, as (mean, error).
  test.each([
    [300, {}, [-11.55, 0.07], [1.03101, 1.4e-4], [107.84, 0.04], [0.24861, 2.5e-4], [7.69, 0.04]],
    [500, { cellVeto: true }, [-9.21, 0.08], [1.02759, 1.1e-4], [108.23, 0.06], [0.2451, 4e-4], [8.31, 0.04]],
  ])("the liquid at %d K with %j agrees with molecular dynamics", async (temperature, method, ...values) => {
    const ceilings = {
      intermolecularEnergy: 0.15,
      bondLength: 4e-4,
      bondAngle: 0.15,
      dipoleSquared: 1e-3,
      neighbours: 0.1,
    };
    const names = Object.keys(ceilings);
    const physics = { temperature, model: { type: "water", molecules: 32, density: 0.997 } };
    const sweeps = temperature < 400 ? 1200 : 600;
    const task = await shown({ physics }, { ...method, longestLag: 128 }, sweeps, names, {
      thermalization: sweeps / 4,
    });
    const observables = Object.fromEntries(values.map(([mean, error], index) => [names[index], { mean, error }]));
    expectSame(task, { observables }, ceilings);
  });

  // Metropolis is too slow to equilibrate a cluster by itself. So the two take turns on one configuration, and each turn is long
  // enough to relax bonds and librations. If either had another equilibrium, its turns would differ from the other's.
  test.each([
    { chain: "straight", cellVeto: true },
    { cellVeto: true },
    { chain: "newtonian-general", hydrogenMass: 0.25 },
  ])("twelve molecules with %j, taking turns with Metropolis", async (options) => {
    const physics = { temperature: 350, model: { type: "water", molecules: 12, box: [13, 13, 13] } };
    const ceilings = { intermolecularEnergy: 0.08, bondLength: 6e-4, bondAngle: 0.25, dipoleSquared: 0.0015 };
    const random = stream(1);
    let saved: unknown;
    async function sampler(method) {
      const checked = checkTask({ ...physics, method: { ...method, structure: false } }, BUILT_IN);
      const { createChain, measurements } = (await checked.method.load()).prepare(checked.problem, {});
      const record = new Float64Array(measurements.layout.length);
      /** The means over the later half of a turn. */
      return (sweeps) => {
        const [chain, means] = [createChain(random, saved), Object.keys(ceilings).map(() => 0)];
        for (let sweep = 0; sweep < sweeps; sweep++) {
          chain.sweep(record.fill(0), false);
          if (2 * sweep >= sweeps)
            for (const [index, name] of Object.keys(ceilings).entries())
              means[index] += (2 * record[measurements.layout.at[name]]) / sweeps;
        }
        saved = chain.save();
        return means;
      };
    }
    const [chains, metropolis] = [
      await sampler({ type: "event-chain", ...options }),
      await sampler({ ...LOCAL, step: 0.06, trials: 4 }),
    ];
    chains(300);
    const turns = Array.from({ length: 40 }, () => [chains(16), metropolis(16)]);
    const observables = Object.fromEntries(
      Object.keys(ceilings).map((name, index) => {
        const differences = turns.map(([first, second]) => first[index] - second[index]);
        const mean = differences.reduce((sum, difference) => sum + difference) / turns.length;
        const scatter = Math.hypot(...differences.map((difference) => difference - mean));
        return [name, { mean, error: scatter / Math.sqrt(turns.length * (turns.length - 1)) }];
      }),
    );
    console.log(
      Object.entries(observables)
        .map(([name, { mean, error }]) => `Δ ${name} ${formatEstimate(mean, error)}`)
        .join(", "),
      `at ${turns.at(-1)[0]}`,
    );
    expectAgreement({ observables }, relative(ceilings, 0), ceilings);
  });
});
