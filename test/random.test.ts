import fc from "fast-check";
import { expect, test } from "vitest";
import { AliasTable } from "../src/random/alias.js";
import { RandomStream, streamKey } from "../src/random/stream.js";
import { threefry } from "../src/random/threefry.js";
import { stream } from "./support/dense.js";

test("Threefry gives the known answers of Random123", () => {
  expect(threefry([0, 0, 0, 0], [0, 0, 0, 0])).toEqual([0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8]);
  const ones = new Array(4).fill(0xffffffff);
  expect(threefry(ones, ones)).toEqual([0x2a881696, 0x57012287, 0xf6c7446e, 0xa16a6732]);
});

test("xoshiro128++ gives the known answers for the state 1, 2, 3, 4", () => {
  const random = new RandomStream([1, 2, 3, 4]);
  expect(Array.from({ length: 6 }, () => random.bits() >>> 0)).toEqual([
    641, 1573767, 3222811527, 3517856514, 836907274, 4247214768,
  ]);
});

test("neighbouring seeds, tasks, chains and stages share no numbers", () => {
  const seen = new Set();
  const names = [0, 1, 2, 2 ** 32].flatMap((seed) =>
    [0, 1, 2].flatMap((task) => [0, 1, 2].flatMap((chain) => [0, 1].map((stage) => ({ seed, task, chain, stage })))),
  );
  for (const name of names) {
    const random = new RandomStream(streamKey(name));
    for (let draw = 0; draw < 500; draw++) seen.add(random.uniform());
  }
  expect(seen.size).toBe(500 * names.length);
});

test.each([
  ["uniform", (random) => random.uniform(), 1 / 2, 1 / 3],
  ["uniform32", (random) => random.uniform32(), 1 / 2, 1 / 3],
  ["exponential", (random) => random.exponential(), 1, 2],
  ["normal", (random) => random.normal(), 0, 1],
  ["below", (random) => random.below(5), 2, 6],
])("%s has the right mean and square", (_, draw, mean, square) => {
  const random = stream(1);
  const values = Float64Array.from({ length: 200_000 }, () => draw(random));
  const average = (power) => values.reduce((sum, value) => sum + value ** power, 0) / values.length;
  for (const [power, exact] of [
    [1, mean],
    [2, square],
  ]) {
    expect(Math.abs(average(power) - exact)).toBeLessThan(
      4 * Math.sqrt((average(2 * power) - exact ** 2) / values.length),
    );
  }
});

test("an alias table holds exactly the given probabilities", () => {
  const weights = fc.array(fc.nat(1000), { minLength: 1, maxLength: 30 }).filter((list) => list.some(Boolean));
  const holds = (list) => {
    const { keep, alias, total } = new AliasTable(list);
    const shares = list.map((_, index) => Math.min(1, keep[index]));
    for (let index = 0; index < list.length; index++) shares[alias[index]] += Math.max(0, 1 - keep[index]);
    return shares.every((share, index) => Math.abs(share / list.length - list[index] / total) < 1e-12);
  };
  fc.assert(fc.property(weights, holds), { seed: 1 });
});
