// The bridge, the moves for strong coupling, and the starts of the determinant methods. validate/bridge.test.ts has many seeds.
import { LuDecomposition, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { proposeFlip } from "../src/methods/fermions/site-flips.js";
import { FIELDS, fieldOf, MINUS, PLUS, termOf } from "../src/methods/fermions/vertex.js";
import { verticesOf } from "../src/methods/lct/slots.js";
import { firstSlots } from "../src/methods/lct/start.js";
import { withoutNoiseOfWeight } from "../src/run/watched-ratios.js";
import { stream } from "./support/dense.js";
import { FERMION_FAULTS } from "./support/fermion-faults.js";
import { chainFor, setupFor } from "./support/lct.js";
import { exactValues, expectAgreement, runTask } from "./support/runs.js";

const hubbard = (model, beta, size, lattice = {}) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice: { type: "chain", size, ...lattice },
});

/** log |det(1 + B)| of both spins, as det([1, 1] D ⋯ S ⋯ D [1, 1]ᵀ) with D = diag(step, 1) and a source S, in the eigenbasis. */
function directLogWeight({ system, table, beta }, slots, source) {
  const { sites, spins, basis } = system;
  const orbitals = Matrix.from1DArray(sites, sites, basis.orbitals);
  const onX = (step) => Matrix.eye(2 * sites).setSubMatrix(step, 0, 0);
  const free = (time) => onX(Matrix.diag(Array.from(basis.energies, (energy) => Math.exp(-beta * time * energy))));
  const ends = Matrix.eye(sites).repeat({ rows: 2 });
  const events = [...verticesOf(slots), ...(source ? [{ time: source.boundary / (slots.starts.length - 1) }] : [])];
  events.sort((first, second) => first.time - second.time);
  let sum = 0;
  for (let spin = 0; spin < spins; spin++) {
    let [product, last] = [ends, 0];
    for (const { time, label } of events) {
      const factor = Matrix.eye(2 * sites);
      if (label === undefined) {
        const { row, column, amplitude } = source.factors[spin];
        factor.set(column, row, factor.get(column, row) + amplitude);
      } else {
        const orbital = orbitals.getRowVector(termOf(label));
        factor.setSubMatrix(
          orbital.transpose().mmul(orbital).mul(table.lambda[spin][label]).add(Matrix.eye(sites)),
          0,
          0,
        );
      }
      [product, last] = [factor.mmul(free(time - last)).mmul(product), time];
    }
    sum += Math.log(
      Math.abs(
        new LuDecomposition(
          ends
            .transpose()
            .mmul(free(1 - last))
            .mmul(product),
        ).determinant,
      ),
    );
  }
  return (2 / spins) * sum;
}

test.each([
  ["one spin", { U: -4, mu: 0.3 }],
  ["two spins", { U: 4, mu: 0.7 }],
])("F is the mean weight of all sources, and a source's pencils and G have its determinant, with %s", (_, model) => {
  const setup = setupFor({ ...hubbard(model, 1, 2, { boundary: "open" }), method: { timeDisplaced: true } });
  const { chain, engine } = chainFor(setup, stream(1));
  for (let sweep = 0; sweep < 20; sweep++) chain.sweep(new Float64Array(setup.layout.length), false);
  // G is carried past each source by an update of rank one, and then rebuilt from pencils that hold the source.
  expect(chain.diagnostics().maxDrift).toBeLessThan(1e-9);

  const { cursor } = chain;
  const [vertices, boundary, { amplitude, side }] = [cursor.vertices, 3, setup.bridge];
  cursor.place(vertices, boundary);
  cursor.rebuild({ bridge: true });
  const [plain, direct] = [cursor.logWeight, directLogWeight(setup, vertices)];
  const choices = Array.from({ length: 2 * side * side }, (_, index) => ({
    row: index % side,
    column: Math.floor(index / side) % side,
    amplitude: index < side * side ? amplitude : -amplitude,
  }));
  const ratio = (factors) => Math.exp(directLogWeight(setup, vertices, { boundary, factors }) - direct);
  const share = ({ row, column }) => (row < 2 === column < 2 ? 2 / 9 : 16 / 9);
  const idle = { row: 0, column: 0, amplitude: 0 };
  const meanWith = (place) =>
    choices.reduce((sum, choice) => sum + share(choice) * ratio(place(choice)), 0) / choices.length;
  const mean =
    setup.system.spins === 1
      ? meanWith((one) => [one])
      : meanWith((up) => [up, idle]) * meanWith((down) => [idle, down]);
  expect(engine.bridge.weigh(cursor.greens) / mean).toBeCloseTo(1, 8);

  const factors = [choices[2], choices[25]].slice(0, setup.system.spins);
  expect(engine.bridge.logRatio(cursor.greens, factors)).toBeCloseTo(Math.log(ratio(factors)), 8);
  cursor.place(vertices, boundary + 2, { boundary, factors });
  expect(cursor.logWeight - plain).toBeCloseTo(Math.log(ratio(factors)), 8);
});

test("the warm-up gives sources their share of the time, and then freezes their strength", () => {
  const setup = setupFor({ ...hubbard({ U: -4 }, 2, 4), method: { bridge: 0.3 } });
  const { chain } = chainFor(setup, stream(1));
  const record = new Float64Array(setup.layout.length);
  chain.tuning.counters.bridge = { plain: 1, sourced: 1e-2 };
  for (let sweep = 0; sweep < 200; sweep++) chain.sweep(record, true);
  const { bridgeStrength } = chain.tuning;
  let share = 0;
  for (let sweep = 0; sweep < 600; sweep++) {
    chain.sweep(record, false);
    share += record[setup.layout.at.bridged] / 600;
  }
  expect(chain.tuning.bridgeStrength).toBe(bridgeStrength);
  expect(Math.abs(share - 0.3)).toBeLessThan(0.1);
});

test("flips of sites and bonds keep the distribution of their scalar weights", () => {
  const { system, table } = setupFor(hubbard({ U: 4, mu: 0.5 }, 1, 2, { boundary: "open" }));
  const time = [0.05, 0.1, 0.4, 0.45, 0.6, 0.95];
  const sites = [0, 1, 1, 0, 0, 1];
  const random = stream(1);
  // With independent spins all scalar weights are equal, so a step from uniform fields must leave them uniform.
  const [counts, rounds] = [new Array(64).fill(0), 400];
  for (let trial = 0; trial < 64 * rounds; trial++) {
    const label = Int32Array.from(sites, (site, slot) => FIELDS * site + ((trial >> slot) & 1 ? PLUS : MINUS));
    const flip = proposeFlip({ time, label }, system, table, random);
    const after = flip && flip.logRatio > -random.exponential() ? flip.labels : label;
    counts[after.reduce((state, entry, slot) => state + (Number(fieldOf(entry) === PLUS) << slot), 0)]++;
  }
  expect(Math.max(...counts.map((count) => Math.abs(count - rounds)))).toBeLessThan(4.5 * Math.sqrt(rounds));
});

test.each(Object.entries(FERMION_FAULTS))("%s has its exact values", async (_, { job, right, ceiling }) => {
  const task = await runTask(job);
  for (const [name, wanted] of Object.entries(right)) {
    const [observable, entry = 0] = name.split(" ");
    const [mean, error] = ["mean", "error"].map((part) => [task.observables[observable][part]].flat()[entry]);
    expectAgreement({ observables: { [name]: { mean, error } } }, { [name]: wanted }, ceiling);
  }
});

test("chains start free, ordered and disordered, and attractive ones in other sectors", () => {
  const fieldsOf = (model, chain) => {
    const setup = setupFor(hubbard(model, 10, 8));
    const sums = new Array(8).fill(0);
    for (const { label } of verticesOf(firstSlots(setup, 4, stream(chain), chain)))
      sums[termOf(label)] += fieldOf(label) === PLUS ? 1 : -1;
    return sums.map((sum) => "-0+"[Math.sign(sum) + 1]).join("");
  };
  expect(fieldsOf({ U: 4 }, 0)).toBe("00000000");
  expect(["+-+-+-+-", "-+-+-+-+"]).toContain(fieldsOf({ U: 4 }, 1));
  const pairs = (chain) => fieldsOf({ U: -4, mu: 0.3 }, chain).replaceAll("-", "").length;
  expect([pairs(1), pairs(3)]).toEqual([6, 4]);
});

test.each([
  ["hot", hubbard({ U: 4, mu: 0.5 }, 1e-5, 3), {}],
  ["weakly coupled", hubbard({ U: 1e-5, mu: 0.5 }, 2, 3), {}],
  ["hot, with V", hubbard({ U: 4, V: 1 }, 1e-5, 3), {}],
])("a run that is so %s that it has no vertex still covers the exact values", async (_, job, method) => {
  const task = await runTask({ ...job, method, run: { sweeps: 200, chains: 1 } });
  const { energy, doubleOccupancy, spinCorrelation } = await exactValues(job);
  expect(task.diagnostics.vertices ?? 0).toBe(0);
  expectAgreement(task, { doubleOccupancy, spinCorrelation }, 0.003);
  expectAgreement(task, { energy }, job.model.V ? Infinity : 0.005);
});

test("a cold cluster that never leaves its sector does not claim an exact density", async () => {
  const job = hubbard({ U: -2, mu: 0.2 }, 20, 2, { boundary: "open" });
  const { density } = (await runTask({ ...job, run: { sweeps: 200, chains: 1 } })).observables;
  expect(density.mean).toBeCloseTo(1, 4);
  expect(density.error).toBeGreaterThan(1 / 200);
});

test.each(["lct-aux", "bss", "lct-int", "ct-aux"])("%s gives the same in joules", async (type) => {
  const scale = 2 ** -70;
  const timeDisplaced = type === "ct-aux" ? {} : { timeDisplaced: true };
  const [plain, scaled] = await Promise.all(
    [1, scale].map((unit) =>
      runTask({
        ...hubbard({ t: unit, U: 3 * unit, mu: 0.4 * unit }, 0.5 / unit, 3),
        method: { type, ...timeDisplaced, times: 2, frequencies: 1 },
        run: { sweeps: 40, chains: 2, thermalization: 8 },
      }),
    ),
  );
  for (const [name, { mean, error }] of Object.entries(plain.observables)) {
    const power = /^(energy|kinetic|selfEnergy)/.test(name) ? 1 : /^green[RI]|Susceptibility/.test(name) ? -1 : 0;
    const found = [scaled.observables[name].mean, scaled.observables[name].error].flat();
    expect(
      found.map((entry) => entry / scale ** power),
      name,
    ).toEqual([mean, error].flat().map((entry) => expect.closeTo(entry, 9)));
  }
});

test("bss keeps an automatic step's error inside the error bars, and names that of a given step", async () => {
  const job = hubbard({ U: -4, mu: 0.3 }, 2, 2, { boundary: "open" });
  const { sign: _sign, ...exact } = await exactValues(job);
  const automatic = await runTask({ ...job, method: { type: "bss" }, run: { sweeps: 2000, chains: 1 } });
  expectAgreement(automatic, exact, { specificHeat: 0.15, default: 0.05 });
  const brief = { sweeps: 40, chains: 1, thermalization: 8 };
  const [open, given] = await Promise.all(
    ["auto", automatic.diagnostics.timeStep].map((timeStep) =>
      runTask({ ...job, method: { type: "bss", timeStep }, run: brief }),
    ),
  );
  expect(open.observables.energy.mean).toBe(given.observables.energy.mean);
  expect(Math.sqrt(open.observables.energy.error ** 2 - given.observables.energy.error ** 2)).toBeCloseTo(0.004, 2);
  expect(given.warnings.join()).toMatch(/values at the time step 0\.06.*error bars leave that out/);
  expect(open.warnings.join()).not.toMatch(/time step/);
});

test("bss does not flip weak fields in step", () => {
  const setup = setupFor({ ...hubbard({ U: -0.02 }, 0.05, 2, { boundary: "open" }), method: { type: "bss" } });
  const { chain } = chainFor(setup, stream(1));
  const agreements = Array.from({ length: 200 }, () => {
    chain.sweep(new Float64Array(setup.layout.length), false);
    const [first, second] = chain.save().vertices.label;
    return fieldOf(first) === fieldOf(second);
  });
  expect(agreements.filter((agree, sweep) => sweep > 0 && agree !== agreements[sweep - 1]).length).toBeGreaterThan(70);
});

test("lct-int without an odd order holds their share in its errors", async () => {
  const job = hubbard({ U: 0.05, mu: 0.8 }, 0.2, 2, { boundary: "open" });
  const task = await runTask({ ...job, method: { type: "lct-int" }, run: { sweeps: 600, chains: 2 } });
  const { density, kinetic } = await exactValues(job);
  expect([task.diagnostics.oddOrderFraction, task.observables.density.converged]).toEqual([0, true]);
  expectAgreement(task, { density, kinetic }, 0.003);
});

test("the warm-up sees a drift through the noise of a weight", () => {
  const bins = Array.from({ length: 8 }, (_, bin) =>
    Float64Array.of(bin % 2 ? 1 : 3, (bin % 2 ? 1 : 3) * (bin < 2 ? 6 : 5)),
  );
  const [steadied] = withoutNoiseOfWeight([{ bins }], 0);
  expect(steadied.bins.map((bin) => bin[1])).toEqual([13, 11, 10, 10, 10, 10, 10, 10]);
});
