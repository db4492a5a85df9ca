// The parts of event-chain, each against direct arithmetic.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Contact, Trial } from "../src/methods/event-chain/factor.js";
import { eventAcrossImages } from "../src/methods/event-chain/factors/pairs.js";
import { Harmonic, LennardJones, PowerLaw } from "../src/methods/event-chain/factors/profiles.js";
import { Flight } from "../src/methods/event-chain/flight.js";
import { NewtonianLaw, ratioRule } from "../src/methods/event-chain/lifting.js";
import { AXIS_CLASSES, fibonacciClasses, otherImagesField } from "../src/methods/event-chain/water/bounds.js";
import { Surroundings, VetoGrid } from "../src/methods/event-chain/water/cell-veto.js";
import { coulombBound } from "../src/methods/event-chain/water/coulomb.js";
import { dispersionBound } from "../src/methods/event-chain/water/dispersion.js";
import { Ewald, ewaldRemainder } from "../src/methods/event-chain/water/ewald.js";
import { Box } from "../src/particles/box.js";
import { CellList } from "../src/particles/cell-list.js";
import { randomDirection } from "../src/particles/starts.js";
import { hexaticOrder } from "../src/particles/voronoi.js";
import { stream } from "./support/dense.js";
import { systemOf } from "./support/event-chain.js";

const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (a, b) => sum(Array.from(a, (entry, index) => entry * b[index]));

describe("lifting", () => {
  /** The share of an even grid of uniform numbers that leads to each candidate. */
  function shares(count, pick, grid = 2000) {
    const found = new Array(count).fill(0);
    for (let step = 0; step < grid; step++) found[pick({ uniform: () => (step + 0.5) / grid })] += 1 / grid;
    return found;
  }

  test("the ratio rule sends each candidate the flow that it loses", () => {
    const check = (free) => {
      const slopes = Float64Array.of(...free, -sum(free));
      const inflow = slopes.map(() => 0);
      slopes.forEach((slope, from) => {
        if (slope <= 0) return;
        for (const [to, share] of shares(slopes.length, (random) =>
          ratioRule(slopes, slopes.length, from, random),
        ).entries())
          inflow[to] += slope * share;
      });
      for (const [to, slope] of slopes.entries()) expect(Math.abs(inflow[to] - Math.max(0, -slope))).toBeLessThan(0.03);
    };
    fc.assert(fc.property(fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 1, maxLength: 5 }), check), {
      seed: 1,
      numRuns: 30,
    });
  });

  test("a Newtonian kick of six unequal masses keeps energy and momentum, balances the flows, and undoes itself", () => {
    const [random, masses, contact] = [stream(3), [16, 1, 2.5], new Contact()];
    const pushes = Array.from({ length: 5 }, () => randomDirection(random));
    for (const [unit, push] of [...pushes, [0, 1, 2].map((axis) => -sum(pushes.map((each) => each[axis])))].entries())
      contact.add(unit, ...push);
    const law = new NewtonianLaw(6, 3, masses, true);
    law.redraw(random, true);
    const before = law.velocities.slice();
    const slopesOf = (velocities) =>
      [0, 1, 2, 3, 4, 5].map((unit) =>
        dot(velocities.subarray(3 * unit, 3 * unit + 3), contact.gradients.subarray(3 * unit)),
      );
    let kicked = before;
    /** The candidate that follows: the mover, plus 6 if the velocities were kicked. */
    const lift = (velocities, mover, source) => {
      law.velocities.set(velocities);
      const flight = { mover, random: source };
      law.lift({ central: false }, contact, flight);
      if (law.velocities[0] === velocities[0]) return flight.mover;
      kicked = law.velocities.slice();
      return flight.mover + 6;
    };
    const uphill = slopesOf(before).findIndex((slope) => slope > 0);
    const found = shares(12, (source) => lift(before, uphill, source));
    const after = kicked;
    const downhill = [...slopesOf(before), ...slopesOf(after)].map((slope) => Math.max(0, -slope));
    for (const [candidate, share] of found.entries())
      expect(share).toBeCloseTo(downhill[candidate] / sum(downhill), 2.5);
    const momenta = (velocities) => velocities.map((entry, index) => entry * masses[Math.floor(index / 3) % 3]);
    expect(dot(momenta(after), after)).toBeCloseTo(dot(momenta(before), before), 12);
    expect(sum(momenta(after).filter((_, index) => index % 3 === 1))).toBeCloseTo(0, 12);
    shares(12, (source) => lift(after, 0, source), 50);
    for (const [index, entry] of kicked.entries()) expect(entry).toBeCloseTo(before[index], 13);
  });

  test("a Newtonian pair of equal masses swaps its normal velocities, and the partner moves on", () => {
    const [law, contact, flight] = [new NewtonianLaw(2, 3, [1], true), new Contact(), { mover: 1 }];
    law.velocities.set([-1, 2, 3, 4, 5, 6]);
    contact.addPair(1, 0, -7, 0.9, 0, 0);
    law.lift({ central: true }, contact, flight);
    expect([flight.mover, ...law.velocities.map(Math.fround)]).toEqual([0, 4, 2, 3, -1, 5, 6]);
  });
});

describe("event times", () => {
  function flightWith(credit, direction, distance) {
    const flight = new Flight({ exponential: () => credit });
    flight.forget();
    flight.direction.set(direction);
    flight.distance = distance;
    return flight;
  }

  function uphill(energy, distance, steps = 4000) {
    let total = 0;
    for (let step = 0; step < steps; step++)
      total += Math.max(0, energy(((step + 1) * distance) / steps) - energy((step * distance) / steps));
    return total;
  }

  test.each([
    ["a power law", new PowerLaw(0.7, 12, 1.8)],
    ["an odd power law", new PowerLaw(2, 2.5, 1.5)],
    ["an attraction", new PowerLaw(-4, 6, 1.8)],
    ["Lennard-Jones", new LennardJones(1.7, 1.1, 1.8)],
    ["uncut Lennard-Jones", new LennardJones(3, 1, Infinity)],
    ["a bond", new Harmonic(3, 1.2)],
  ])("%s fires where its uphill energy reaches the variate, through any change of image", (_, profile) => {
    const [random, box] = [stream(1), new Box([3.6, 4, 3.8])];
    let fired = 0;
    for (let trial = 0; trial < 60; trial++) {
      const [direction, credit] = [randomDirection(random), 0.5 * random.exponential()];
      const centre = randomDirection(random).map((entry) => entry * (1 + 0.8 * random.uniform()));
      const squared = (s) => sum(centre.map((entry, axis) => box.nearest(entry - s * direction[axis], axis) ** 2));
      const event = eventAcrossImages(flightWith(credit, direction, 5), profile, box, ...centre);
      const climbed = uphill((s) => profile.energy(Math.min(profile.cutoff, squared(s))), Math.min(5, event), 1500);
      if (event < Infinity) expect(Math.abs(climbed - credit)).toBeLessThan(0.01);
      else expect(climbed).toBeLessThan(credit);
      fired += Number(event < Infinity);
    }
    expect(fired).toBeGreaterThan(8);
  });

  test("so does a parabola, whether it starts uphill or downhill", () => {
    for (const slope of [-2, 0, 1.5]) {
      const event = flightWith(0.8, [1, 0, 0], 9).next(0, slope, 3);
      expect(uphill((s) => slope * s + 1.5 * s * s, event)).toBeCloseTo(0.8, 5);
    }
  });

  test("a rate above its bound stops the run, and so does one that is not a number", () => {
    for (const rate of [1.001, Number.NaN])
      expect(() => new Flight(stream(1)).confirms({ name: "angle" }, rate, 1)).toThrow(/bound was violated/);
  });
});

const water = (molecules, side, temperature = 300) => ({
  temperature,
  model: { type: "water", molecules, box: [side, side, side] },
});

describe("on a frozen configuration, events come at the rates and with the gradients that the energies give", () => {
  /** Σ max(0, ΔU_M) and Σ ΔU_M for a shift. */
  function weigh(factors, unit, shift) {
    const trial = Object.assign(new Trial(), { unit });
    trial.shift.set(shift);
    factors.weigh(trial);
    return trial;
  }

  test.each([
    ["triangle", { model: { type: "triangle", stiffness: 30 } }, {}, 0.3, 2000],
    ["polymer", { model: { type: "polymer", beads: 5, kappa: 9, stiffness: 3 } }, {}, 0.2, 3000],
    [
      "split Lennard-Jones",
      { beta: 2, model: { type: "lennard-jones", particles: 150, density: 0.7, dimension: 2 } },
      { split: true },
      0.1,
      1500,
    ],
    ["field", { model: { type: "sine-gordon", size: 6, K: 0.7, g: -7, alpha: 9, s: 0.4 } }, {}, 0.9, 3000],
    ["water", water(20, 9), {}, 0.03, 1000],
    ["water with the cell veto", water(100, 15), { cellVeto: true }, 0.03, 1000],
    ["water with the cell veto along an axis", water(100, 15), { cellVeto: true, chain: "straight" }, 0.03, 1000],
  ])("%s", (_, physics, method, length, flights) => {
    const { plan, positions, system } = systemOf(physics, method);
    const [flight, random] = [new Flight(stream(2)), stream(3)];
    flight.forget();
    const move = (unit, shift) => {
      for (let axis = 0; axis < plan.dimension; axis++) positions[plan.width * unit + axis] += shift[axis];
      system.moved?.(unit);
    };
    for (const factors of system.factors) {
      let [seen, expected, variance] = [0, 0, 0];
      const line = randomDirection(random).map((entry, axis) => (axis < plan.dimension ? entry : 0));
      for (const [mover, sense] of [
        [0, 1],
        [0, -1],
        [1, 1],
        [plan.units - 1, -1],
      ]) {
        const raw = method.chain ? [Math.max(0, sense), Math.max(0, -sense), 0] : line.map((entry) => sense * entry);
        const direction = raw.map((entry) => entry / Math.hypot(...raw));
        const along = (distance) => direction.map((entry) => entry * distance);
        const start = positions.slice();
        let cost = 0;
        for (let step = 0; step < 30; step++) {
          cost += weigh(factors, mover, along(length / 30)).uphill;
          move(mover, along(length / 30));
        }
        positions.set(start);
        system.tidy();
        flight.direction.set(direction);
        // Water's Coulomb factors rely on the family before them to gather the neighbours.
        Object.assign(flight, { mover, distance: length });
        system.factors[2]?.search(flight);
        for (let trial = 0; trial < flights; trial++) {
          Object.assign(flight, { distance: length, factors: undefined });
          factors.search(flight);
          seen += Number(flight.factors !== undefined);
        }
        expected += flights * -Math.expm1(-cost);
        variance += flights * -Math.expm1(-cost) * Math.exp(-cost);
      }
      expect(Math.abs(seen - expected), `${factors.name}: ${seen} events for ${expected}`).toBeLessThanOrEqual(
        4 * Math.sqrt(variance),
      );
      expect(expected, factors.name).toBeGreaterThan(10);
    }
  });

  test.each([
    ["an area", { model: { type: "triangle" } }, 0, 0],
    ["a polymer's angle", { model: { type: "polymer", beads: 3, kappa: 2 } }, 1, 0],
    ["water's angle", water(1, 9), 1, 0],
    ["two oxygens", water(2, 9), 2, 1],
    ["two molecules' charges", water(2, 9), 3, 1],
  ])("the gradient of %s", (_, physics, family, term) => {
    const { plan, positions, system } = systemOf(physics);
    const [random, contact, factors] = [stream(4), new Contact(), system.factors[family]];
    positions.set(positions.map((x, index) => (index % 3 < plan.dimension ? x + 0.05 * random.normal() : x)));
    factors.describe(term, 0, contact);
    expect(Math.hypot(...contact.gradients)).toBeGreaterThan(1e-3);
    for (let index = 0; index < 3 * contact.size; index++) {
      if (index % 3 >= plan.dimension) continue;
      const change = (step) =>
        weigh(
          factors,
          contact.members[Math.floor(index / 3)],
          [0, 1, 2].map((axis) => (axis === index % 3 ? step : 0)),
        ).total;
      expect(contact.gradients[index]).toBeCloseTo((change(1e-5) - change(-1e-5)) / 2e-5, 5);
    }
  });
});

test("a needle's tip pushes the ends of a shaft by the lever rule, also across the edge of the box", () => {
  const { positions, system } = systemOf({ model: { type: "needles", needles: 2, box: [4, 4] } });
  positions.set([0.1, 1.9, 0, 0.2, 0.9, 0, 3.8, 2, 0, 4.8, 2, 0]);
  system.tidy();
  const [flight, contact] = [Object.assign(new Flight(stream(1)), { distance: 1 }), new Contact()];
  flight.direction.set([0, 1, 0]);
  system.factors[1].search(flight);
  expect(flight.distance).toBeCloseTo(0.1, 12);
  positions[1] = 2;
  flight.factors.describe(flight.term, 0, contact);
  const shares = [0, 1, 2].map((slot) => [
    contact.members[slot],
    Math.fround(contact.gradients[3 * slot + 1]),
    Math.fround(contact.places[3 * slot]),
  ]);
  expect(shares).toEqual(
    [
      [0, 1, 0.3],
      [2, -0.7, 0],
      [3, -0.3, 1],
    ].map((row) => row.map(Math.fround)),
  );
});

describe("Ewald's potential", () => {
  test("has the known values, whatever the splitting", () => {
    const ewald = new Ewald(1);
    for (const a of [2, 3.5, 5]) expect(ewaldRemainder(0, 0, 0, a)).toBeCloseTo(-2.837297479, 8);
    expect(ewald.potential(0.5, 0.5, 0.5)).toBeCloseTo(-0.80193597, 8);
    expect(ewald.potential(1.1, 0.2, -0.7)).toBeCloseTo(0.1130099, 8);
    for (const [axis, slope] of [-1.6961091, -3.2535693, -4.428951].entries())
      expect(ewald.gradient[axis]).toBeCloseTo(slope, 7);
  });

  test("in its fast form agrees with the sums to 10⁻¹²", () => {
    const [ewald, random] = [new Ewald(7), stream(1)];
    for (let trial = 0; trial < 100; trial++) {
      const point = [0, 1, 2].map(() => random.uniform() - 0.5);
      const summed = ewaldRemainder(...point, 2.5) + 1 / Math.hypot(...point);
      expect(Math.abs(7 * ewald.potential(...point.map((x) => 7 * x)) - summed)).toBeLessThan(1e-12);
    }
  });

  test("curves no more than the bound on the other images allows, and nearly as much", () => {
    const ewald = new Ewald(1);
    const slopes = (point) => {
      ewald.potential(...point);
      return Array.from(ewald.gradient, (slope, axis) => slope + point[axis] / Math.hypot(...point) ** 3);
    };
    const random = stream(2);
    let worst = 0;
    for (let trial = 0; trial < 10000; trial++) {
      const [point, direction] = [[0, 1, 2].map(() => 0.7 * random.uniform()), randomDirection(random)];
      const [ahead, behind] = [1e-4, -1e-4].map((step) => slopes(point.map((x, axis) => x + step * direction[axis])));
      const second = Math.hypot(...point.map((x) => (x === Math.max(...point) ? 1 - x : Math.min(x, 1 - x))));
      worst = Math.max(
        worst,
        Math.hypot(...ahead.map((slope, axis) => slope - behind[axis])) / 2e-4 / otherImagesField(second, 0.5, 1),
      );
    }
    expect(worst).toBeLessThan(1);
    expect(worst).toBeGreaterThan(0.9);
  });
});

describe("the cell veto", () => {
  const box = new Box([17, 17, 17]);

  test("reaches every other molecule exactly once, near or far, also where cells are shared", () => {
    const [random, grid] = [stream(1), new VetoGrid(box, 300, AXIS_CLASSES)];
    const positions = new Float64Array(9 * 300).map(() => 17 * random.uniform());
    const surroundings = new Surroundings(box, positions, grid);
    surroundings.rebuild();
    for (let move = 0; move < 600; move++) {
      const molecule = random.below(300);
      positions[9 * molecule + random.below(3)] += 3 * random.normal();
      surroundings.update(molecule);
    }
    surroundings.gather(0);
    const reached = new Float64Array(300);
    for (const molecule of surroundings.near.subarray(0, surroundings.nearCount)) reached[molecule]++;
    const confirms = (_, molecule, __, bound) => {
      reached[molecule] += 1 / (100 * bound);
      return false;
    };
    const flight = Object.assign(new Flight(random), { distance: 100 });
    surroundings.veto(
      flight,
      { confirms },
      grid.tabulate(({ nearest }) => nearest),
      0.7,
    );
    expect(reached[0]).toBe(0);
    expect(Math.max(...reached.subarray(1).map((count) => Math.abs(count - 1)))).toBeLessThan(0.3);
    expect(surroundings.nearCount).toBeLessThan(150);
  });

  test("has bounds that hold for stretched molecules anywhere in their cells, and are not far off", () => {
    const [random, ewald, model] = [stream(2), new Ewald(17), { box, beta: 1 }];
    const grid = new VetoGrid(box, 160, fibonacciClasses(10));
    const tables = [coulombBound(model, 1.15), dispersionBound(model)].map((bound) => grid.tabulate(bound));
    const attraction = new LennardJones(0.1554253, 3.165492, Infinity);
    const worst = [0, 0];
    for (let trial = 0; trial < 20000; trial++) {
      const [offset, direction, arm] = [
        random.below(grid.far.length / 3),
        randomDirection(random),
        randomDirection(random),
      ];
      const corner = () => (17 / grid.cells + 0.1) * Math.max(-1, Math.min(1, 2 * random.normal()));
      const oxygen = [0, 1, 2].map((axis) =>
        box.nearest((17 / grid.cells) * grid.far[3 * offset + axis] + corner(), axis),
      );
      const field = (length) => {
        ewald.potential(...oxygen.map((x, axis) => x + length * arm[axis]));
        return dot(direction, ewald.gradient);
      };
      const rates = [
        0.82 * Math.abs(field(1.15) - field(0)),
        -dot(oxygen, direction) * attraction.slope(dot(oxygen, oxygen)),
      ];
      for (const [kind, rate] of rates.entries())
        if (rate > 0) worst[kind] = Math.max(worst[kind], rate / tables[kind].bounds[grid.classOf(direction)][offset]);
    }
    expect(Math.max(...worst)).toBeLessThanOrEqual(1);
    expect(Math.min(...worst)).toBeGreaterThan(0.7);
  });
});

test("ten Fibonacci directions cover the sphere to 48.7°", () => {
  expect((fibonacciClasses(10).spread * 180) / Math.PI).toBeCloseTo(48.7, 0);
});

describe("Voronoi Ψ6", () => {
  const orderOf = (sides, points, reach = 1) =>
    hexaticOrder(new CellList(new Box(sides), Float64Array.from(points.flatMap((point) => [...point, 0])), reach));

  test("is 1 for triangles, −1 for turned ones, and weighs a rectangle's sides by their lengths", () => {
    const rows = Array.from({ length: 24 }, (_, site) => [
      (site % 6) + 0.5 * (Math.floor(site / 6) % 2),
      Math.sqrt(0.75) * Math.floor(site / 6),
    ]);
    expect(orderOf([6, 4 * Math.sqrt(0.75)], rows)[0]).toBeCloseTo(1, 12);
    expect(
      orderOf(
        [4 * Math.sqrt(0.75), 6],
        rows.map(([x, y]) => [y, x]),
      )[0],
    ).toBeCloseTo(-1, 12);
    expect(orderOf([2, 6], [[1, 1]])[0]).toBeCloseTo(0.5, 12);
  });

  test("does not depend on the cell list, even where a cell reaches across a void", () => {
    const random = stream(5);
    const points = Array.from({ length: 60 }, () => [12 * random.uniform() ** 3, 9 * random.uniform()]);
    const [fine, coarse] = [0.1, 20].map((reach) => orderOf([12, 9], points, reach));
    for (const part of [0, 1]) expect(fine[part]).toBeCloseTo(coarse[part], 12);
  });
});
