// A key is applied or refused, never ignored.
import { expect, test, vi } from "vitest";
import { check, simulate } from "../src/index.js";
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

test("the library names options that it does not know, and goes on", async () => {
  const [, , job] = cases[0];
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  const notices = [];
  await check(job, { onprogress() {}, onNotice: (notice) => notices.push(notice) });
  expect(notices[0]).toMatch(/onprogress is unknown.*Did you mean "onProgress"/);
  await check(job, { seed: 2 });
  await check(job, new AbortController().signal);
  expect(warn.mock.calls.join()).toMatch(/seed is unknown.*run\.seed.*Pass it as \{ signal \}/);
  warn.mockRestore();
  const controller = new AbortController();
  controller.abort();
  expect((await simulate(job, controller)).tasks[0].status).toBe("unfinished");
});
