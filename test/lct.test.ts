import { describe, expect, test } from "vitest";
import reference from "./reference/fermions.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const cluster = (model, beta, lattice = { type: "square", size: [3, 2], boundary: "open" }) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice,
});
const ring = (size) => ({ type: "chain", size });
const pick = (values, ...names) => Object.fromEntries(names.map((name) => [name, values[name]]));

describe.each([
  ["cpu", { sweeps: 2000, chains: 4 }, 1],
  ["gpu", { sweeps: 60, chains: 32, thermalization: 20 }, 2.5],
])("on the %s", (backend, length, looser) => {
  const sample = (job, run = {}) => runTask({ ...job, run: { backend, ...length, ...run } });
  const brief = { sweeps: 4, chains: 2, thermalization: 0 };

  test.each(reference.filter(({ job }) => job.beta !== "inf"))("$name", async ({ job, expect: exact }) => {
    // Strong coupling decorrelates more slowly.
    const task = await sample(job, backend === "cpu" && job.model.U === 8 ? { sweeps: 4000 } : {});
    expect(task.method).toBe("lct-aux");
    expectAgreement(task, exact, { energy: 0.008 * looser, default: 0.014 * looser });
  });

  test.each([
    [
      "uneven couplings of both signs, t′ and the plain form",
      cluster(
        {
          t: { x: 1, y: 0.6 },
          tPrime: -0.3,
          U: { each: [4, 2, -3, 0, 5, 3] },
          mu: { each: [1, 0.5, -1, 0, 2, 1] },
          form: "plain",
        },
        1.5,
      ),
      3,
    ],
    [
      "the plain form at half filling",
      cluster({ U: 3, mu: 1.5, form: "plain" }, 1.5, {
        type: "honeycomb",
        size: [2, 1],
        boundary: ["periodic", "open"],
      }),
      1,
    ],
  ])("every observable with %s", async (_, job, longer) => {
    const ceiling = { specificHeat: 0.03 * looser, default: 0.012 * looser };
    const { sign: _sign, ...exact } = await exactValues(job);
    expectAgreement(await sample(job, { sweeps: longer * length.sweeps }), exact, ceiling);
  });

  test.each([3, 40])("free fermions at β = %i", async (beta) => {
    const job = cluster({ U: 0, mu: 0.3, tPrime: 0.2 }, beta);
    expectAgreement(await sample(job, brief), await exactValues(job), { specificHeat: 0.01, default: 2e-5 });
  });

  test("the atomic limit", async () => {
    const task = await sample(cluster({ t: 0, U: 3 }, 1, ring(4)));
    expectAgreement(task, { doubleOccupancy: 1 / (2 + 2 * Math.exp(1.5)), kinetic: 0, density: 1 }, 0.005 * looser);
  });

  test("β = 40, where the scales overflow f32", async () => {
    const job = cluster({ U: 4 }, 40, { ...ring(2), boundary: "open" });
    const task = await sample(job, backend === "gpu" ? { sweeps: 12, chains: 16, thermalization: 6 } : { sweeps: 300 });
    expectAgreement(
      task,
      pick(await exactValues(job), "energy", "kinetic", "doubleOccupancy", "staggeredStructureFactor"),
      0.008 * looser,
    );
  });

  test("lost precision stops the run with advice", async () => {
    const job = { ...cluster({ U: 8 }, 16, ring(4)), method: { stabilization: 8 } };
    await expect(sample(job, { sweeps: 50, chains: 4, thermalization: 0 })).rejects.toThrow(
      /precision was lost.*method\.stabilization/,
    );
  });
});

test("on a large lattice, rounding in f32 stays within the error bars, also in the charge at k = 0", async () => {
  const job = {
    ...cluster({ U: 0, mu: 0.37 }, 0.5, { type: "square", size: 14 }),
    method: { timeDisplaced: true, times: 2, frequencies: 1 },
  };
  const run = { chains: 1, sweeps: 2, thermalization: 0 };
  const [double, single] = await Promise.all(
    ["cpu", "gpu"].map((backend) => runTask({ ...job, run: { ...run, backend } })),
  );
  const means = Object.entries(double.observables).map(([name, { mean }]) => [name, mean]);
  expectAgreement(single, Object.fromEntries(means), 3e-5);
});

test("no result depends on κ, the tile or the interval", async () => {
  const job = cluster({ U: -5, mu: 0.4 }, 1, { type: "triangular", size: [2, 2] });
  const exact = await exactValues(job);
  for (const method of [
    { kappa: 0.05, tile: 4 },
    { kappa: 3, tile: 64, stabilization: 0.11 },
  ]) {
    expectAgreement(await runTask({ ...job, method, run: { sweeps: 2500 } }), exact, 0.04);
  }
});

test("the warm-up shortens an interval that drifts, and reports it", async () => {
  const job = { ...cluster({ U: 8 }, 4, { type: "square", size: 4 }), method: { kappa: 0.02 } };
  const [untuned, tuned] = await Promise.all(
    [0, "auto"].map((thermalization) => runTask({ ...job, run: { sweeps: 50, chains: 1, thermalization } })),
  );
  expect(tuned.diagnostics.stabilizationInterval).toBeLessThan(untuned.diagnostics.stabilizationInterval);
  expect(untuned.diagnostics.typicalDrift).toBeGreaterThan(1e-8);
  expect(tuned.diagnostics.typicalDrift).toBeLessThan(1e-8);
});

test("about 68% of repeated runs fall within one error", async () => {
  const job = cluster({ U: 3, mu: -0.7 }, 0.7, { ...ring(2), boundary: "open" });
  const exact = await exactValues(job);
  const within = { energy: 0, doubleOccupancy: 0, specificHeat: 0 };
  const runs = 200;
  for (let seed = 0; seed < runs; seed++) {
    const { observables } = await runTask({ ...job, run: { seed, sweeps: 600, chains: 1 } });
    for (const name in within) within[name] += Math.abs(observables[name].mean - exact[name]) < observables[name].error;
  }
  // The binomial scatter is 0.03.
  for (const name in within) expect(Math.abs(within[name] / runs - 0.68), name).toBeLessThan(0.1);
});

test("a lattice too large for memory is refused", async () => {
  await expectRefusal(
    cluster({ U: 4 }, 4, { type: "square", size: 1000 }),
    /memory.*takes up to \d{4} sites\. Lower lattice\.size/,
  );
});
