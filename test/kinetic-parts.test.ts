// The tables and geometry of the kinetic methods, without whole runs.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BUILT_IN } from "../src/job/catalogue.js";
import { checkTask } from "../src/job/check.js";
import { exitMoments, fundamentalMatrix, lineChain } from "../src/methods/kinetic/absorbing.js";
import { ClassLists } from "../src/methods/kinetic/class-lists.js";
import { ExitTimes } from "../src/methods/kinetic/exit-times.js";
import { FlipLog } from "../src/methods/kinetic/flip-log.js";
import { FreeArea } from "../src/methods/kinetic/free-area.js";
import { chanceWords } from "../src/methods/kinetic/gpu/batch.js";
import { HardParticles } from "../src/methods/kinetic/hard-particles.js";
import { basinOf } from "../src/methods/kinetic/ising-basin.js";
import { Channel, PoreHops } from "../src/methods/kinetic/pore.js";
import { subjectsOf } from "../src/methods/kinetic/processes.js";
import { doubled, extremaOf } from "../src/methods/kinetic/projective/rates.js";
import { classesOf } from "../src/methods/kinetic/spin-classes.js";
import { SumTree } from "../src/methods/kinetic/sum-tree.js";
import { newCosine, turningChance } from "../src/methods/kinetic/vector-spins.js";
import { RandomStream } from "../src/random/stream.js";
import { ising, pore } from "./reference/kinetic.js";

const stream = () => new RandomStream([11, 22, 33, 44]);
const problemOf = (job) => checkTask({ method: { type: "n-fold" }, ...job }, BUILT_IN).problem;
const ratio = (value, wanted) => expect(value / wanted);

describe("absorbing chains", () => {
  test("keep relative precision where the leading eigenvalue is 1 − 10⁻⁴²", () => {
    const chain = lineChain([1e-15, 3e-15], [0, 0.1, 0.3], [0, 0, 1e-13]);
    const { mean, reduced } = exitMoments(chain, false);
    ratio(mean, (0.1 * 0.3) / (1e-15 * 3e-15 * 1e-13)).toBeCloseTo(1, 11);
    for (const [index, factorial] of [1, 2, 6, 24].entries()) expect(reduced[index]).toBeCloseTo(factorial, 11);
    const times = new ExitTimes(chain);
    for (const share of [1e-3, 1, 20]) ratio(times.survival(share * mean), Math.exp(-share)).toBeCloseTo(1, 11);
  });

  test("give the moments of the survival curve, and draw times and last states jointly", () => {
    // On a flat pair, the side of the exit depends on its time.
    const x = 0.2;
    const chain = lineChain([0.5], [0, 0.5], [x, x]);
    const times = new ExitTimes(chain);
    const { mean, reduced } = exitMoments(chain, false);
    for (const power of [1, 2, 3, 4]) {
      let moment = 0;
      for (let m = 1; m < 300; m++) moment += m ** power * (times.survival(m - 1) - times.survival(m));
      ratio(moment, reduced[power - 1] * mean ** power).toBeCloseTo(1, 10);
    }
    const [random, draws, counts] = [stream(), 40_000, new Float64Array(10)];
    for (let draw = 0; draw < draws; draw++) counts[2 * (times.draw(0, random) - 1) + times.lastState]++;
    for (const [index, count] of counts.entries()) {
      const side = (1 + (-1) ** index * ((0.5 - x - 0.5) / (1 - x)) ** (index >> 1)) / 2;
      const wanted = draws * x * (1 - x) ** (index >> 1) * side;
      expect(Math.abs(count - wanted)).toBeLessThanOrEqual(4 * Math.sqrt(wanted));
    }
  });

  test("the basin of the square lattice has the known rates, and its exits add up to 1", () => {
    const table = classesOf(problemOf(ising([5, 6], 0.7, -0.9)).model);
    const p = table.chances(0.7, "glauber");
    const basin = basinOf(table, p, 3);
    const wanted = [0, 30 * p[0], 0, p[1], 0, 4 * p[2], 0, 2 * p[3], 0, 0, 25 * p[0], 6 * p[2] + 22 * p[0]];
    for (const [index, chance] of [...basin.moves, ...basin.exits].entries())
      expect(30 * chance).toBeCloseTo(wanted[index], 14);
    expect(fundamentalMatrix(basin)(basin.exits)[0]).toBeCloseTo(1, 14);
  });

  test("the basin is left for separate spins, a triple or a pair and a spin as often as vFR says", () => {
    const problem = problemOf({ ...ising([5, 6], 0.5, -0.9), method: { type: "mcamc" } });
    const table = classesOf(problem.model);
    const basin = basinOf(table, table.chances(0.5, "glauber"), 3);
    const share = (exits) => fundamentalMatrix(basin)(Float64Array.from(exits))[0];
    const [separate, triple] = [share([0, basin.exits[1], 0]), share(basin.growth)];
    const wanted = { "2 0": separate, "3 2": triple, "3 1": 1 - separate - triple };
    const [{ process }, seen, { source, target }] = [subjectsOf(problem)(stream()), {}, problem.lattice.bonds];
    for (let exit = 0; exit < 4000; exit++) {
      process.restart();
      process.run(1);
      const down = process.configuration();
      const kind = `${process.progress} ${source.reduce((sum, site, bond) => sum + down[site] * down[target[bond]], 0)}`;
      seen[kind] = (seen[kind] ?? 0) + 1 / 4000;
    }
    expect(Object.keys(seen).sort()).toEqual(Object.keys(wanted).sort());
    for (const kind in wanted) expect(Math.abs(seen[kind] - wanted[kind])).toBeLessThan(4 * Math.sqrt(0.25 / 4000));
  });

  test("a pore's window grows towards the likeliest exit", () => {
    const channel = new Channel(pore(1).model, 20, "glauber");
    expect([5, 6, 0, 14].map((site) => channel.windowAround(site, 2))).toEqual([
      [5, 7],
      [5, 7],
      [0, 2],
      [13, 15],
    ]);
  });
});

test("short waits still count after a long one", () => {
  const process = new PoreHops(undefined, {});
  process.tick(1e30);
  for (let wait = 0; wait < 1e5; wait++) process.tick(1e13);
  ratio(process.clock - 1e30, 1e18).toBeCloseTo(1, 3);
});

test("class lists equal a count from scratch, also at open edges and double bonds", () => {
  const { model } = problemOf(ising([2, 3, 4], 1, -1, "cubic", { boundary: ["periodic", "open", "periodic"] }));
  const table = classesOf(model);
  const { source, target } = model.lattice.bonds;
  const energy = (down) =>
    source.reduce((sum, site, bond) => sum + (down[site] === down[target[bond]] ? -1 : 1), 0) +
    down.reduce((sum, state) => sum + 1 - 2 * state, 0);
  const property = fc.property(fc.array(fc.nat(23), { maxLength: 60, size: "max" }), (flips) => {
    const [lists, down, costs, random] = [new ClassLists(table), new Uint8Array(24), table.costs(), stream()];
    lists.reset();
    for (const site of flips) {
      expect(lists.flip(site)).toBe(1 - 2 * down[site]);
      down[site] ^= 1;
    }
    const counts = new Int32Array(costs.length);
    down.forEach((state, site) => {
      const kind = lists.classOf(site);
      counts[kind]++;
      expect(costs[kind] + 0).toBe(energy(down.with(site, 1 - state)) - energy(down));
      const only = costs.map((_, index) => Number(index === kind));
      expect(lists.classOf(lists.pick(only, lists.weigh(only), random))).toBe(kind);
    });
    expect([lists.counts, lists.states()]).toEqual([counts, down]);
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test("a sum tree draws in proportion, never an empty leaf, and keeps a tiny weight after a large one", () => {
  const tree = new SumTree(5);
  tree.set(1, 1e20);
  for (const [item, weight] of [1e-20, 0, 3e-20, 0, 4e-20].entries()) tree.set(item, weight);
  ratio(tree.total, 8e-20).toBeCloseTo(1, 14);
  const picks = Array.from({ length: 8 }, (_, step) =>
    tree.pick({ uniform: () => (step + 1) / 8 - 1e-16 * (step < 7) * 1e8 }),
  );
  expect(picks).toEqual([0, 2, 2, 2, 4, 4, 4, 4]);
});

test.each([
  [
    "anisotropic-heisenberg",
    {
      beta: 1.3,
      model: { type: "anisotropic-heisenberg", Jx: 0.6, Jz: 1.7, h: 0.4 },
      lattice: { type: "square", size: [2, 3] },
    },
  ],
  ["cold spins", { beta: 30, model: { type: "heisenberg", h: 0.4 }, lattice: { type: "square", size: [5, 2] } }],
  ["clock", { beta: 4, model: { type: "clock", q: 128, h: 0.4 }, lattice: { type: "square", size: [4, 3] } }],
  ["xy", { beta: 9, model: { type: "xy", h: 0.4 }, lattice: { type: "square", size: [4, 3] } }],
  ["disks", { model: { type: "hard-disks", particles: 30, packingFraction: 0.6 } }],
])("the chances of %s stay equal to fresh ones", (_, job) => {
  const { process } = subjectsOf(problemOf({ ...job, method: { type: "n-fold", measure: "equilibrium" } }))(stream());
  process.restart();
  process.run(500, Infinity);
  const { sites, tree } = process;
  for (let site = 0; site < sites.count; site++)
    expect(tree.nodes[tree.nodes.length / 2 + site]).toBeCloseTo(sites.chance(site), 12);
  for (let node = 1; node < tree.nodes.length / 2; node++)
    expect(tree.nodes[node]).toBe(tree.nodes[2 * node] + tree.nodes[2 * node + 1]);
});

test.each([
  ...["direct-dynamics", "n-fold", "mcamc"].flatMap((type) => [
    [ising([12, 12], 0.6, -0.2), { type }],
    [{ beta: 1, model: { type: "pore", energies: new Array(400).fill(0) } }, { type }],
  ]),
  [ising([12, 12], 0.6, -0.2), { type: "n-fold", block: 4 }],
  [ising([12, 12], 0.6, -0.2), { type: "projective-dynamics", wallSpeed: 0.01 }],
  ...["direct-dynamics", "n-fold"].flatMap((type) => [
    [{ ...ising([8, 8], 3, 0), model: { type: "anisotropic-heisenberg", Jz: 2, h: -1 } }, { type }],
    [{ ...ising([8, 8], 3, 0), model: { type: "clock", q: 9, h: -0.1 } }, { type }],
    [{ model: { type: "hard-disks", particles: 30, packingFraction: 0.5 } }, { type }],
  ]),
])("a chain saved in the middle of an escape goes on bit for bit: %#", async (job, method) => {
  const { problem, method: entry } = checkTask({ ...job, method }, BUILT_IN);
  const sampling = (await entry.load()).prepare(problem, { backend: "cpu" });
  const randoms = [stream(), stream()];
  const [original, copy] = randoms.map((random) => sampling.createChain(random));
  original.process.run(300, Infinity);
  expect([original.process.escaped, original.process.clock > 0]).toEqual([false, true]);
  copy.load(original.save());
  randoms[1].load(randoms[0].save());
  for (const { process } of [original, copy]) process.run(300, Infinity);
  expect(copy.save()).toEqual(original.save());
});

test("a spin's chance to turn, and its new direction, are the integrals of its rule", () => {
  expect(turningChance("metropolis", 3.7, 0.4)).toBeCloseTo(0.43437459, 8);
  const rules = { glauber: (cost) => 1 / (1 + Math.exp(cost)), metropolis: (cost) => Math.min(1, Math.exp(-cost)) };
  for (const [name, rule] of Object.entries(rules)) {
    for (const [x, z] of [
      [0, 0.3],
      [1e-9, -0.2],
      [0.6, 0.9],
      [3.7, 0.4],
      [3.7, -1],
      [60, 0.99],
      [500, -0.7],
      [500, 1],
    ]) {
      const below = (top) => {
        const step = (top + 1) / 40_000;
        let sum = 0;
        for (let at = step / 2 - 1; at < top; at += step) sum += (step / 2) * rule(x * (z - at));
        return sum;
      };
      const chance = turningChance(name, x, z);
      ratio(below(1), chance).toBeCloseTo(1, 4);
      for (const draw of [0.03, 0.8]) expect(below(newCosine(name, x, z, draw)) / chance).toBeCloseTo(draw, 4);
    }
  }
});

describe("free areas", () => {
  const regionOf = (radius, neighbours) => {
    const region = new FreeArea(radius);
    for (const [x, y] of neighbours) region.addNeighbour(x, y);
    region.trace();
    return region;
  };
  const polar = (distance, angle) => [distance * Math.cos(angle), distance * Math.sin(angle)];

  test("have the known sizes, given here for disks of radius 1", () => {
    const hexagon = (distance) => [0, 1, 2, 3, 4, 5].map((corner) => polar(distance, (corner * Math.PI) / 3));
    expect(4 * regionOf(0.25, []).area).toBeCloseTo(Math.PI / 4, 14);
    expect(4 * regionOf(0.25, [polar(1.1, 2)]).area).toBeCloseTo(0.60217575, 8);
    expect(4 * regionOf(0.25, hexagon(1.05)).area).toBeCloseTo(0.03483594, 8);
    ratio(regionOf(0.25, hexagon(1 + 1e-5)).area, 2 * Math.sqrt(3) * 1e-10).toBeCloseTo(1, 3);
  });

  test("match a count on a grid, in any number of pieces, and are drawn from uniformly", () => {
    const within = (min, max) => fc.nat(1000).map((step) => min + ((max - min) * step) / 1000);
    const around = fc.array(fc.tuple(within(1.02, 1.9), within(0, 6.28)), { maxLength: 7 });
    const property = fc.property(within(0.2, 1), around, (radius, places) => {
      const apart = (first, second) => Math.hypot(first[0] - second[0], first[1] - second[1]);
      const centres = places
        .map((place) => polar(...place))
        .filter((centre, index, all) => all.slice(0, index).every((other) => apart(centre, other) >= 1));
      const [region, random, cells, sums] = [regionOf(radius, centres), stream(), 160, [0, 0, 0]];
      for (let cell = 0; cell < cells * cells; cell++) {
        const x = radius * ((2 * ((cell % cells) + 0.5)) / cells - 1);
        const y = radius * ((2 * (Math.floor(cell / cells) + 0.5)) / cells - 1);
        if (
          x * x + y * y > radius * radius ||
          centres.some((centre) => (x - centre[0]) ** 2 + (y - centre[1]) ** 2 < 1)
        )
          continue;
        sums[0]++;
        sums[1] += x;
        sums[2] += y;
      }
      expect(Math.abs(region.area / (2 * radius) ** 2 - sums[0] / cells ** 2)).toBeLessThan(1.5e-3);
      const drawn = [0, 0];
      for (let draw = 0; draw < 4000; draw++) {
        region.draw(random);
        drawn[0] += region.x / 4000;
        drawn[1] += region.y / 4000;
      }
      expect(apart(drawn, [sums[1] / sums[0], sums[2] / sums[0]])).toBeLessThan(0.035 * radius);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test("never let disks overlap", () => {
    const { model } = problemOf({
      model: { type: "hard-disks", particles: 12, packingFraction: 0.8, aspectRatio: 0.866 },
    });
    const [disks, tree, random] = [new HardParticles(model, 0.5, true), new SumTree(12), stream()];
    disks.reset(random);
    let least = Infinity;
    for (let move = 0; move < 1200; move++) {
      disks.move(move % 12, random, tree);
      for (let other = 1; other < 12; other++)
        least = Math.min(least, model.box.distanceSquared(disks.configuration, move % 12, (move + other) % 12));
    }
    expect([least >= 1, least < 1.001]).toEqual([true, true]);
  });
});

test("flips are judged in order of time, and only behind the slowest clock", () => {
  const log = new FlipLog();
  for (const [time, change] of [
    [1, 1],
    [4, 1],
    [2, -1],
    [9, 1],
    [7, 1],
  ])
    log.add(time, change);
  expect([log.settle(6, 2), log.settle(10, 2)]).toEqual([undefined, 7]);
});

test("the GPU's chances keep 64 bits", () => {
  expect([...chanceWords([1, 0.75, 3 * 2 ** -50])]).toEqual([2 ** 32 - 1, 2 ** 32 - 1, 3 * 2 ** 30, 0, 0, 3 * 2 ** 14]);
});

test("doubling free spins gives the rates of twice as many, and extrema lie where the rates cross", () => {
  const free = (size) => ({
    growth: Float64Array.from({ length: 40 }, (_, k) => 1e-3 * (size - k)),
    shrink: Float64Array.from({ length: 40 }, (_, k) => k),
  });
  const [twice, wanted] = [doubled(free(100)), free(200)];
  for (const k of [1, 7, 20]) {
    ratio(twice.growth[k], wanted.growth[k]).toBeCloseTo(1, 9);
    ratio(twice.shrink[k], wanted.shrink[k]).toBeCloseTo(1, 9);
  }
  const growth = Float64Array.of(1, 3, 1, 1, 5, 5, 1, 1);
  const shrink = Float64Array.of(0, 2, 2, 2, 2, 2, 2, 2);
  expect(extremaOf({ growth, shrink })).toMatchObject({
    well: 1.5,
    saddle: expect.closeTo(3.5, 2),
    stable: 5.75,
    barrier: expect.closeTo(Math.log(16 / 3), 12),
  });
  // A deep well, a ripple before it, and a last climb that is higher than the saddle.
  const ratios = [0, 1e-3, 1.01, 0.5, 3, 3, 0.2, 0.1, 0.1, 1e3, 1e3];
  const rough = extremaOf({ growth: new Float64Array(11).fill(1), shrink: Float64Array.from(ratios) });
  expect([rough.well, rough.saddle, rough.stable].map(Math.floor)).toEqual([3, 5, 8]);
  expect(rough.barrier).toBeCloseTo(Math.log(9), 12);
  expect(extremaOf(free(100))).toBeUndefined();
});
