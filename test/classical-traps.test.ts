// Classical spins and particles in jobs that trap single moves, hide rare events or use an odd unit of energy.
import { describe, expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { Expansions } from "../src/methods/event-chain/systems/expansions.js";
import { isingTorus } from "../src/methods/exact/kaufman.js";
import { Box } from "../src/particles/box.js";
import { findOverlap, fluidPositions } from "../src/particles/starts.js";
import { RandomStream } from "../src/random/stream.js";
import { exactValues, expectAgreement, runTask } from "./support/runs.js";

const ring = (size) => ({ type: "chain", size });
const square = (size) => ({ type: "square", size });
const triangular = (size) => ({ type: "triangular", size });
const rings = (length) => ({
  type: "graph",
  sites: 2 * length,
  bonds: Array.from({ length: 2 * length }, (_, site) => [
    site,
    (site + 1) % length === 0 ? site + 1 - length : site + 1,
  ]),
});
const wavy = (length, scale, shift) => ({
  each: Array.from({ length }, (_, site) => shift + scale * Math.cos(2.4 * site)),
});
const weakLinks = { each: [1, 1, 1, 0.002, 1, 1, 1, 0.002] };
const stream = () => new RandomStream([1, 2, 3, 4]);

/** The values are right within small errors, and say that they are. */
function expectRight(task, values, ceiling) {
  expectAgreement(task, values, ceiling);
  expect(
    Object.keys(values).filter((name) => !task.observables[name].converged),
    task.warnings.join(" "),
  ).toEqual([]);
}

async function firstChains(job, count) {
  const { problem, method } = checkTask(job, BUILT_IN);
  const sampling = (await method.load()).prepare(problem, { backend: "cpu" });
  return Array.from({ length: count }, (_, index) => sampling.createChain(stream(), undefined, index));
}

describe("small cold magnets are right by default", () => {
  test.each([
    ["local", "uncoupled parts", 10, { type: "potts" }, rings(4)],
    ["local", "weak links", 7, { type: "ising", J: weakLinks }, ring(8)],
    ["local", "an uneven field", 5, { type: "clock", q: 4, h: wavy(9, 0.3, -0.03) }, square(3)],
    ["local", "degenerate ground states", 8, { type: "ising", J: -1 }, triangular([3, 4])],
    ["local", "a packed antiferromagnet in a field", 8, { type: "ising", J: -1, h: 3.9 }, square(4)],
    ["wolff", "frustration and a field", 8, { type: "ising", J: -1, h: 3 }, triangular(3)],
    ["swendsen-wang", "fields of both signs", 4, { type: "potts", h: wavy(9, 1.5, 0.05) }, square(3)],
    ["clock", "weak links", 7, { type: "ising", J: weakLinks }, ring(8)],
    ["tree-metropolis", "a weak field", 3, { type: "ising", h: 0.02 }, ring(8)],
    ["n-fold", "a negative field", 1, { type: "ising", J: 0.3, h: -0.8 }, square(3), { measure: "equilibrium" }],
  ])("%s with %s", async (type, _, beta, model, lattice, options) => {
    const job = { beta, model, lattice };
    const { energy, magnetization, magnetizationSquared } = await exactValues(job);
    const task = await runTask({ ...job, method: { type, ...options }, run: { sweeps: 600 } });
    expectRight(task, { energy, magnetization, magnetizationSquared }, 0.03);
  });

  test("a frozen ground state has a bound for its error", async () => {
    const model = { type: "ising", decay: 2.5, images: "nearest" };
    const task = await runTask({ beta: 1e6, model, lattice: ring(8), run: { sweeps: 20_011, chains: 2 } });
    expect([task.method, task.observables.specificHeat.mean]).toEqual(["poisson-cluster", 0]);
    expectRight(task, { specificHeat: 0, magnetizationSquared: 1 }, 1e-3);
    expect(task.observables.magnetizationSquared.error).toBeGreaterThan(1 / 40_022);
  });
});

describe.each(["cpu", "gpu"])("magnets too large for hotter copies, on the %s", (backend) => {
  const run = { backend, chains: 4, sweeps: 400, thermalization: 60 };
  const local = { type: "local" };

  // A frozen magnet is one large spin, in the field βNh = 0.8.
  test.each([
    ["packed", { type: "ising" }, 10, Math.tanh(0.8)],
    ["of Potts spins", { type: "potts" }, 9, Math.expm1(0.8) / (Math.exp(0.8) + 2)],
    ["of Heisenberg spins", { type: "heisenberg" }, 9, 1 / Math.tanh(0.8) - 1 / 0.8],
  ])("a weak field turns one over: %s", async (_, model, side, magnetization) => {
    const job = { beta: 200, model: { ...model, h: 0.8 / (200 * side * side) }, lattice: square(side) };
    expectAgreement(await runTask({ ...job, method: local, run }), { magnetization }, 0.04);
  });

  test("the disordered start of a cold magnet leaves no stripes", async () => {
    const job = { beta: 1.2, model: { type: "ising", J: -1 }, lattice: square(24) };
    const task = await runTask({ ...job, method: local, run: { ...run, chains: 16, sweeps: 100 } });
    expectRight(task, { energy: isingTorus(24, 24, 1.2).energy }, 2e-4);
  });

  test("a cold Heisenberg magnet has the specific heat of its spin waves, in joules too", async () => {
    const job = { temperature: 8e-26, model: { type: "heisenberg", J: 4e-22 }, lattice: square(8) };
    const task = await runTask({ ...job, run });
    expectRight(task, { specificHeat: 63 / 64 }, 0.06);
    const { mean, error } = task.observables.energy;
    expect([Math.abs(mean + 7.9992125e-22) < 4 * error, error < 5e-27]).toEqual([true, true]);
  });

  test("chains start in both phases of a first-order transition", async () => {
    const job = { temperature: 0.591, model: { type: "potts", q: 20 }, lattice: square(32) };
    const task = await runTask({ ...job, run: { backend, chains: 4, sweeps: 100, thermalization: 20 } });
    expect(task.observables.energy.converged).toBe(false);
    const energies = task.phases.map(({ observables }) => observables.energy.mean).sort((a, b) => a - b);
    expect(energies).toEqual([expect.closeTo(-1.8, 0.7), expect.closeTo(-0.61, 1)]);
  });
});

test("a field pins no walls in the disordered start of an antiferromagnet", async () => {
  const job = { beta: 3, model: { type: "ising", J: -1, h: 1 }, lattice: square(32) };
  const task = await runTask({ ...job, run: { chains: 8, sweeps: 100, thermalization: 20 } });
  expectRight(task, { energy: -2, staggeredMagnetizationSquared: 1 }, 0.01);
});

test("uncoupled parts of a large graph turn by themselves", async () => {
  const job = { beta: 10, model: { type: "ising" }, lattice: rings(40), method: { type: "local" } };
  expectRight(await runTask({ ...job, run: { sweeps: 400 } }), { magnetizationSquared: 0.5 }, 0.02);
});

test("a huge packed antiferromagnet starts from the Néel state, and from a quarter of it turned", async () => {
  const job = { beta: 1, model: { type: "ising", J: -1 }, lattice: square([130, 192]), method: { type: "local" } };
  const staggered = (await firstChains(job, 2)).map((chain) => {
    const { values } = chain.snapshot();
    return values.reduce((sum, spin, site) => sum + spin * (-1) ** (site + Math.floor(site / 130)), 0) / values.length;
  });
  expect(staggered).toEqual([1, expect.closeTo(0.5, 1)]);
});

test("a 16×16 Heisenberg magnet at T = 0.0003 warms up", async () => {
  const job = { temperature: 3e-4, model: { type: "heisenberg" }, lattice: square(16), run: { sweeps: 400 } };
  expectRight(await runTask(job), { specificHeat: 255 / 256 }, 0.06);
});

test("⟨m²⟩ of an ordered magnet fits ⟨|m|⟩, and that of a hot one comes from the clusters", async () => {
  const job = { model: { type: "xy" }, lattice: square(32), run: { chains: 2, sweeps: 300, thermalization: 60 } };
  const cold = (await runTask({ ...job, temperature: 0.8 })).observables;
  const variance = cold.magnetizationSquared.mean - cold.absoluteMagnetization.mean ** 2;
  // At ⟨m²⟩ = 0.516 the Binder ratio of 1.011 gives var |m| = 0.0014.
  expect(Math.abs(variance - 0.0014)).toBeLessThan(5e-4);
  const hot = (await runTask({ ...job, lattice: square(12), temperature: 4 })).observables;
  // The plain estimator would scatter by 1/√600.
  expect(hot.magnetizationSquared.error / hot.magnetizationSquared.mean).toBeLessThan(0.02);
});

test.each([
  ["local", { type: "ising" }, square(16), 2.27],
  ["local", { type: "ising", h: 0.01 }, square(4), 0.5, { mix: false, start: "ordered" }],
  ["wolff", { type: "xy", h: 0.1 }, triangular(3), 0.2],
  ["clock", { type: "heisenberg", decay: 3, images: "nearest" }, ring(6), 0.1],
  ["poisson-cluster", { type: "ising", decay: 3, images: "nearest" }, ring(6), 0.2],
  ["lifted-worm", { type: "ising" }, square(4), 40],
  ["tensor-network", { type: "ising", h: 0.1 }, square(2), 2],
  ["n-fold", { type: "xy", h: 0.2 }, square(3), 1, { measure: "equilibrium" }],
])("%s gives in any unit of energy what it gives in units of J", async (type, model, lattice, temperature, options) => {
  const powers = { energy: 1, susceptibility: -1 };
  // Powers of two leave every βΔE as it is.
  const [plain, ...others] = await Promise.all(
    [1, 2 ** -70, 2 ** 20].map(async (unit) => {
      const { observables } = await runTask({
        temperature: temperature * unit,
        model: { ...model, J: unit, h: (model.h ?? 0) * unit },
        lattice,
        method: { type, ...options },
        run: { chains: 2, sweeps: 100, thermalization: 20 },
      });
      return Object.entries(observables).map(([name, { mean, error, converged }]) => [
        name,
        converged,
        ...[mean, error].map((value) => (value / unit ** (powers[name] ?? 0)).toPrecision(4)),
      ]);
    }),
  );
  expect(others).toEqual([plain, plain]);
});

test.each([
  [1e-7, { type: "ising" }, square(4), 1e-4],
  [2e-3, { type: "ising" }, square(4), 3e-4],
  [1, { type: "ising", J: { each: [1, 1e-6, 0.7, 1, 0.9, 1.2] } }, ring(6), 0.02],
])("the lifted worm at β = %d needs no visit to a weak bond", async (beta, model, lattice, ceiling) => {
  const job = { beta, model, lattice };
  const { energy, magnetizationSquared } = await exactValues(job);
  const task = await runTask({ ...job, method: { type: "lifted-worm" }, run: { sweeps: 2000 } });
  expectRight(task, { energy, magnetizationSquared }, ceiling);
});

test("a cold tensor network in a weak field waits for no rare absence of a state", async () => {
  const job = { beta: 1.09, model: { type: "ising", J: 2.2, h: 0.00642 }, lattice: square(4) };
  const { magnetization } = await exactValues(job);
  const method = { type: "tensor-network", bondDimension: 3 };
  const task = await runTask({ ...job, method, run: { sweeps: 100, chains: 2, thermalization: 5 } });
  expectAgreement(task, { magnetization }, 1e-6);
});

describe("particles", () => {
  const disks = (packingFraction, more) => ({ model: { type: "hard-disks", particles: 72, packingFraction, ...more } });

  test("a hexatic that never turned is marked, and its Re Ψ6 is 0 by the symmetry of the box", async () => {
    const task = await runTask({
      ...disks(0.71),
      method: { type: "event-chain", expansions: false },
      run: { sweeps: 100, chains: 2, thermalization: 10 },
    });
    expect([task.observables.psi6Real.mean, task.observables.pressure.converged]).toEqual([0, false]);
    expect(task.warnings.join()).toMatch(/orientation Ψ6 turned only/);
  });

  test("expansions turn a hexatic, and give the published pressure", async () => {
    const task = await runTask({ ...disks(0.71), run: { sweeps: 800, chains: 2 } });
    expect(task.diagnostics.orientationTurns).toBeGreaterThan(4);
    expectAgreement(task, { pressure: 8.8888 }, 0.08);
  });

  test("expansions by themselves keep the equilibrium of the event chain", async () => {
    const job = disks(0.72, { particles: 12, aspectRatio: 1.1 });
    const method = { type: "event-chain", expansions: false, structure: false };
    const { pressure } = (await runTask({ ...job, method, run: { sweeps: 2000, chains: 2 } })).observables;
    const { model } = checkTask(job, BUILT_IN).problem;
    const [random, count, window] = [stream(), 40_000, 0.001];
    const positions = model.start(random);
    const expansions = new Expansions(model, positions, new Float64Array(1), random);
    // The virial theorem: βP = ρ + (the pairs with r² < 1 + window)/(window × area).
    let touching = 0;
    for (let sample = 0; sample < count; sample++) {
      expansions.run(false);
      for (let first = 0; first < 12; first++)
        for (let second = 0; second < first; second++)
          touching += Number(model.box.distanceSquared(positions, first, second) < 1 + window);
    }
    const [found, error] = [touching, Math.sqrt(touching)].map((pairs) => pairs / (count * window * model.box.volume));
    expect(Math.hypot(error, pressure.error)).toBeLessThan(0.2);
    expect(Math.abs(12 / model.box.volume + found - pressure.mean)).toBeLessThan(4 * Math.hypot(error, pressure.error));
  });

  test("water and polymers start from two kinds of state in turn", async () => {
    const span = async (model, temperature) =>
      (await firstChains({ model, temperature }, 2)).map((chain) => {
        const { positions } = chain.save();
        const points = Array.from({ length: positions.length / 3 }, (_, unit) =>
          positions.subarray(3 * unit, 3 * unit + 3),
        );
        return Math.max(...points.map((point) => Math.hypot(...point.map((x, axis) => x - points[0][axis]))));
      });
    const [coil, rod] = await span({ type: "polymer", beads: 101, kappa: 1 });
    expect([coil < 40, rod > 95]).toEqual([true, true]);
    const [gas, drop] = await span({ type: "water", molecules: 27, box: [60, 60, 60] }, 300);
    expect([gas > 40, drop < 20]).toEqual([true, true]);
  });

  test("chains start from crystal and fluid in turn, unless the density or the job decides", async () => {
    const areCrystals = async (job) =>
      (await firstChains(job, 2)).map((chain) => {
        const { positions, sides } = chain.save();
        return !findOverlap(new Box(sides.slice(0, 2)), positions, 1.01);
      });
    expect(await areCrystals(disks(0.7))).toEqual([true, false]);
    expect(await areCrystals(disks(0.76))).toEqual([true, true]);
    expect(await areCrystals(disks(0.7, { start: "lattice" }))).toEqual([true, true]);
  });

  test("a large fluid is tiled without overlaps", () => {
    const box = new Box([130, 90]);
    const positions = fluidPositions(box, 9001, 1, stream(), []);
    expect([positions.length, findOverlap(box, positions, 1)]).toEqual([27_003, undefined]);
  });

  test("a gas without a collision has a bound on its pressure and on g(r), but for the hard core", async () => {
    const model = { type: "hard-spheres", particles: 2, box: [200, 200, 200] };
    const task = await runTask({ model, run: { sweeps: 100, thermalization: 10 } });
    const excluded = (4 * Math.PI) / 3 / 200 ** 3;
    const { pressure, pairCorrelation } = task.observables;
    expect(Math.abs(pressure.mean - (2 + excluded) / 200 ** 3)).toBeLessThan(pressure.error);
    expect(pressure.error).toBeLessThan(1e-3 * pressure.mean);
    expect([pairCorrelation.error[19], pairCorrelation.mean[20], pairCorrelation.error[20] > 1]).toEqual([0, 0, true]);
  });
});
