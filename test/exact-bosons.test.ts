import { expect, test } from "vitest";
import references from "./reference/bosons.js";
import { bosons, ring } from "./support/bosons.js";
import { exactValues, expectRefusal } from "./support/runs.js";

test.each(references)("$name", async ({ job, expect: expected }) => {
  const values = await exactValues(job);
  for (const [name, value] of Object.entries(expected)) expect(values[name], name).toBeCloseTo(value, 9);
});

test("one boson on a ring has the band's Green's function and stiffness", async () => {
  const [beta, t, sites] = [1.4, 0.7, 5];
  const band = (twist) => [...Array(sites).keys()].map((k) => -2 * t * Math.cos((2 * Math.PI * k) / sites + twist));
  const partition = (twist) => band(twist).reduce((sum, energy) => sum + Math.exp(-beta * energy), 0);
  const free = (twist) => -Math.log(partition(twist)) / beta;
  const values = await exactValues(bosons(beta, { t, particles: 1 }, ring(sites)));
  const curvature = (2 * (free(1e-4) - free(0))) / 1e-8;
  expect(values.superfluidFraction).toBeCloseTo(curvature / (2 * t), 6);
  expect(values.windingSquared).toBeCloseTo((beta * curvature) / sites ** 2, 6);
  const condensed = Math.exp(2 * beta * t) / partition(0);
  expect(values.condensateFraction).toBeCloseTo(condensed, 10);
  expect(values.greenFunction[0]).toBeCloseTo(condensed * Math.exp(-beta * t), 10);
  expect(values.greenFunction.at(-1)).toBeCloseTo((1 + condensed) * Math.exp(beta * t), 10);
});

test("needs a cutoff", () =>
  expectRefusal({ ...bosons(1, { U: 1 }, ring(3)), method: { type: "exact" } }, /model\.nMax.*"worm"/));
