import fc from "fast-check";
import { expect, test } from "vitest";
import { watch } from "../src/index.js";
import { startsOf } from "../src/methods/world-line/starts.js";
import { eventRate } from "../src/methods/worm/factors.js";
import { faultOf } from "../src/methods/worm/self-test.js";
import { elementsUpTo, linksOf } from "../src/methods/worm/system.js";
import { TimeWeights } from "../src/methods/worm/time-weights.js";
import { SLOT, WorldLines } from "../src/methods/worm/world-lines.js";
import { RandomStream } from "../src/random/stream.js";
import { fastExponential } from "../src/random/ziggurat.js";

const links = linksOf(3, { source: [0, 1], target: [1, 2] }, [1, 1], [0, 0]);
const within = (min, max) => fc.double({ min, max, noNaN: true });

test("the rates of a link balance its diagonal energy and its kinks", () => {
  fc.assert(
    fc.property(within(-9, 9), within(0, 9), (cost, weight) => {
      const [on, back] = [eventRate(cost, weight), eventRate(-cost, weight)];
      expect(on - back).toBeCloseTo(cost, 12);
      expect(Math.min(on, weight) + Math.min(back, weight)).toBeCloseTo(weight, 12);
    }),
    { seed: 1 },
  );
});

test("world lines keep their events through overflows and new cuts, and their self-test finds damage", () => {
  const hops = fc.array(fc.nat(3), { minLength: 1, maxLength: 60 });
  fc.assert(
    fc.property(hops, fc.nat(90), within(0, 1), (outward, room, share) => {
      const path = [...outward, ...outward.map((link) => links.reverse[link])];
      const lines = new WorldLines(links, 3, path.length + 1);
      const held = [100, 100, 100];
      lines.reset(held, room);
      for (const [step, link] of path.entries()) {
        lines.append(links.source[link], step + 1, --held[links.source[link]], link);
        lines.append(links.target[link], step + 1, ++held[links.target[link]], links.reverse[link]);
      }
      lines.joinSlabs();
      lines.kinks = path.length;
      const time = share * lines.beta;
      const gained = (link) => (links.target[link] === 1) - (links.source[link] === 1);
      const expected = path.reduce((n, link, step) => n + (step + 1 < time) * gained(link), 100);
      const slot = () => lines.before(1, lines.slabOf(time), time);
      for (const change of ["tidy", "recut", "tidy"]) {
        lines[change]();
        if (!Number.isInteger(time)) expect(lines.words[slot() + SLOT.AFTER]).toBe(expected);
        expect(faultOf(lines, 200)).toBeUndefined();
      }
      lines.words[slot() + SLOT.AFTER]++;
      expect(faultOf(lines, 200)).toBeDefined();
    }),
    { seed: 1 },
  );
});

test("the time weights bring the visits into their band, and β/2 is a single mark", () => {
  const weights = new TimeWeights({ points: 8, reach: 4, periodic: true }, () => 0);
  // Two different numbers would round differently, and the head could slip past the mark.
  expect(weights.marks.at(-1)).toBe(weights.marks[0]);
  const share = (mark) => Math.exp(-1.5 * Math.abs(weights.marks[mark])) / weights.unweighting[mark];
  for (const mark of weights.marks.keys()) weights.visits[mark] = 1e7 * share(mark);
  weights.tune();
  expect([share(8), share(9), share(10), share(15), 2 * share(16)]).toEqual(
    [1, 0.3, Math.exp(-1.5), 0.05, 0.05].map((value) => expect.closeTo(value, 4)),
  );
});

test("a starting state has the right number of bosons, within the cutoff", () => {
  const three = (values) => fc.array(values, { minLength: 3, maxLength: 3 }).map((list) => Float64Array.from(list));
  fc.assert(
    fc.property(three(within(-5, 50)), three(within(-1e3, 1e3)), fc.nat(12), fc.nat(5), (U, mu, particles, index) => {
      const system = { siteCount: 3, links, U, mu, element: elementsUpTo(4, (n) => n) };
      const occupations = startsOf(system, 2, "far", particles)(index, new RandomStream([1, 2, 3, particles]));
      expect(occupations.reduce((sum, n) => sum + n)).toBe(particles);
      expect(occupations.every((n) => n >= 0 && n <= 4)).toBe(true);
    }),
    { seed: 1 },
  );
});

test("the ziggurat is exponential, from its top layer to its tail", () => {
  const random = new RandomStream([5, 6, 7, 8]);
  const edges = [0.01, 0.03, 0.1, 0.5, 1, 2, 4, 6, 7, 7.7, 9];
  const beyond = edges.map(() => 0);
  const draws = 3e6;
  for (let draw = 0; draw < draws; draw++) {
    const x = fastExponential(random);
    for (let edge = 0; x > edges[edge]; edge++) beyond[edge]++;
  }
  edges.forEach((edge, index) => {
    const chance = Math.exp(-edge);
    expect(Math.abs(beyond[index] - draws * chance), `${edge}`).toBeLessThan(
      4 * Math.sqrt(draws * chance * (1 - chance)),
    );
  });
});

test("a snapshot's lines end only at hops and at the worm's two ends", async () => {
  const viewer = await watch({
    beta: 3,
    model: { type: "bose-hubbard", U: 4, mu: 1 },
    lattice: { type: "chain", size: 5 },
  });
  await viewer.advance(50, { warming: true });
  let open = 0;
  for (let frame = 0; frame < 200; frame++) {
    viewer.nudge(1);
    const { segments, hops, ends } = await viewer.snapshot();
    let jumps = 0;
    for (let index = 0, first = 0; index < segments.length; index += 4) {
      const isLast = segments[index + 4] !== segments[index];
      jumps += Math.abs(segments[index + 3] - segments[(isLast ? first : index + 4) + 3]);
      if (isLast) first = index + 4;
    }
    expect(jumps).toBe((2 * hops.length) / 3 + ends.length / 2);
    open += ends.length / 4;
  }
  expect(open).toBeGreaterThan(50);
});
