import { expect, test } from "vitest";
import { HUBBARD_OBSERVABLES } from "../src/models/hubbard.js";
import fermions from "./reference/fermions.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const job = (model, lattice, beta, method = {}) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice,
  method: { type: "exact", ...method },
});
const chain = (sites, boundary = "periodic") => ({ type: "chain", size: [sites], boundary });
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const meansOf = ({ observables }) =>
  Object.fromEntries(Object.entries(observables).map(([name, entry]) => [name, entry.mean]));

test.each(fermions.map((entry) => [entry.name, entry]))("%s", async (_, { job, expect: expected }) => {
  expectAgreement(await runTask({ ...job, method: { type: "exact" } }), expected, 0);
});

test.each([1.3, "inf"])("free fermions obey Wick's theorem in every observable at β = %s", async (beta) => {
  const [sites, tPrime, mu] = [6, -0.3, 0.1];
  const task = await runTask(job({ tPrime, mu }, chain(sites), beta));
  const momenta = task.observables.momentumDistribution.axis.points.flat();
  const offsets = task.observables.densityMatrix.axis.points.flat();
  const bands = momenta.map((k) => -2 * Math.cos(k) - 2 * tPrime * Math.cos(2 * k));
  const filled = bands.map((level) => 1 / (1 + Math.exp((beta === "inf" ? Infinity : beta) * (level - mu))));
  const green = offsets.map((r) => mean(momenta.map((k, index) => Math.cos(k * r) * filled[index])));
  const exchanged = green.map((value, index) => value * (Number(offsets[index] === 0) - value));
  const transform = (values) =>
    momenta.map((k) => sites * mean(offsets.map((r, index) => Math.cos(k * r) * values[index])));
  const energy = 2 * mean(bands.map((level, index) => level * filled[index]));
  const heat = 2 * mean(bands.map((level, index) => (beta * (level - mu)) ** 2 * filled[index] * (1 - filled[index])));
  const spinCorrelation = exchanged.map((value) => value / 2);
  const chargeCorrelation = exchanged.map((value) => 2 * value);
  const pairCorrelation = green.map((value) => value ** 2);
  const expected = {
    energy,
    kinetic: energy,
    density: 2 * green[0],
    doubleOccupancy: green[0] ** 2,
    localMoment: 2 * exchanged[0],
    ...(beta !== "inf" && { specificHeat: heat }),
    staggeredStructureFactor: sites * mean(offsets.map((r, index) => (-1) ** r * spinCorrelation[index])),
    sign: 1,
    spinCorrelation,
    chargeCorrelation,
    pairCorrelation,
    densityMatrix: green,
    densityProfile: new Array(sites).fill(2 * green[0]),
    spinStructureFactor: transform(spinCorrelation),
    chargeStructureFactor: transform(chargeCorrelation),
    pairStructureFactor: transform(pairCorrelation),
    momentumDistribution: filled,
  };
  expectAgreement(task, expected, 0);
  const onRequest = /^green|Time$|Susceptibility$|^chemicalPotential$/;
  const names = Object.keys(HUBBARD_OBSERVABLES).filter(
    (name) => !onRequest.test(name) && (beta !== "inf" || name !== "specificHeat"),
  );
  expect(Object.keys(task.observables).sort()).toEqual(names.sort());
});

test.each(["symmetric", "plain"])("the atomic limit with couplings by site, %s form", async (form) => {
  const [U, mu, beta] = [[3, -2, 5], [0.4, -0.7, 1.1], 1.9];
  const atoms = U.map((strength, site) => {
    const energies = form === "plain" ? [0, 0, 0, strength] : [1, -1, -1, 1].map((sign) => (sign * strength) / 4);
    const weights = [0, 1, 1, 2].map((n, state) => Math.exp(-beta * (energies[state] - mu[site] * n)));
    return (values = energies) => mean(values.map((value, state) => value * weights[state])) / mean(weights);
  });
  const lattice = {
    type: "graph",
    sites: 3,
    bonds: [
      [0, 1],
      [1, 2],
      [2, 0],
    ],
  };
  const task = await runTask(job({ t: 0, U: { each: U }, mu: { each: mu }, form }, lattice, beta));
  const densityProfile = atoms.map((atom) => atom([0, 1, 1, 2]));
  const variances = atoms.map((atom, site) => atom([0, 1, 1, 4]) - densityProfile[site] ** 2);
  const expected = {
    energy: mean(atoms.map((atom) => atom())),
    doubleOccupancy: mean(atoms.map((atom) => atom([0, 0, 0, 1]))),
    densityProfile,
    chargeCorrelation: variances.flatMap((variance, i) => [0, 1, 2].map((j) => (i === j ? variance : 0))),
  };
  expectAgreement(task, expected, 0);
  expect(task.observables).not.toHaveProperty("momentumDistribution");
  expect(task.observables).not.toHaveProperty("staggeredStructureFactor");
});

test.each([
  [{ U: 3, mu: 0.4, tPrime: 0.3 }, { type: "triangular", size: [3, 2] }, 2],
  [{ U: -3, t: [1, 0.6], particles: [3, 2] }, { type: "ladder", size: [4] }, "inf"],
])("symmetries change no observable: %j", async (model, lattice, beta) => {
  const blocked = await runTask(job(model, lattice, beta));
  const whole = await runTask(job(model, lattice, beta, { symmetries: false }));
  expect([blocked.diagnostics.symmetries > 4, whole.diagnostics.symmetries]).toEqual([true, 1]);
  expectAgreement(blocked, meansOf(whole), 0);
});

test("without particles, the lowest sector is found and its multiplet averaged", async () => {
  const model = { U: 4, mu: -1.6 };
  const task = await runTask(job(model, chain(5), "inf"));
  const { specificHeat: _, ...cold } = await exactValues(job(model, chain(5), 1000));
  expectAgreement(task, cold, 0);
  expect(task.diagnostics.degeneracy).toBeGreaterThan(1);
  expect(task.warnings.join()).toMatch(/-fold degenerate/);
});

test("what is too large is refused with the size that fits", async () => {
  const fits = /What fits: 8 sites at finite temperature/;
  await expectRefusal(job({ U: 4 }, { type: "square", size: [4000, 4000] }, 4), fits);
  await expectRefusal(job({ U: 4 }, { type: "square", size: [8, 8] }, 4), fits);
  await expectRefusal(job({ U: 4 }, chain(10), 4), fits);
  await expectRefusal(job({ U: 4, particles: [9, 9] }, chain(18), "inf"), fits);
  await expectRefusal(job({ U: 4 }, chain(8), 4, { timeLimit: 0.1 }), /would take about .* method.timeLimit/);
  await expectRefusal(job({ U: 1e308 }, chain(4), 4), /overflow/);
  await expectRefusal(job({ U: 4 }, chain(4), 1e15), /rounding errors .* beta = "inf"/);
});

test("hoppings that cancel on a repeated bond leave free sites", async () => {
  const bonds = [
    [0, 1],
    [1, 0],
    [0, 1],
  ];
  const task = await runTask(job({ t: { each: [0.1, 0.2, -0.3] } }, { type: "graph", sites: 2, bonds }, 1));
  expectAgreement(task, { kinetic: 0, doubleOccupancy: 0.25 }, 0);
});
