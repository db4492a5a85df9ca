// A key is applied or refused, never ignored.
import { expect, test } from "vitest";
import { check, InputError, simulate } from "../src/index.js";
import { briefCases, onePerMethod } from "./support/cases.js";
import { expectNoneIgnored, resized, SLOW_METHODS } from "./support/keys.js";

const cases = briefCases("cpu").map(([label, method, job]) => [label, method, resized(job)]);

test.each(cases.filter(([, { name }]) => !SLOW_METHODS.includes(name)))(
  "%s applies or refuses every key of the model and the method",
  async (_, method, job) => {
    await expectNoneIgnored(method, job, ["", "model", "method"]);
  },
);

// Shared code reads these, so a chain, a trial and a solver stand for all. validate/keys.test.ts has every method.
const kinds = onePerMethod(cases).filter(([, { name }]) => ["local", "n-fold", "exact"].includes(name));

test.each(kinds)("%s applies or refuses every key of the lattice and the run", async (_, method, job) => {
  await expectNoneIgnored(method, job, ["lattice", "run"]);
});

test("the library refuses options that it does not know", async () => {
  const [, , job] = cases[0];
  await expect(simulate(job, { onprogress() {} })).rejects.toThrow(/onprogress.*Did you mean "onProgress"/);
  await expect(simulate(job, { seed: 2 })).rejects.toThrow(/seed.*run\.seed/);
  await expect(check(job, { colour: 2 })).rejects.toBeInstanceOf(InputError);
  await expect(simulate(job, new AbortController().signal)).rejects.toThrow(/must be an object/);
});
