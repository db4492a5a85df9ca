import { expect, test } from "vitest";
import { formatEstimate, withSpectra } from "../src/index.js";
import { expectAgreement, memoryStore, runTask } from "../test/support/runs.js";

const ring = (size) => ({ beta: "inf", model: { type: "xxz" }, lattice: { type: "chain", size } });
const sample = (job, method, sweeps, options) =>
  runTask({ ...job, method: { type: "reptation", ...method }, run: { sweeps, chains: 1 } }, options);
const entry = ({ mean, error }, index) => ({ mean: mean[index], error: error[index] });
const shown = ({ mean, error }, scale = 1) => formatEstimate(scale * mean, scale * error);

test("the lowest triplets of 12 Heisenberg spins, from the decay in time and from the spectrum", async () => {
  const exact = [0.818017, 1.443057, 1.726597, 1.595944, 1.089702, 0.355848];
  const store = memoryStore();
  await sample(ring(12), { correlations: "full", timeRange: 2.5, times: 10, projection: 2 }, 150_000, { store });
  const [{ observables }] = await withSpectra(await store.load((await store.list())[0]), { maxFrequency: 5 });
  const { mean, axis } = observables.dynamicStructureFactor;
  exact.forEach((level, index) => {
    const decay = entry(observables.dispersion, index);
    const row = mean.slice(161 * (index + 1), 161 * (index + 2));
    const peak = axis.points[row.indexOf(Math.max(...row))][1];
    console.log(`k = ${index + 1}π/6: decay ${shown(decay)}, peak ${peak.toFixed(2)}, exact ${level}`);
    // Higher triplets lift the decay rate by up to 0.05 at these times.
    expect(decay.error).toBeLessThan(0.06);
    expect(decay.mean).toBeGreaterThan(level - 4 * decay.error);
    expect(decay.mean).toBeLessThan(level + 0.05 + 4 * decay.error);
    expect(Math.abs(peak - level)).toBeLessThan(0.12);
  });
});

test("80 spins follow the edge (π/2) |sin k| of des Cloizeaux and Pearson", async () => {
  const { observables } = await sample(
    ring(80),
    { correlations: "full", timeRange: 3, times: 12, projection: 3 },
    16_000,
  );
  console.log(`energy ${shown(observables.energy)}`);
  // The Bethe ansatz with its leading correction for a finite ring; the next is 4 × 10⁻⁷.
  expectAgreement({ observables }, { energy: 0.25 - Math.LN2 - Math.PI ** 2 / (12 * 80 ** 2) }, 2e-5);
  for (const step of [2, 5, 8, 12]) {
    const [decay, edge] = [entry(observables.dispersion, step - 1), (Math.PI / 2) * Math.sin((Math.PI * step) / 40)];
    console.log(`k = ${step}π/40: ${shown(decay)}, edge ${edge.toFixed(3)}`);
    // Below π/2 the continuum above the edge is narrow, and lifts the decay by a few per cent.
    expect(decay.error).toBeLessThan(0.12);
    expect(Math.abs(decay.mean - 1.03 * edge)).toBeLessThan(0.03 * edge + 4 * decay.error);
  }
});

test("the worm gives the correlations of 20 spins, and twice the diagonal ones by symmetry", async () => {
  const { observables } = await sample(ring(20), { offDiagonal: true }, 60_000);
  const exact = [-0.4452193, 0.1840522, 0.06907].map((value) => value / 3);
  const at = ({ mean, error, axis }) => {
    const places = [1, 2, 10].map((x) => axis.points.findIndex(([other]) => Math.abs(other) === x));
    return { mean: places.map((place) => mean[place]), error: places.map((place) => error[place]) };
  };
  const chosen = {
    zz: at(observables.spinCorrelation),
    xx: at(observables.transverseCorrelation),
    energy: observables.energy,
  };
  for (const name of ["zz", "xx"])
    console.log(name, [0, 1, 2].map((index) => shown(entry(chosen[name], index))).join(", "));
  expectAgreement(
    { observables: chosen },
    { zz: exact, xx: exact, energy: -8.9043865 / 20 },
    { energy: 2e-5, default: 0.002 },
  );
});

const hubbard = (U, particles, lattice) => ({
  beta: "inf",
  model: { type: "hubbard", U, form: "plain", particles: [particles / 2, particles / 2] },
  lattice,
});

test("all corrections to the fixed-node energy of the open 4 × 2 cluster", async () => {
  const job = hubbard(8, 6, { type: "square", size: [4, 2], boundary: "open" });
  const task = await sample(job, { jastrow: [1], moments: "pure", projection: 3, correlations: "none" }, 50_000);
  const totals = {
    energy: -5.597002,
    pureEnergy: -5.607829,
    mixedMomentEnergy: -5.666673,
    pureMomentEnergy: -5.664512,
  };
  console.log(Object.keys(totals).map((name) => `${name} ${shown(task.observables[name], 8)}`));
  expectAgreement(task, Object.fromEntries(Object.entries(totals).map(([name, total]) => [name, total / 8])), 0.004);
});

// U, particles, and the totals of Carleo et al.: fixed node, mixed moments, and the auxiliary-field benchmark.
test.each([
  [4, 50, -42.85, -43.282, -43.983],
  [8, 50, -25.382, -26.056, undefined],
  [4, 42, -53.402, -53.769, -54.001],
  [4, 26, -55.4325, -55.6112, -55.782],
  [4, 18, -50.4127, -50.4383, -50.474],
])("50 tilted sites at U = %i with %i particles", async (U, particles, fixedNode, mixed, benchmark) => {
  const job = hubbard(U, particles, {
    type: "square",
    superlattice: [
      [5, 5],
      [5, -5],
    ],
  });
  // The moments take ten times as long as the path, and near half filling they are too noisy to check.
  const dilute = particles < 30;
  const method = {
    projection: 1,
    timeRange: 0.25,
    times: 2,
    correlations: "none",
    ...(dilute && { moments: "mixed" }),
  };
  const { observables } = await sample(job, method, dilute ? 6000 : U > 4 ? 24_000 : 5000);
  const { energy, mixedMomentEnergy, variationalEnergy } = observables;
  console.log(
    `U = ${U}, N = ${particles}: trial ${shown(variationalEnergy, 50)}, fixed node ${shown(energy, 50)} (${fixedNode})`,
  );
  // The paper's Jastrow factor is not given, and the energy depends on it.
  expect(50 * energy.error).toBeLessThan(0.06);
  expect(Math.abs(50 * energy.mean - fixedNode)).toBeLessThan(0.005 * Math.abs(fixedNode) + 200 * energy.error);
  expect(50 * (energy.mean + 4 * energy.error)).toBeGreaterThan(benchmark ?? mixed);
  if (!dilute) return;
  console.log(`mixed moments ${shown(mixedMomentEnergy, 50)} (${mixed})`);
  expect(50 * mixedMomentEnergy.error).toBeLessThan(0.06);
  expect(Math.abs(50 * mixedMomentEnergy.mean - mixed)).toBeLessThan(
    0.005 * Math.abs(mixed) + 200 * mixedMomentEnergy.error,
  );
});
