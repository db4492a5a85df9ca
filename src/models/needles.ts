// Hard needles with a spring along each. Energies are in units of kT, so they take no temperature.
import { z } from "zod";
import { InputError } from "../errors.js";
import { positive } from "../input/fields.js";
import type { Box } from "../particles/box.js";
import { NeedleGrid } from "../particles/needles.js";
import {
  boxFields,
  boxOf,
  countOf,
  particlesField,
  positionsIn,
  readStart,
  startField,
} from "../particles/placement.js";
import type { Frame } from "../particles/xyz.js";
import type { RandomStream } from "../random/stream.js";
import type { ModelDefinition } from "./model.js";

export interface NeedleModel {
  type: "needles";
  needles: number;
  box: Box;
  stiffness: number;
  /** By default, chains start aligned and scattered in turn. */
  start(random: RandomStream, chain?: number): Float64Array;
}

const needleParameters = z.strictObject({
  needles: particlesField("needles"),
  density: positive.optional().describe("Needles per unit area, ρL²"),
  ...boxFields,
  stiffness: positive.default(100).describe("K, in kT"),
  start: startField(["auto", "aligned", "random"]),
});

/** Random insertion slows down without bound as the needles get dense. */
const DENSEST_RANDOM_NEEDLES = 10;
/** Above this density needles are nematic, and a scattered start would only leave domains. */
const DENSEST_ISOTROPIC = 7.5;

/**
 * Each nearly along x in a strip of its own. Exactly parallel to an axis they would line tips up, which then meet head on
 * and jam a straight chain. If `scattered`, each in turn then gets a random place and direction where it crosses no other.
 */
function placeNeedles(box: Box, needles: number, scattered: boolean, random: RandomStream): Float64Array {
  const positions = new Float64Array(6 * needles);
  for (let needle = 0; needle < needles; needle++) {
    const [x, strip] = [box.sides[0] * random.uniform(), box.sides[1] / needles];
    const [left, right] = [0, 1].map(() => strip * needle + Math.min(strip, 0.1) * random.uniform());
    positions.set([x, left, 0, x + 1, right, 0], 6 * needle);
  }
  if (!scattered) return positions;
  const grid = new NeedleGrid(box, positions);
  for (let trial = 0; trial < 200 * needles; trial++) {
    const needle = trial % needles;
    const [x, y, angle] = [box.sides[0], box.sides[1], 2 * Math.PI].map((range) => range * random.uniform());
    if (grid.crossedBy(x, y, x + Math.cos(angle), y + Math.sin(angle), needle) >= 0) continue;
    positions.set([x, y, 0, x + Math.cos(angle), y + Math.sin(angle), 0], 6 * needle);
    grid.update(needle);
  }
  return positions;
}

function storedNeedles(frame: Frame, box: Box, longest: number): Float64Array {
  const positions = positionsIn(frame, 2);
  for (let at = 0; at < positions.length; at += 6) {
    const arm = [0, 1].map((axis) => box.nearest(positions[at + 3 + axis] - positions[at + axis], axis));
    if (!(Math.hypot(...arm) > 1e-6 && Math.hypot(...arm) <= longest))
      throw new InputError(
        "model.start",
        `needle ${at / 6 + 1} has the length ${Math.hypot(...arm)}. Give two rows for each, about 1 apart.`,
      );
    positions.set([positions[at] + arm[0], positions[at + 1] + arm[1]], at + 3);
  }
  // Points on a grid would meet head on too. So where two share a coordinate, all are shaken slightly.
  for (const axis of [0, 1]) {
    const coordinates = positions.filter((_, index) => index % 3 === axis);
    if (new Set(coordinates.map((x) => Math.round(1e12 * x))).size === coordinates.length) continue;
    for (let at = axis; at < positions.length; at += 3) positions[at] += 1e-5 * Math.sin(at * at);
  }
  const crossing = new NeedleGrid(box, positions).findCrossing();
  if (crossing)
    throw new InputError(
      "model.start",
      `needles ${crossing[0] + 1} and ${crossing[1] + 1} cross. Move them apart, or set start = "aligned".`,
    );
  return positions;
}

export const needlesModel: ModelDefinition<z.output<typeof needleParameters>, NeedleModel> = {
  latticeFree: true,
  athermal: true,
  name: "needles",
  summary: "Thin extensible needles in a plane that may not cross",
  parameters: needleParameters,
  build({ start, stiffness, density, ...given }) {
    const frame = readStart(start);
    const needles = countOf("needles", given.needles, frame, 2);
    const box = boxOf({ ...given, dimension: 2, density: { key: "density", value: density, amount: needles }, frame });
    // Eight standard deviations of the length, and a flight's horizon.
    const longest = 1 + 8 / Math.sqrt(stiffness);
    if (box.shortestSide < 2 * (longest + 0.2) - 1e-9) {
      throw new InputError(
        given.box ? "model.box" : "model.density",
        `gives a box of ${box}, but each side must be at least ${(2 * (longest + 0.2)).toPrecision(3)}, so that two needles meet in one image only. Take a larger box or a higher stiffness.`,
      );
    }
    if (start === "random" && needles > DENSEST_RANDOM_NEEDLES * box.volume)
      throw new InputError(
        "model.start",
        `"random" finds no room above a density of ${DENSEST_RANDOM_NEEDLES}. Take "aligned".`,
      );
    const stored = frame && storedNeedles(frame, box, longest);
    const alternates = start === "auto" && needles <= DENSEST_ISOTROPIC * box.volume;
    const isScattered = (chain: number): boolean => start === "random" || (alternates && chain % 2 === 1);
    return {
      type: "needles",
      needles,
      box,
      stiffness,
      start: (random, chain = 0) => stored?.slice() ?? placeNeedles(box, needles, isScattered(chain), random),
    };
  },
  hamiltonian: ({ needles, density, box, stiffness }) =>
    `βH = (K/2) Σ (l − 1)², or ∞ if two needles cross, with K = ${stiffness}${needles ? `, N = ${needles}` : ""}${density ? `, ρ = ${density}` : ""}${box ? `, a box of ${box.join(" × ")}` : ""}`,
};
