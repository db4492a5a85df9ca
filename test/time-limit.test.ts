// A time limit that ends before the measurements begin.
import { expect, test } from "vitest";
import { simulate } from "../src/index.js";
import { briefCases, onePerMethod } from "./support/cases.js";
import { expectProvisional } from "./support/time-limit.js";

const ring = { type: "chain", size: 4 };
const ladder = { model: { type: "ising" }, lattice: ring, method: { type: "local" }, scan: { beta: [0.3, 0.5] } };
const hubbard = { type: "hubbard", U: 2 };
const STAGED = {
  "a doubling of beta": { beta: "inf", model: { type: "xxz" }, lattice: ring, method: { type: "sse" } },
  "a growing projection": { beta: "inf", model: hubbard, lattice: { type: "chain", size: 2 } },
  "a tuned density": { beta: 1, model: { ...hubbard, density: 0.8 }, lattice: ring },
  tempering: { ...ladder, run: { tempering: true } },
  "tempering on the gpu": { ...ladder, run: { tempering: true, backend: "gpu" } },
};

// The determinant methods take long to compile their shaders, so validate/gpu-faults.test.ts has those.
const onGpu = onePerMethod(briefCases("gpu")).filter(([, , job]) => job.model.type === "ising");
const onCpu = onePerMethod(briefCases("cpu")).filter(([, { name }]) => name !== "exact");

test.each(onCpu)("%s", (_, __, job) => expectProvisional(job));
test.each(onGpu)("%s on the gpu", (_, __, job) => expectProvisional(job));
test.each(Object.entries(STAGED))("%s", (_, job) => expectProvisional(job));

test("a run that was cut off in its warm-up ends as an unbroken one does", async () => {
  const store = await expectProvisional(STAGED.tempering);
  const job = { ...ladder, run: { tempering: true, threads: 1, chains: 2, sweeps: 100 } };
  const numbers = async (options) => (await simulate(job, options)).tasks.map(({ observables }) => observables);
  expect(await numbers({ store })).toEqual(await numbers());
});
