// Every observable that `exact` also has, at S > ½ and with a sign.
import { describe, expect, test } from "vitest";
import { expectExact, taskOrRefusal } from "../test/support/against-exact.js";
import { runTask } from "../test/support/runs.js";

const square = (...size) => ({ type: "square", size });
const ring = { type: "chain", size: 4 };

describe("every estimator", () => {
  const unmatched =
    /^(loopSizes|magnetizationProfile|greenFunction|selfEnergy.*|.*Curve|variational.*|jastrow|timeStructureFactor|dispersion|sign)$/;
  describe.each([1, 1.5])("at spin %d", (spin) => {
    const xxz = { type: "xxz", spin, Jz: 0.7, h: 0.3 };
    test.each([
      ["sse", { ...xxz, D: 0.2 }, { correlations: "full" }, 4000],
      ["directed-loop", xxz, { correlations: "full" }, 4000],
      ["loop", { ...xxz, D: -0.2 }, { correlations: "full" }, 4000],
      ["loop", { type: "xyz", spin, Jy: 0.6, Jz: 0.8, h: 0.3 }, { correlations: "full" }, 3000],
      ["worm", { ...xxz, D: 0.2 }, { correlations: true }, 400],
      ["clock", { ...xxz, Jxy: -1, decay: 2, images: "nearest" }, { correlations: true }, 400],
      ["wang-landau", { ...xxz, h: 0 }, {}, 400],
      ["reptation", { ...xxz, h: 0 }, { correlations: "full", offDiagonal: true }, 400],
    ])("of %s", async (type, model, options, sweeps) => {
      const beta = type === "reptation" ? "inf" : 0.8;
      const task = await taskOrRefusal({
        beta,
        model,
        lattice: ring,
        method: { type, ...options },
        run: { sweeps, chains: 2 },
      });
      if (task || type !== "reptation") await expectExact(task, 0.08, { unmatched });
    });
  });

  test.each([
    ["lct-aux", 5, { timeDisplaced: true }],
    ["lct-int", 3, { timeDisplaced: true }],
    ["bss", 5, { timeDisplaced: true, timeStep: 0.03 }],
    ["ct-aux", 5, {}],
  ])("of %s with a sign", async (type, U, options) => {
    const task = await runTask({
      beta: 3,
      model: { type: "hubbard", t: -1, U, mu: -1.2 },
      lattice: { type: "triangular", size: [2, 2] },
      method: { type, times: 4, frequencies: 2, ...options },
      run: { sweeps: 1500, chains: 2 },
    });
    expect(task.observables.sign.mean).toBeLessThan(0.8);
    await expectExact(task, 0.15, { unmatched });
  });

  test("of loop with a sign", async () => {
    const model = { type: "spinless-fermions", V: 2.5, mu: 0.4 };
    const task = await runTask({
      beta: 1,
      model,
      lattice: square(2, 2),
      method: { type: "loop" },
      run: { sweeps: 5000 },
    });
    expect(task.observables.sign.mean).toBeLessThan(0.8);
    await expectExact(task, 0.05, { unmatched });
  });

  test("of tensor-network with a sign", async () => {
    const [model, method] = [
      { type: "ising", imaginaryField: true },
      { type: "tensor-network", bondDimension: 2 },
    ];
    const task = await runTask({ beta: 0.3, model, lattice: square(4, 4), method, run: { sweeps: 1500 } });
    expect(task.observables.sign.mean).toBeLessThan(0.99);
    await expectExact(task, 0.05, { unmatched });
  });
});
