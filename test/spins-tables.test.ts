// The tables of the spin samplers, checked without sampling.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { coarseGrainedRule } from "../src/methods/spins/coarse-grained.js";
import { exchangeRates } from "../src/methods/spins/graphs.js";
import { OperatorString } from "../src/methods/spins/operator-string.js";
import { LinkList, WorldLines } from "../src/methods/spins/operators.js";
import { SCATTERINGS } from "../src/methods/spins/scattering.js";
import { seriesRule } from "../src/methods/spins/series-rule.js";
import { siteModelOf } from "../src/methods/spins/site-model.js";
import { BOUNCE, DIAGONAL, HORIZONTAL, Vertices } from "../src/methods/spins/vertices.js";
import { entryOf, wormTables } from "../src/methods/spins/worm-tables.js";
import { fillExponentials } from "../src/random/exponential.js";
import { RandomStream } from "../src/random/stream.js";

/** Round values put the couplings on the borders between regions. */
const strength = fc.oneof(
  fc.constantFrom(0, 1, -1, 0.5, 2),
  fc.integer({ min: -3000, max: 3000 }).map((value) => value / 997),
);
const eachSite = fc.tuple(strength, strength).map((each) => ({ each }));
const spins = fc.record({
  type: fc.constant("xxz"),
  spin: fc.constantFrom(0.5, 1, 1.5, 2.5),
  Jxy: strength,
  Jz: strength,
  h: eachSite,
});
const anisotropicSpins = fc.tuple(spins, eachSite).map(([model, D]) => ({ ...model, D }));
const bosons = fc.record({
  type: fc.constant("bose-hubbard"),
  nMax: fc.integer({ min: 1, max: 4 }),
  t: strength,
  U: strength,
  V: strength,
  mu: eachSite,
});

function dimer(model) {
  const job = { beta: 1, model, lattice: { type: "graph", sites: 2, bonds: [[0, 1]] }, method: { type: "sse" } };
  return siteModelOf(checkTask(job, BUILT_IN).problem.model);
}

/** Every passage of the first link's table, with the flow through it as the worms read it from the thresholds. */
function passagesOf(sites, rule, mixed = false) {
  const { thresholds, successor, links } = wormTables(sites, rule, mixed);
  const vertices = new Vertices(sites);
  const weightOf = (entrance) => vertices.weight(entrance, sites.hopping[0], links.density);
  const chanceOf = (entrance, turn) => {
    const bounds = [-1, ...thresholds.subarray(4 * entryOf(entrance), 4 * entryOf(entrance) + 3), 2 ** 31 - 1];
    return (bounds[turn + 1] - bounds[turn]) / 2 ** 31;
  };
  return vertices
    .entrances()
    .filter((entrance) => weightOf(entrance) > 0)
    .flatMap((entrance) =>
      [0, 1, 2, 3].map((turn) => {
        const reverse = vertices.after(entrance, turn);
        return {
          entrance,
          turn,
          reverse,
          stored: successor[4 * entryOf(entrance) + turn],
          weight: weightOf(entrance),
          chance: chanceOf(entrance, turn),
          reverseWeight: reverse ? weightOf(reverse) : 0,
          reverseChance: reverse ? chanceOf(reverse, turn) : 0,
        };
      }),
    );
}

/** Probabilities are stored to 2⁻³¹. */
function expectBalance(passages, reversible) {
  const tolerance = 2e-9 * Math.max(0, ...passages.map(({ weight }) => weight));
  const inflow = new Map();
  const faults = passages.filter(({ reverse, stored, weight, chance, reverseWeight, reverseChance }) => {
    if (chance < 0 || (chance > 0 && (reverseWeight === 0 || stored !== reverse.vertex))) return true;
    if (reverse) inflow.set(entryOf(reverse), (inflow.get(entryOf(reverse)) ?? 0) + weight * chance);
    return reversible && Math.abs(weight * chance - reverseWeight * reverseChance) > tolerance;
  });
  expect(faults).toEqual([]);
  expect(
    passages.filter(({ entrance, weight }) => !(Math.abs(inflow.get(entryOf(entrance)) - weight) <= 2 * tolerance)),
  ).toEqual([]);
}

const bounceFlow = (passages) =>
  passages.reduce((sum, { turn, weight, chance }) => sum + (turn === BOUNCE ? weight * chance : 0), 0);

describe("scattering tables", () => {
  test.each(Object.keys(SCATTERINGS))("%s balances for any spins and bosons", (name) => {
    const models = fc.oneof(anisotropicSpins, bosons);
    const property = fc.property(models, fc.constantFrom("auto", 0, 0.37), fc.boolean(), (model, epsilon, mixed) => {
      const sites = dimer(model);
      expectBalance(
        passagesOf(sites, seriesRule(sites, SCATTERINGS[name], epsilon, mixed), mixed),
        name !== "geometric",
      );
    });
    fc.assert(property, { seed: 1, numRuns: 80 });
  });

  test("the coarse-grained table balances for any spin, and unequal fields on the two sites", () => {
    const property = fc.property(spins, fc.boolean(), (model, mixed) => {
      expectBalance(passagesOf(dimer(model), coarseGrainedRule(model.spin, mixed), mixed), true);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test("bounces vanish exactly where |Jz| + h/S ≤ |Jxy| on a bond, for any spin", () => {
    const property = fc.property(spins, strength, ({ spin, Jz }, field) => {
      const margin = 3 - Math.abs(Jz) - Math.abs(field);
      const sites = dimer({ type: "xxz", spin, Jxy: 3, Jz, h: field * spin });
      const [bath, ...fewest] = Object.values(SCATTERINGS).map((scattering) =>
        bounceFlow(passagesOf(sites, seriesRule(sites, scattering, "auto", false))),
      );
      const coarse = bounceFlow(passagesOf(sites, coarseGrainedRule(spin, false)));
      expect(coarse === 0).toBe(margin >= -1e-12);
      if (margin >= 0) expect(fewest).toEqual([0, 0]);
      expect(fewest[0]).toBeLessThan(bath);
      expect(fewest[1]).toBeCloseTo(fewest[0], 5);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test.each([
    [1, HORIZONTAL, [0, 0.5, 0.5, 0]],
    [-1, DIAGONAL, [0.5, 0, 0, 0.5]],
  ])("at Jz = %d directed loops become the deterministic ones", (Jz, only, density) => {
    const sites = dimer({ type: "xxz", Jz });
    for (const rule of [coarseGrainedRule(0.5, false), seriesRule(sites, SCATTERINGS["fewest-bounces"], 0, false)]) {
      expect([...wormTables(sites, rule, false).links.density]).toEqual(density);
      expect(new Set(passagesOf(sites, rule).flatMap(({ turn, chance }) => (chance > 0 ? [turn] : [])))).toEqual(
        new Set([only]),
      );
    }
  });

  test("opening and closing a worm balance its two matrix elements", () => {
    const sites = dimer({ type: "xxz", spin: 1.5 });
    for (const rule of [coarseGrainedRule(1.5, false), seriesRule(sites, SCATTERINGS.geometric, "auto", false)]) {
      for (const [level, squared] of [3, 4, 3].entries()) {
        expect(rule.opening(level, 1) / rule.closing(level + 1, -1)).toBeCloseTo(rule.pairWeight * squared, 12);
        expect(rule.opening(level + 1, -1) / rule.closing(level, 1)).toBeCloseTo(rule.pairWeight * squared, 12);
        expect(rule.opening(level, 1) + rule.opening(level, -1)).toBeLessThanOrEqual(1);
      }
    }
  });
});

test("the loop graphs add up to −H plus a constant", () => {
  const property = fc.property(
    strength.map(Math.abs),
    strength,
    fc.constantFrom(0, 0.25),
    (hopping, coupling, leastCross) => {
      const rates = exchangeRates(hopping, coupling, leastCross);
      const { horizontal, cross, bindParallel, bindOpposite } = rates;
      expect(Math.min(...Object.values(rates), cross - leastCross * hopping)).toBeGreaterThanOrEqual(0);
      expect(horizontal + cross).toBeCloseTo(hopping, 12);
      expect(cross + bindParallel + coupling / 4).toBeCloseTo(horizontal + bindOpposite - coupling / 4, 12);
      if (leastCross === 0) expect(bindParallel + bindOpposite > 0).toBe(Math.abs(coupling) > 2 * hopping);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

// The string is short enough here that a removal is not always accepted.
test("with weights that ignore the spins, the operators of a string are a Poisson count", () => {
  const list = new LinkList({ lineCount: 2, linesPerSite: 1, levels: 2, holdsField: true });
  list.add({ first: 0, second: 1, bond: 0, term: {} });
  const lines = new WorldLines(list.finish([[2, 2, 2, 2]]));
  const string = new OperatorString(lines, 200, new RandomStream([1, 2, 3, 4]));
  string.load({ slots: new Int32Array(660).map((_, slot) => (slot % 33 < 20 ? 0 : -1)), count: 400, lateGrowths: 0 });
  const binMeans = Array.from({ length: 41 }, () => {
    let sum = 0;
    for (let sweep = 0; sweep < 500; sweep++) {
      string.place(false);
      sum += lines.operators.count;
    }
    return sum / 500;
  }).slice(1);
  const mean = binMeans.reduce((sum, entry) => sum + entry) / 40;
  const error = Math.hypot(...binMeans.map((entry) => entry - mean)) / 39.5;
  expect(error).toBeLessThan(0.2);
  expect(Math.abs(mean - 400)).toBeLessThan(4 * error);
});

describe("random numbers in bulk", () => {
  const stream = () => new RandomStream([1, 2, 3, 4]);

  test("continue the stream", () => {
    const [single, bulk, words] = [stream(), stream(), new Int32Array(50)];
    bulk.fill(words, 50);
    expect([...words, bulk.bits()]).toEqual(Array.from({ length: 51 }, () => single.bits()));
  });

  test("are uniform below a bound that leaves a large remainder", () => {
    const [bound, values] = [3 * 2 ** 29, new Int32Array(90_000)];
    stream().fillBelow(values, values.length, bound);
    for (const third of [0, 1, 2])
      expect(Math.abs(values.filter((value) => value >> 29 === third).length - 30_000)).toBeLessThan(570);
  });

  test("are exponential, from near 0 into the tail", () => {
    const values = new Float64Array(2 ** 22);
    fillExponentials(stream(), values, values.length);
    for (const limit of [0.003, 0.05, 0.7, 2, 5, 7.5, 9]) {
      const chance = Math.exp(-limit);
      let beyond = 0;
      for (const value of values) beyond += value > limit;
      expect(Math.abs(beyond - chance * values.length), `${limit}`).toBeLessThan(
        4 * Math.sqrt(values.length * chance * (1 - chance)),
      );
    }
  });
});
