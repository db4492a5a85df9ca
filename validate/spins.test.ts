// Long runs of the spin samplers against exact and published values.
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { describe, expect, test } from "vitest";
import spins, { REGIONS } from "../test/reference/spins.js";
import { expectAgreement, runTask } from "../test/support/runs.js";
import { fitCurve } from "./support/fit.js";

const chain = (size, boundary = "periodic") => ({ type: "chain", size: [size], boundary });
const square = (side) => ({ type: "square", size: [side, side] });
const scalarsOnly = (type, options = {}) => ({ type, correlations: "none", ...options });
const show = ({ mean, error }) => `${mean.toPrecision(5)} ± ${error.toPrecision(2)}`;

describe("exact values", () => {
  const methodsFor = ({ model }) => (model.type === "tfim" ? ["loop"] : ["sse", "directed-loop", "loop"]);
  const cases = [...spins, ...REGIONS].flatMap((entry) =>
    methodsFor(entry.job).map((type) => [entry.name, type, entry]),
  );
  test.each(cases)("%s by %s", async (_, type, { job, expect: exact }) => {
    const task = await runTask({ ...job, method: scalarsOnly(type), run: { sweeps: 12_000 } });
    expectAgreement(task, exact, { energy: 7e-3, default: 0.02 });
  });

  test.each(["sse", "directed-loop"])("an open XX chain of 40 sites in a field is free fermions: %s", async (type) => {
    const [sites, beta, h] = [40, 6, 0.45];
    const levels = Array.from({ length: sites }, (_, k) => Math.cos((Math.PI * (k + 1)) / (sites + 1)) - h);
    const mean = (value) => levels.reduce((sum, level) => sum + value(level) / (Math.exp(beta * level) + 1), 0) / sites;
    const job = { beta, model: { type: "xxz", Jz: 0, h }, lattice: chain(sites, "open") };
    const task = await runTask({ ...job, method: scalarsOnly(type), run: { sweeps: 20_000 } });
    expectAgreement(task, { energy: mean((level) => level) + h / 2, magnetization: mean(() => 1) - 0.5 }, 3e-4);
  });

  test("an open Ising chain of 40 sites in a transverse field is free fermions", async () => {
    const [sites, beta, gamma] = [40, 6, 0.9];
    const bidiagonal = Matrix.eye(sites).mul(gamma);
    for (let site = 1; site < sites; site++) bidiagonal.set(site - 1, site, 1);
    const energy = new SingularValueDecomposition(bidiagonal).diagonal.reduce(
      (sum, e) => sum - e * Math.tanh(beta * e),
      0,
    );
    const job = { beta, model: { type: "tfim", gamma }, lattice: chain(sites, "open") };
    expectAgreement(await runTask({ ...job, run: { sweeps: 20_000 } }), { energy: energy / sites }, 5e-4);
  });

  // Schulz, Ziman and Poilblanc, J. Phys. I 6, 675 (1996).
  test("doubling beta finds the ground state of the 6×6 Heisenberg model", async () => {
    const job = { beta: "inf", model: { type: "xxz" }, lattice: square(6), method: { correlations: "none" } };
    const task = await runTask({ ...job, run: { sweeps: 5000, chains: 2 } });
    console.log(`6×6 ground state: ${show(task.observables.energy)} at beta = ${task.diagnostics.beta}`);
    expectAgreement(task, { energy: -0.678872 }, 2e-4);
  });
});

// Todo and Kato, Phys. Rev. Lett. 87, 047203: 0.41048(6). The continuum lifts a second-moment estimate by about 0.001.
test("the Haldane gap", async () => {
  const job = { beta: 24, model: { type: "xxz", spin: 1 }, lattice: chain(64), method: scalarsOnly("loop") };
  const { gap } = (await runTask({ ...job, run: { sweeps: 60_000, chains: 2 } })).observables;
  console.log(`Haldane gap: ${show(gap)}`);
  expect(gap.error).toBeLessThan(0.002);
  expect(Math.abs(gap.mean - 0.4105)).toBeLessThan(4 * gap.error + 0.001);
});

describe("magnetization steps of the square lattice", () => {
  /** ⟨M⟩ from the lowest multiplet of each spin S, at gaps[S − 1] above the singlet. */
  function towerMagnetization(gaps, h, beta) {
    let [partition, moment] = [1, 0];
    gaps.forEach((gap, index) => {
      for (let m = -index - 1; m <= index + 1; m++) {
        partition += Math.exp(-beta * (gap - h * m));
        moment += m * Math.exp(-beta * (gap - h * m));
      }
    });
    return moment / partition;
  }

  /** Fields on the first two steps and on the plateaus beside them; `unit` is a rough triplet gap. */
  async function fittedGaps(side, unit, sweeps) {
    const beta = 8 / unit;
    const points = [];
    for (const h of [0.5, 0.9, 1, 1.1, 1.5, 1.9, 2.05].map((steps) => steps * unit)) {
      const job = { beta, model: { type: "xxz", h }, lattice: square(side), method: scalarsOnly("directed-loop") };
      const { mean, error } = (await runTask({ ...job, run: { sweeps, chains: 1, seed: points.length } })).observables
        .magnetization;
      points.push({ x: h, mean: mean * side ** 2, error: error * side ** 2 });
    }
    // The third multiplet barely shows at these fields, and is placed by the rotor law E ∝ S(S + 1).
    const fit = fitCurve(points, ([first, second], h) => towerMagnetization([first, second, 2 * second], h, beta), [
      unit,
      3 * unit,
    ]);
    console.log(
      `L = ${side}: M = ${points.map(({ mean }) => mean.toFixed(3))}; gaps ${fit.parameters.map(show)}; χ² = ${fit.chiSquare.toFixed(1)}`,
    );
    expect(fit.chiSquare).toBeLessThan(25);
    expect(Math.abs(points[4].mean - 1)).toBeLessThan(0.08);
    return fit.parameters;
  }

  // Triplet gaps by exact diagonalisation (Schulz, Ziman and Poilblanc); χ⊥ = 0.0659(2) by Syljuåsen and Sandvik.
  test("give the multiplet gaps, and these the transverse susceptibility", async () => {
    const exact = { 4: 0.578598, 6: 0.287688 };
    const inverse = [];
    for (const [side, unit, sweeps] of [
      [4, 0.58, 30_000],
      [6, 0.29, 12_000],
      [8, 0.175, 8000],
      [10, 0.118, 6000],
    ]) {
      const [triplet, quintet] = await fittedGaps(side, unit, sweeps);
      if (exact[side]) expect(Math.abs(triplet.mean - exact[side])).toBeLessThan(4 * triplet.error);
      expect(triplet.error).toBeLessThan(0.01 * triplet.mean);
      // 1/χ(L, S) = 2L² E(S)/(S(S + 1))
      inverse.push({ x: 1 / side, mean: (side ** 2 * quintet.mean) / 3, error: (side ** 2 * quintet.error) / 3 });
    }
    const [limit] = fitCurve(inverse, ([a, b, c], x) => a + b * x + c * x * x, [15, 0, 0]).parameters;
    const susceptibility = { mean: 1 / limit.mean, error: limit.error / limit.mean ** 2 };
    console.log(`χ⊥ = ${show(susceptibility)}`);
    expect(susceptibility.error).toBeLessThan(0.002);
    // A parabola through sizes as small as these is itself good to about 3%.
    expect(Math.abs(susceptibility.mean - 0.0659)).toBeLessThan(4 * susceptibility.error + 0.002);
  });
});

test("the bilayer's curves of L × stiffness cross near 2.5225", async () => {
  const differences = [];
  for (const rung of [2.46, 2.52, 2.58]) {
    const scaled = [];
    for (const [side, sweeps] of [
      [6, 30_000],
      [12, 12_000],
    ]) {
      const exchange = { plane: 1, rung };
      const job = {
        beta: side,
        model: { type: "xxz", Jxy: exchange, Jz: exchange },
        lattice: { type: "bilayer", size: side },
      };
      const run = { sweeps, chains: 1, seed: differences.length };
      const { mean, error } = (await runTask({ ...job, method: scalarsOnly("sse"), run })).observables.stiffness;
      scaled.push({ mean: side * mean, error: side * error });
    }
    differences.push({
      x: rung,
      mean: Math.log(scaled[1].mean / scaled[0].mean),
      error: Math.hypot(...scaled.map(({ mean, error }) => error / mean)),
    });
  }
  const [crossing, slope] = fitCurve(differences, ([at, rate], rung) => rate * (rung - at), [2.5, -1]).parameters;
  console.log(`Crossing of L = 6 and 12: ${show(crossing)}, from ${differences.map(show)}`);
  expect(slope.mean).toBeLessThan(-4 * slope.error);
  expect(crossing.error).toBeLessThan(0.008);
  // The crossing of these sizes may lie 0.02 from its limit.
  expect(Math.abs(crossing.mean - 2.5225)).toBeLessThan(4 * crossing.error + 0.02);
});

describe("autocorrelation on the Heisenberg chain", () => {
  const runChain = (sites, h, scattering, sweeps) =>
    runTask({
      beta: sites / 4,
      model: { type: "xxz", h },
      lattice: chain(sites),
      method: scalarsOnly("sse", { scattering }),
      run: { sweeps, chains: 1 },
    });

  /** From bins of 128 sweeps, which are many enough to fix τ to 8%. */
  const tauOf = ({ history }, name) => 0.5 * (history.binning[name].error[7] / history.binning[name].error[0]) ** 2;

  // Syljuåsen and Sandvik find the largest gain at weak fields, and a factor of about 2 at strong ones.
  test.each([
    [0.1, 3],
    [0.8, 1.3],
  ])("falls from heat bath to fewest bounces at h = %d", async (h, factor) => {
    const tasks = [];
    for (const scattering of ["heat-bath", "fewest-bounces", "geometric"])
      tasks.push(await runChain(64, h, scattering, 40_000));
    const taus = tasks.map((task) => tauOf(task, "magnetization"));
    const bounces = tasks.map(({ diagnostics }) => diagnostics.bounceFraction);
    console.log(
      `h = ${h}: τ[M] = ${taus.map((tau) => tau.toFixed(1))}; bounces ${bounces.map((share) => share.toFixed(3))}`,
    );
    for (const index of [1, 2]) {
      expect(taus[index]).toBeLessThan(taus[0] / factor);
      expect(bounces[index]).toBeLessThan(bounces[0] / 2);
    }
  });

  // Below 64 sites τ is too close to its floor of ½ to show a power.
  test("of the staggered susceptibility grows as a power of β with deterministic loops, and worms beat them", async () => {
    const points = [];
    for (const sites of [64, 128, 256]) {
      const tau = tauOf(await runChain(sites, 0, "auto", 32_768), "staggeredSusceptibility");
      points.push({ x: Math.log(sites), mean: Math.log(tau), error: 0.09 });
    }
    const [, exponent] = fitCurve(points, ([a, z], x) => a + z * x, [0, 1]).parameters;
    console.log(`Dynamic exponent: ${show(exponent)}, from τ = ${points.map(({ mean }) => Math.exp(mean).toFixed(2))}`);
    expect(Math.abs(exponent.mean - 0.75)).toBeLessThan(4 * exponent.error);
    const worms = tauOf(await runChain(128, 0, "fewest-bounces", 16_384), "staggeredSusceptibility");
    console.log(`With worms on 128 sites: τ = ${worms.toFixed(2)}`);
    expect(worms).toBeLessThan(Math.exp(points[1].mean) / 1.5);
  });
});
