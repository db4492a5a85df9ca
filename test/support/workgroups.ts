// What every method on the GPU must survive, or else notice.
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Gpu } from "../../src/gpu/gpu.js";
import { RunError } from "../../src/index.js";
import { runTask } from "./runs.js";

/** During this test, opened devices silently drop every kernel whose name fails the test `runs`. */
export function withDriver(runs) {
  const open = Gpu.open.bind(Gpu);
  onTestFinished(() => vi.restoreAllMocks());
  vi.spyOn(Gpu, "open").mockImplementation(async (...input) => {
    const gpu = await open(...input);
    const createEncoder = gpu.device.createCommandEncoder.bind(gpu.device);
    gpu.device.createCommandEncoder = () => {
      const encoder = createEncoder();
      const begin = encoder.beginComputePass.bind(encoder);
      encoder.beginComputePass = () => {
        const pass = begin();
        let name = "";
        return {
          setPipeline(pipeline) {
            name = pipeline.label;
            pass.setPipeline(pipeline);
          },
          setBindGroup: (...input) => pass.setBindGroup(...input),
          dispatchWorkgroups: (groups) => runs(name) && pass.dispatchWorkgroups(groups),
          end: () => pass.end(),
        };
      };
      return encoder;
    };
    return gpu;
  });
}

const square = (size, boundary = "periodic") => ({ type: "square", size, boundary });
const ising = { beta: 0.4, model: { type: "ising", h: 0.1 } };
const hubbard = { beta: 1, model: { type: "hubbard", U: 2, mu: 0.3 }, lattice: { type: "chain", size: 5 } };
const escaping = { beta: 0.4, model: { type: "ising", h: -1 } };

/** For each family of kernels: the one that moves, a number of chains and a lattice that leave a workgroup partly filled. */
export const UNEVEN = [
  ["local", "local update", 67, { ...ising, lattice: square([5, 3]) }],
  ["local", "packed update", 67, { ...ising, lattice: square([6, 2]) }],
  ["swendsen-wang", "join clusters", 67, { ...ising, lattice: square([5, 3]) }],
  [
    "poisson-cluster",
    "send events",
    67,
    { beta: 0.2, model: { type: "ising", decay: 3, images: "nearest" }, lattice: square([5, 3]) },
  ],
  ["direct-dynamics", "replicas", 67, { ...escaping, lattice: square([5, 3]) }],
  ["direct-dynamics", "blocks", 11, { ...escaping, lattice: square([9, 9]), method: { block: 3 } }],
  ["lct-aux", "tile", 3, hubbard],
  ["lct-int", "tile", 3, hubbard],
  ["bss", "tile", 3, hubbard],
  ["ct-aux", "tile", 3, hubbard],
  [
    "dca",
    "tile",
    3,
    { ...hubbard, lattice: { type: "chain", size: 3 }, method: { iterations: 1, iterationSweeps: 8 } },
  ],
];

export function testUneven(entries) {
  describe.each(entries)("%s with %s", (type, mover, chains, base) => {
    const run = { backend: "gpu", chains, sweeps: 2, thermalization: 0 };
    const job = { ...base, method: { ...base.method, type }, run };

    test("a chain does the same wherever it falls in a workgroup", async () => {
      const [whole, split] = [await runTask(job), await runTask({ ...job, run: { ...run, batch: (chains + 1) / 2 } })];
      expect(whole.sweeps).toBe(2 * chains);
      expect(Object.values(whole.observables)[0].error).toBeGreaterThan(1e-4);
      for (const [name, { mean }] of Object.entries(whole.observables))
        expect([split.observables[name].mean].flat(), name).toEqual(
          [mean].flat().map((value) => expect.closeTo(value, 4)),
        );
    });

    test("a driver that skips the moves stops the run", async () => {
      withDriver((name) => name !== mover);
      const error = await runTask(job).catch((caught) => caught);
      expect(error).toBeInstanceOf(RunError);
      expect(error.message).toMatch(/skipped \d+ dispatches/);
      expect(error.results.tasks[0]).toMatchObject({ status: "failed", sweeps: 0 });
    });
  });
}
