import fc from "fast-check";
import { expect, test } from "vitest";
import { readColumns } from "../src/input/columns.js";
import { CtChain } from "../src/methods/ct-aux/chain.js";
import {
  cellsFor,
  frequenciesToSum,
  levelPropagator,
  PropagatorTable,
  propagatorFromFrequencies,
  TICKS,
} from "../src/methods/ct-aux/propagator.js";
import { drawSlots } from "../src/methods/ct-aux/slots.js";
import { slotsFrom } from "../src/methods/lct/slots.js";
import { exactDisplaced, exactImpurity, pick, setupFor } from "./support/ct-aux.js";
import { largestDifference, stream } from "./support/dense.js";
import * as lattice from "./support/lct.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const hubbard = (model, beta, size, more = {}) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice: { type: "chain", size, ...more },
});
const sample = (job, method, sweeps) =>
  runTask({ ...job, method: { type: "ct-aux", ...method }, run: { sweeps, chains: 2 } });
const grid = { times: 4, frequencies: 3 };
const uneven = hubbard(
  { U: { each: [5, -3, 0, 4] }, mu: { each: [0.4, -0.2, 0.1, 0.7] }, t: { each: [1, 0.6, 1.2, 0.8] } },
  2.5,
  4,
);

test("the table and the transform from frequencies give the propagator of three levels", () => {
  const [beta, levels] = [
    7,
    [
      [-2.1, 0.2],
      [0.3, 0.5],
      [3, 0.3],
    ],
  ];
  const sum = (value) => levels.reduce((total, [energy, weight]) => total + weight * value(energy), 0);
  const values = Array.from(
    { length: frequenciesToSum(beta, 3) },
    (_, index) => ((2 * index + 1) * Math.PI) / beta,
  ).flatMap((omega) => [
    sum((energy) => -energy / (energy ** 2 + omega ** 2)),
    sum((energy) => -omega / (energy ** 2 + omega ** 2)),
  ]);
  const tail = {
    level: sum((energy) => energy),
    variance: sum((energy) => energy ** 2) - sum((energy) => energy) ** 2,
  };
  const cells = cellsFor(beta, 3);
  const table = new PropagatorTable(1, cells, () =>
    propagatorFromFrequencies(beta, cells, Float64Array.from(values), tail),
  );
  const holds = (ticks) => {
    const time = (beta * (ticks < 0 ? ticks + TICKS : ticks)) / TICKS;
    const exact = (ticks < 0 ? -1 : 1) * sum((energy) => Math.exp(-time * energy) / (1 + Math.exp(-beta * energy)));
    expect(Math.abs(table.at(0, ticks) - exact)).toBeLessThan(5e-7);
  };
  fc.assert(fc.property(fc.integer({ min: 1 - TICKS, max: TICKS - 1 }), holds), { seed: 1, numRuns: 500 });
  expect(levelPropagator(1000, 32, -5).every(Number.isFinite)).toBe(true);
});

test("every ratio is one of determinants", () => {
  const setup = setupFor({ ...uneven, method: { tile: 8, K: 3 } });
  const chain = new CtChain(setup, stream(1));
  chain.sweep(new Float64Array(setup.layout.length), false);
  const slots = drawSlots(setup, chain.save().vertices, 0.5, stream(2));
  const { decisions } = chain;
  const { auxiliary } = decisions;
  const label = slots.label.slice();
  let slot = 0;
  decisions.auxiliary = (before, empty, plus, minus, ...draws) => {
    const logWeight = (entry) =>
      chain.parts.inverse.direct.logWeight({ time: slots.time, label: label.with(slot, entry) });
    for (const [field, ratio] of [empty / chain.tuning.state.candidateRate, plus, minus].entries())
      expect(Math.log(Math.abs(ratio))).toBeCloseTo(logWeight((before & ~3) + field) - logWeight(before), 8);
    label[slot] = auxiliary.call(decisions, before, empty, plus, minus, ...draws);
    return label[slot++];
  };
  chain.visit(slots);
  expect(slot).toBeGreaterThan(16);
});

test("det N⁻¹ is the lattice's det(1 + B)/det(1 + B₀)", () => {
  const setup = setupFor({ ...uneven, method: { K: 6 } });
  const chain = new CtChain(setup, stream(3));
  chain.sweep(new Float64Array(setup.layout.length), false);
  const [{ vertices }, { sign }] = [chain.save(), chain.decisions];
  const other = lattice.setupFor({ ...uneven, method: { kappa: setup.kappa } });
  const onLattice = (entries) => {
    const { chain: twin } = lattice.chainFor(other, stream(0));
    twin.load({ ...twin.save(), vertices: slotsFrom(entries, other.intervals.first) });
    return [twin.cursor.logWeight, twin.sign];
  };
  const entries = Array.from(vertices.time, (ticks, index) => ({ time: ticks / TICKS, label: vertices.label[index] }));
  const [logWeight, latticeSign] = onLattice(entries.sort((first, second) => first.time - second.time));
  expect(entries.length).toBeGreaterThan(8);
  expect(chain.parts.inverse.direct.logWeight(vertices)).toBeCloseTo(logWeight - onLattice([])[0], 4);
  expect(sign).toBe(latticeSign);
});

test.each([
  [{ U: 1 }, 12],
  [{ U: 3, mu: -2 }, 6],
])("the rate of candidates reaches the density of vertices within twelve sweeps at %j", (model, beta) => {
  const setup = setupFor(hubbard(model, beta, 8));
  const CHAINS = 24;
  let [rate, density] = [0, 0];
  for (let seed = 0; seed < CHAINS; seed++) {
    const chain = new CtChain(setup, stream(seed));
    for (let sweep = 0; sweep < 24; sweep++) chain.sweep(undefined, sweep < 12);
    rate += chain.tuning.state.candidateRate / CHAINS;
    density += chain.diagnostics().vertices / (setup.action * CHAINS);
  }
  expect(density).toBeLessThan(setup.firstCandidateRate - 0.1);
  expect(Math.abs(rate - density)).toBeLessThan(0.025);
});

test("the three updates, any tile and any growth of the matrix give the same chain, with N the inverse", () => {
  const outcomes = [{ update: "rank-1" }, { update: "delayed", tile: 12 }, { tile: 4 }, { tile: 64 }].map((method) => {
    const setup = setupFor({ ...uneven, method: { ...method, K: 1 } });
    const chain = new CtChain(setup, stream(4));
    chain.parts = chain.partsOn(chain.parts.inverse.enlarged(4));
    const record = new Float64Array(setup.layout.length);
    for (let sweep = 0; sweep < 33; sweep++) chain.sweep(record.fill(0), false);
    expect(chain.diagnostics().maxResidual).toBeGreaterThan(0);
    expect(chain.diagnostics().maxResidual).toBeLessThan(1e-9);
    return { vertices: chain.save().vertices, record };
  });
  for (const { vertices, record } of outcomes.slice(1)) {
    expect(vertices).toEqual(outcomes[0].vertices);
    expect(largestDifference(record, outcomes[0].record)).toBeLessThan(1e-8);
  }
});

test.each([
  ["a sign below 1", hubbard({ U: 4, mu: 1 }, 2.5, 3), 0.995],
  [
    "half filling and open ends, in the plain form",
    hubbard({ U: 3, mu: 1.5, form: "plain" }, 1.5, 4, { boundary: "open" }),
    1,
  ],
  ["uneven couplings", { ...uneven, beta: 1.2 }, 1],
])("every observable with %s", async (_, job, sign) => {
  const task = await sample(job, grid, 1500);
  const exact = await exactDisplaced(job, grid);
  expect(task.observables.sign.mean).toBeLessThanOrEqual(sign);
  const names = Object.keys(exact).filter((name) => name in task.observables);
  expect(names).toEqual(expect.arrayContaining(["energy", "spinCorrelation", "greenTime", "greenReal"]));
  expectAgreement(task, pick(exact, names), { specificHeat: 0.1, default: 0.035 });
});

test.each(["periodic", "open"])("the atomic limit has Σ = U/2 + U²/4iω in the plain form, %s", async (boundary) => {
  const task = await sample(hubbard({ t: 0, U: 3, mu: 1.5, form: "plain" }, 1, 2, { boundary }), grid, 1500);
  const imaginary = [1, 3, 5, 1, 3, 5].map((odd) => -9 / (4 * Math.PI * odd));
  expectAgreement(task, { selfEnergyReal: imaginary.map(() => 1.5), selfEnergyImaginary: imaginary }, 0.035);
});

test("free fermions", async () => {
  const job = hubbard({ U: 0, mu: 0.3 }, 9, 3);
  const exact = await exactDisplaced(job, grid);
  expectAgreement(await sample(job, grid, 4), pick(exact, ["energy", "density", "greenTime", "greenImaginary"]), 2e-6);
});

test("very strong attraction does not freeze the density, and a density can be asked for", async () => {
  const job = hubbard({ U: -24, mu: -0.1 }, 2, 2, { boundary: "open" });
  expectAgreement(await sample(job, grid, 500), pick(await exactValues(job), ["density"]), 0.04);
  const tuned = await sample(hubbard({ U: -3, density: 0.6 }, 1, 2), { ...grid, densityTolerance: 0.05 }, 100);
  const { density } = await exactValues(hubbard({ U: -3, mu: tuned.observables.chemicalPotential.mean }, 1, 2));
  expect(Math.abs(density - 0.6)).toBeLessThan(0.06);
});

const impurity = { U: 4, mu: 1.3, form: "plain", bath: { energies: [-0.7, 1.1], couplings: [0.6, 0.9] } };
function tabulated(beta, count, sign = 1) {
  const { energies, couplings } = impurity.bath;
  const lines = Array.from({ length: count }, (_, index) => {
    const omega = ((2 * index + 1) * Math.PI) / beta;
    const sum = (value) =>
      energies.reduce(
        (total, energy, level) => total - (couplings[level] ** 2 * value(energy)) / (omega ** 2 + energy ** 2),
        0,
      );
    return [omega, sum((energy) => energy), sign * sum(() => omega)].join("  ");
  });
  return { text: ["# omega, Delta", ...lines].join("\n") };
}
const anderson = (model, beta = 5) => ({ beta, model: { type: "anderson", ...impurity, ...model } });

test("an impurity agrees with exact, and a file gives what its bath levels give", async () => {
  const run = { sweeps: 2000, chains: 2 };
  const task = await runTask({ ...anderson({}), method: grid, run });
  expect(task.method).toBe("ct-aux");
  expectAgreement(task, await exactImpurity(impurity, 5, grid), {
    selfEnergyReal: 0.08,
    selfEnergyImaginary: 0.08,
    default: 0.015,
  });
  const short = { method: grid, run: { sweeps: 30, chains: 1, thermalization: 0 } };
  const [levels, file] = await Promise.all(
    [{}, { bath: undefined, hybridization: tabulated(5, 40) }].map((model) =>
      runTask({ ...anderson(model), ...short }),
    ),
  );
  for (const [name, { mean }] of Object.entries(levels.observables))
    expect(largestDifference([mean].flat(), [file.observables[name].mean].flat()), name).toBeLessThan(2e-5);
});

test("columns are read however they are separated", () => {
  const rows = fc.array(
    fc.tuple(...[0, 1].map(() => fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0))),
    { minLength: 1 },
  );
  const layout = fc.tuple(
    fc.constantFrom(" ", "\t", ",", ", ", " ; "),
    fc.constantFrom("\n", "\r\n", "\r", " # note\n\n"),
    fc.constantFrom("", "x y\n"),
  );
  const holds = (values, [separator, end, heading]) =>
    expect(
      readColumns(heading + values.map((row) => row.join(separator)).join(end), "key", ["x", "y"]).map(
        (row) => row.values,
      ),
    ).toEqual(values);
  fc.assert(
    fc.property(rows, layout, (...given) => void holds(...given)),
    { seed: 1 },
  );
});

const file = (hybridization) => anderson({ bath: undefined, hybridization });
test.each([
  [file(tabulated(4, 40)), /line 2 has the frequency.*beta = 5/],
  [file(tabulated(5, 40, -1)), /Im Δ > 0/],
  [file(tabulated(5, 4)), /at least 8/],
  [{ ...file(tabulated(50, 12)), beta: 50 }, /Give more frequencies/],
  [file({ text: "0,6283 -0,1 -0,5" }), /line 1.*decimal point/],
  [file({ text: "1 2 3\n1 nan 3" }), /line 2 has "nan"/],
  [file({ text: "1 2" }), /Give 3 on each line/],
  [anderson({ bath: undefined }), /model\.bath: is missing/],
  [anderson({ hybridization: tabulated(5, 40) }), /together with bath/],
  [anderson({ bath: { energies: [1], couplings: [] } }), /model\.bath\.couplings/],
  [{ ...hubbard({ U: 4, V: 1 }, 2, 4), method: { type: "ct-aux" } }, /model\.V.*"lct-aux"/],
  [{ ...hubbard({ U: 4 }, 2, 4), method: { type: "ct-aux", update: "delayed" }, run: { backend: "gpu" } }, /CPU only/],
  [{ ...hubbard({ U: 4 }, 20, 1000), method: { type: "ct-aux" } }, /memory/],
])("refusal %#", (job, pattern) => expectRefusal(job, pattern));
