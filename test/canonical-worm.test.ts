import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Junction } from "../src/methods/canonical-worm/junction.js";
import { Rules } from "../src/methods/canonical-worm/rules.js";
import { elementsUpTo, linksOf } from "../src/methods/worm/system.js";
import references from "./reference/bosons.js";
import { bosons, expectExact, fixedNumberBosons, openChain, ring } from "./support/bosons.js";
import { expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const type = "canonical-worm";

describe.each(["A", "B"])("set %s", (set) => {
  test.each(Object.entries(fixedNumberBosons))("every observable with %s", async (name, physics) => {
    const { diagnostics } = await expectExact(physics, { type, set }, 300, 0.06);
    // The worm turns round only where a cutoff or an edge breaks AV = VA.
    expect(diagnostics.bounceShare > 0).toBe(/cutoff|edges|hard/.test(name));
  });

  test("obeys the balance equations", () => {
    const within = (min, max) => fc.double({ min, max, noNaN: true });
    fc.assert(
      fc.property(within(0, 9), within(-9, 9), within(0.01, 0.5), (flow, rise, phi) => {
        const rules = new Rules({ set, phi }, 1);
        const [here, back] = [rise, -rise].map((step) => ({
          rate: rules.rate(flow, step),
          s: rules.removeAndStop(flow, step),
          a: rules.removeAndGo(flow, step),
          q: rules.start(flow, step),
        }));
        expect(back.rate - here.rate).toBeCloseTo(rise, 12);
        expect(here.a + here.s).toBeCloseTo(back.a + back.s, 12);
        expect(here.a + here.s).toBeLessThanOrEqual(1);
        expect(rules.creationOnTheWay(flow, rise)).toBeCloseTo(flow * back.a, 12);
        expect(here.q).toBeCloseTo(back.rate + flow * (back.s - here.a), 12);
        expect(rules.creationOnTheWay(flow, rise)).toBeLessThanOrEqual(here.rate);
        expect(rules.creationAtStart(flow, rise)).toBeLessThanOrEqual(here.q + 1e-12);
        expect(here.q + back.q).toBeGreaterThan(0.1);
      }),
      { seed: 1 },
    );
  });
});

test("the six-site ring of the references", async () => {
  const { job, expect: exact } = references[1];
  expectAgreement(await runTask({ ...job, method: { type }, run: { sweeps: 400, chains: 1 } }), exact, 0.012);
});

test("no result depends on φ or on the worm's weights", async () => {
  const physics = bosons(1.2, { U: 3, V: 0.5, particles: 3 }, ring(6));
  await expectExact(physics, { type, phi: 0.1, diagonalWeight: 3, distancePower: 1.5 }, 500, 0.05);
});

test("G(i, j) is right between sites of unlike energy, where the worm stops mostly one way round", async () => {
  const physics = bosons(
    1,
    { U: 1, mu: { each: [1.5, 0, -1] }, particles: 2 },
    {
      type: "graph",
      sites: 3,
      bonds: [
        [0, 1],
        [1, 2],
      ],
    },
  );
  await expectExact(physics, { type }, 250, 0.06);
});

test("a junction's two sums are the matrix elements of VA and AV", () => {
  const t = [1, 0.4, 0.7, 1.3];
  const edges = { source: [0, 1, 2, 0], target: [1, 2, 3, 2] };
  const element = elementsUpTo(2, (n) => n);
  const system = { siteCount: 4, links: linksOf(4, edges, t, t), element };
  const weights = new Float64Array(16).map((_, entry) => (entry % 5 === 0 ? 0.8 : 1 + (entry >> 2) * (entry % 4)));
  const sites = [0, 1, 2, 3];
  const hop = (state, from, to) => state.map((n, site) => n - (site === from) + (site === to));
  const amplitude = (state, from, to) => Math.sqrt(element[state[from]] * element[state[to] + 1]);
  const hopping = (from, to) =>
    t.reduce(
      (sum, value, bond) => sum + value * ([from, to].sort().join() === `${edges.source[bond]},${edges.target[bond]}`),
      0,
    );
  const apply = (terms, matrix, diagonal) =>
    terms.flatMap(([state, value]) => [
      [state, value * diagonal],
      ...sites.flatMap((from) =>
        sites
          .filter((to) => to !== from && amplitude(state, from, to) > 0)
          .map((to) => [hop(state, from, to), value * matrix(from, to) * amplitude(state, from, to)]),
      ),
    ]);
  const V = (terms) => apply(terms, hopping, 0);
  const A = (terms) => apply(terms, (from, to) => weights[4 * from + to], weights[0]);
  const site = fc.nat(3);
  fc.assert(
    fc.property(fc.array(fc.nat(2), { minLength: 4, maxLength: 4 }), site, site, (behind, from, to) => {
      fc.pre(from === to || amplitude(behind, from, to) > 0);
      const junction = new Junction(system, weights, Int32Array.from(behind));
      if (from === to) junction.listDiagonal();
      else junction.listOneHop(from, to);
      const onto = (terms) =>
        terms.reduce((sum, [state, value]) => sum + value * (`${state}` === `${hop(behind, from, to)}`), 0);
      const start = [[behind, 1]];
      expect(junction.behind).toBeCloseTo(onto(A(V(start))) / onto(A(start)), 10);
      expect(junction.ahead).toBeCloseTo(onto(V(A(start))) / onto(A(start)), 10);
    }),
    { seed: 1 },
  );
});

test("a tiny hopping still moves the bosons, and its energy gets the bound βt²", async () => {
  const physics = bosons(1, { t: 1e-10, U: 1, mu: { disorder: 1 }, particles: 2 }, openChain(4));
  const { observables } = await expectExact(physics, { type }, 150, 0.05);
  expect(observables.kinetic.error).toBeGreaterThan(1e-20);
  expect(observables.kinetic.error).toBeLessThan(1e-19);
});

test.each([
  [bosons(1, { U: 1 }, ring(4)), /fixed number.*"worm"/],
  [bosons(1, { t: 0, U: 1, particles: 2 }, ring(4)), /only by hopping.*"worm"/],
  [bosons(1, { t: -1, particles: 2 }, ring(3)), /sign problem/],
])("refuses %j", (job, message) => expectRefusal({ ...job, method: { type } }, message));
