import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { FAMILIES } from "../src/bench/families.js";
import { benchmarkText, faultsOf } from "../src/bench/presentation.js";
import { timeCase } from "../src/bench/suite.js";
import { ergodic, readJson, scratch } from "./support/cli.js";

test("the command times both back ends, checks them, and writes data and a plot", async () => {
  const path = scratch();
  const { code, stdout } = await ergodic("bench", "--only", "ising", "--seconds", "0.01", "--out", path("new"));
  expect(code).toBe(0);
  expect(stdout).toMatch(/512 +GPU .*× .* right\n.*1024 .* skipped: not enough time/s);
  const timed = readJson(path("new", "bench.json")).cases.filter((entry) => entry.timed);
  expect(timed.map(({ backend, size, timed: { verified } }) => [backend, size, verified])).toEqual([
    ["cpu", 512, true],
    ["gpu", 512, true],
  ]);
  expect(readFileSync(path("new", "bench.html"), "utf8")).toMatch(/<svg/);
  expect(await ergodic("bench", "--only", "isling")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/--only.*ising/),
  });
});

test.each([
  ["hubbard", { U: 3 }],
  ["ct-aux", { U: 6 }],
  ["ising", { J: 1.01 }],
])("%s passes its checks, and fails them at another coupling", async (name, wrong) => {
  const family = FAMILIES[name];
  const [size] = family.sizes;
  const spoiled = { ...family, job: () => ({ ...family.job(size), model: { ...family.job(size).model, ...wrong } }) };
  const cases = [];
  for (const each of [family, spoiled])
    cases.push({
      family: name,
      size,
      backend: "cpu",
      timed: await timeCase({ ...each, warmUp: 4 * each.warmUp }, size, undefined, 0, 32),
    });
  expect(cases.map(({ timed }) => timed.verified)).toEqual([true, false]);
  expect(faultsOf({ cases })[0]).toMatch(new RegExp(`^${name}, .* is .*, not from`));
  expect(benchmarkText({ devices: {}, cases })).toMatch(/right\n.*WRONG/);
});
