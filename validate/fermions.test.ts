// Every exact value with every fermion method that applies, and what is too slow or too noisy for the unit tests.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { simulate } from "../src/index.js";
import reference from "../test/reference/fermions.js";
import { exactDisplaced, exactImpurity, pick, starOf } from "../test/support/ct-aux.js";
import { exactValues, expectAgreement, runTask } from "../test/support/runs.js";

const show = (label, { observables, diagnostics }, names = ["energy", "doubleOccupancy", "sign"]) =>
  console.log(
    label,
    names
      .map((name) => `${name} ${observables[name]?.mean.toFixed(5)} ± ${observables[name]?.error.toFixed(5)}`)
      .join(", "),
    diagnostics.meanResidual ?? "",
  );
const thermal = reference.filter(({ job }) => job.beta !== "inf");
const ring = (model, beta, size) => ({ beta, model: { type: "hubbard", ...model }, lattice: { type: "chain", size } });

const interactions = [
  { sites: [0, 2, 0, 2], W: 0.3 },
  { sites: [1, 1, 0, 1], W: -0.4 },
  { sites: [3, 1, 1, 2], W: 0.25 },
  { sites: [0, 1, 2, 3], W: -0.15 },
];

let displaced: Promise<object> | undefined;

describe.each([
  ["cpu", (scale) => ({ sweeps: Math.round(3000 * scale), chains: 4 }), 1],
  ["gpu", (scale) => ({ sweeps: Math.round(80 * scale), chains: 32, thermalization: 30 }), 2.5],
])("on the %s", (backend, length, looser) => {
  const sample = (job, method, scale = 1) => runTask({ ...job, method, run: { backend, ...length(scale) } });
  const ceiling = { energy: 0.008 * looser, default: 0.012 * looser };

  test.each(thermal)("ct-aux: $name", async ({ name, job, expect: exact }) => {
    const task = await sample(job, { type: "ct-aux", frequencies: 2 });
    show(`ct-aux ${backend} ${name}`, task);
    expectAgreement(task, exact, ceiling);
  });

  // Repulsion away from half filling leaves lct-int no sign to speak of.
  test.each(thermal.filter(({ job }) => job.model.mu === 0 || job.model.U < 0))(
    "lct-int: $name",
    async ({ name, job, expect: exact }) => {
      const task = await runTask({
        ...job,
        method: { type: "lct-int" },
        // At U = 8 its autocorrelation time is about 40 sweeps.
        run: {
          backend,
          ...(job.model.U === 8 ? { ...length(backend === "gpu" ? 10 : 2), thermalization: 400 } : length(2)),
        },
      });
      show(`lct-int ${backend} ${name}`, task);
      expectAgreement(task, exact, 0.025 * looser);
    },
  );

  test.each(thermal)("bss, extrapolated: $name", async ({ name, job, expect: exact }) => {
    const scan = { "method.timeStep": job.model.U === 8 ? [0.05, 0.1, 0.125] : [1 / 12, 0.125, 0.2] };
    const { analyses } = await simulate({
      ...job,
      method: { type: "bss" },
      run: { backend, threads: 1, ...length(0.7) },
      scan,
    });
    const observables = { density: { mean: 1, error: 0 }, ...analyses[0].values };
    show(`bss ${backend} ${name}`, { observables, diagnostics: {} }, ["energy", "doubleOccupancy"]);
    expectAgreement({ observables }, exact, 0.025 * looser);
  });

  test.each(reference.filter(({ job }) => job.beta === "inf"))(
    "the projector: $name",
    async ({ name, job, expect: exact }) => {
      const task = await sample(job, { projection: job.model.U > 0 ? 5 : 2.5 }, 0.4);
      show(`projector ${backend} ${name}`, task);
      expectAgreement(task, exact, ceiling);
      expect(task.warnings.join()).not.toMatch(/ground state/);
    },
  );

  test.each(["lct-aux", "ct-aux"])("%s: G(τ) and G(iω) with a sign below 1", async (type) => {
    const { job } = thermal.find(({ name }) => name === "hubbard-3x2-open-U4-doped-beta4");
    const grid = { times: 8, frequencies: 6 };
    displaced ??= exactDisplaced(job, grid);
    const task = await sample(job, { type, ...grid, ...(type === "lct-aux" && { timeDisplaced: true }) });
    show(`${type} ${backend} G`, task);
    expect(task.observables.sign.mean).toBeLessThan(0.99);
    const names = [
      "greenTime",
      "greenReal",
      "greenImaginary",
      ...(type === "lct-aux" ? ["spinSusceptibility", "chargeSusceptibility", "pairSusceptibility"] : []),
    ];
    expectAgreement(task, pick(await displaced, names), {
      greenTime: 0.02 * looser,
      default: 0.05 * looser,
    });
  });

  test.each(["lct-aux", "bss", "ct-aux"])("%s: U = −20 does not freeze the density", async (type) => {
    const job = ring({ U: -20, mu: -0.15 }, 3, 4);
    // The first fields of lct-aux and bss have walls in imaginary time, which take some hundred sweeps to go.
    const longer = backend === "gpu" && type !== "ct-aux" ? { sweeps: 320, thermalization: 300 } : {};
    const method = { type, ...(type === "bss" && { timeStep: 0.05 }) };
    const task = await runTask({ ...job, method, run: { backend, ...length(0.4), ...longer } });
    show(`${type} ${backend} attraction`, task, ["density"]);
    expectAgreement(task, pick(await exactValues(job), ["density"]), 0.025 * looser);
  });

  test("a density interaction", async () => {
    const job = ring({ U: 4, V: 0.8, mu: 0.3 }, 1.5, 6);
    const task = await sample(job, {});
    show(`V ${backend}`, task);
    expectAgreement(
      task,
      pick(await exactValues(job), ["energy", "kinetic", "doubleOccupancy", "chargeStructureFactor"]),
      0.012 * looser,
    );
  });

  test("four-fermion terms", async () => {
    const job = ring({ U: 3, mu: 0.4, interactions }, 1.2, 4);
    const task = await sample(job, {}, 2);
    show(`four fermions ${backend}`, task);
    const names = ["energy", "kinetic", "doubleOccupancy", "spinCorrelation", "chargeCorrelation", "pairCorrelation"];
    expectAgreement(task, pick(await exactValues(job), names), 0.008 * looser);
  });

  test("an impurity, by ct-aux and by lct-aux with the bath as sites", async () => {
    const model = { U: 5, mu: 0.8, bath: { energies: [-1.2, 0.1, 0.9], couplings: [0.7, 0.4, 0.6] } };
    const grid = { times: 8, frequencies: 4 };
    const exact = await exactImpurity(model, 8, grid);
    const task = await sample({ beta: 8, model: { type: "anderson", ...model } }, grid, 2);
    expectAgreement(task, exact, {
      selfEnergyReal: 0.08 * looser,
      selfEnergyImaginary: 0.08 * looser,
      default: 0.01 * looser,
    });
    const { greenTime } = (await sample(starOf(model, 8), { timeDisplaced: true, ...grid }, 0.5)).observables;
    const onImpurity = { mean: greenTime.mean.slice(0, 9), error: greenTime.error.slice(0, 9) };
    expectAgreement({ observables: { greenTime: onImpurity } }, pick(exact, ["greenTime"]), 0.012 * looser);
  });
});

test("an open shell whose ground state is a triplet", async () => {
  const job = ring({ U: 4, particles: [2, 2] }, "inf", 3);
  const task = await runTask({ ...job, method: { projection: 3, kappa: 1 }, run: { sweeps: 15_000 } });
  show("triplet", task);
  expectAgreement(task, pick(await exactValues(job), ["energy"]), 0.02);
});

test("a ground state with four-fermion terms", async () => {
  const job = ring({ U: 1, particles: [1, 1], interactions }, "inf", 4);
  const task = await runTask({ ...job, method: { projection: 1.5 }, run: { sweeps: 4000 } });
  show("four fermions, projected", task);
  expectAgreement(task, pick(await exactValues(job), ["energy", "doubleOccupancy"]), 0.008);
});

test("a continuous bath gives the same impurity as sites of lct-aux as it does in ct-aux", async () => {
  const hybridization = { text: readFileSync("examples/anderson-bath.txt", "utf8") };
  const job = { beta: 10, model: { type: "anderson", U: 3, mu: 0.5, hybridization } };
  const solve = async (type, sweeps) =>
    (await runTask({ ...job, method: { type, times: 8, frequencies: 1 }, run: { sweeps } })).observables;
  const [direct, asSites] = [await solve("ct-aux", 20_000), await solve("lct-aux", 3000)];
  for (const name of ["density", "doubleOccupancy", "greenTime", "selfEnergyReal", "selfEnergyImaginary"]) {
    const error = [asSites[name].error]
      .flat()
      .map((entry, index) => Math.hypot(entry, [direct[name].error].flat()[index]));
    const ceiling = name.startsWith("self") ? 0.02 : 0.006;
    expectAgreement(
      { observables: { [name]: { mean: asSites[name].mean, error } } },
      { [name]: direct[name].mean },
      ceiling,
    );
  }
});

test.each([0.05, 200])("ct-aux does not depend on K = %f", async (K) => {
  const { job, expect: exact } = thermal.find(({ name }) => name === "hubbard-3x2-open-U4-doped-beta2");
  expectAgreement(
    await runTask({ ...job, method: { type: "ct-aux", K, times: 4, frequencies: 1 }, run: { sweeps: 600 } }),
    exact,
    0.01,
  );
});

test("at half filling U → −U keeps the energy and maps D to ½ − D", async () => {
  const job = (U) => ({ ...ring({ U }, 3, 8), method: { type: "ct-aux" }, run: { sweeps: 1500, seed: 10 + U } });
  const [repulsive, attractive] = [(await runTask(job(3))).observables, (await runTask(job(-3))).observables];
  for (const [name, image] of [
    ["energy", (value) => value],
    ["doubleOccupancy", (value) => 0.5 - value],
  ]) {
    const error = Math.hypot(repulsive[name].error, attractive[name].error);
    expectAgreement(
      { observables: { [name]: { mean: repulsive[name].mean, error } } },
      { [name]: image(attractive[name].mean) },
      0.005,
    );
  }
});

test.each([
  ["ct-aux", 10, 550],
  ["dca", 10, 550],
  ["ct-aux", 20, 1100],
  ["dca", 20, 1100],
])("%s on 16 sites at U = 8, K = 1 and β = %i has about %i vertices, as in Gull et al.", async (type, beta, order) => {
  const job = { beta, model: { type: "hubbard", U: 8 }, lattice: { type: "square", size: 4 } };
  const method = {
    type,
    K: 1,
    siteFlips: 0,
    ...(type === "dca" && { iterations: 2, iterationSweeps: 12, start: "insulator" }),
  };
  const { diagnostics } = await runTask({
    ...job,
    method,
    run: { sweeps: 16, chains: 1, thermalization: type === "dca" ? 4 : 8 },
  });
  console.log(`${type}, β = ${beta}: ⟨k⟩ = ${diagnostics.vertices}, residual ${diagnostics.maxResidual}`);
  expect(Math.abs(diagnostics.vertices / order - 1)).toBeLessThan(0.1);
});
