// A key is applied or refused, whatever else the job chooses.
import { describe, test } from "vitest";
import { briefCases, onePerMethod } from "../test/support/cases.js";
import { expectNoneIgnored, resized, SLOW_METHODS, variantsOf } from "../test/support/keys.js";

describe("keys of the lattice and the run, and under each choice of the method", () => {
  test.each(onePerMethod(briefCases("cpu")))("%s", async (_, method, job) => {
    await expectNoneIgnored(method, resized(job), ["lattice", "run"]);
    for (const [choice, variant] of await variantsOf(method, resized(job))) {
      // In equilibrium, a magnet that is cold enough to have a lifetime makes no move in a brief run.
      const warmed =
        variant.method.measure === "equilibrium" ? { ...variant, beta: 0.2, temperature: undefined } : variant;
      await expectNoneIgnored(method, warmed, ["method"], choice);
    }
  });
});

// With the same random numbers, clusters forget their start within a short warm-up.
const onGpu = onePerMethod(briefCases("gpu", { thermalization: 0 })).filter(([, , job]) => job.model.type === "ising");

test.each(onGpu)("keys of %s on the gpu", (_, method, job) => expectNoneIgnored(method, job, ["", "model", "method"]));

test.each(briefCases("cpu").filter(([, { name }]) => SLOW_METHODS.includes(name)))(
  "model and method keys of %s",
  (_, method, job) => expectNoneIgnored(method, resized(job), ["", "model", "method"]),
);
