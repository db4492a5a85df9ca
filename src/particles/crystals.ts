// Arrangements of points in a box that keep them as far apart as a lattice can.
import type { Box, Triple } from "./box.js";

export interface Crystal {
  /** The least distance between two sites. */
  spacing: number;
  /** At least as many as were asked for. */
  sites: number;
  /** Visits each site. */
  forEach(visit: (x: number, y: number, z: number) => void): void;
}

/** Which points of a rectangular grid are sites. */
interface Pattern {
  holds(i: number, j: number, k: number): boolean;
  sites(grid: Triple): number;
  spacing(steps: Triple): number;
  /** It repeats after so many points along an axis. */
  period: number;
}

const product = (numbers: number[]): number => numbers.reduce((all, each) => all * each);

const SIMPLE: Pattern = { holds: () => true, sites: product, spacing: (steps) => Math.min(...steps), period: 1 };

/** Triangular in a plane, face-centred in space. */
const ALTERNATE: Pattern = {
  holds: (i, j, k) => (i + j + k) % 2 === 0,
  sites: (grid) => Math.ceil(product(grid) / 2),
  spacing: ([a, b, c]) => Math.min(2 * Math.min(a, b, c), Math.hypot(a, b), Math.hypot(a, c), Math.hypot(b, c)),
  period: 2,
};

const BODY_CENTRED: Pattern = {
  holds: (i, j, k) => i % 2 === j % 2 && j % 2 === k % 2,
  sites: (grid) => product(grid.map((n) => Math.ceil(n / 2))) + product(grid.map((n) => Math.floor(n / 2))),
  spacing: (steps) => Math.min(2 * Math.min(...steps), Math.hypot(...steps)),
  period: 2,
};

/** The centres keep this far from a wall. */
export const WALL_CLEARANCE = 0.5 + 1e-12;

function gridCrystal(box: Box, walls: readonly number[], pattern: Pattern, grid: Triple): Crystal {
  const steps = grid.map((points, axis) => {
    if (points === 1) return Infinity;
    return walls.includes(axis) ? (box.sides[axis] - 2 * WALL_CLEARANCE) / (points - 1) : box.sides[axis] / points;
  }) as Triple;
  const place = (index: number, axis: number): number => {
    if (grid[axis] === 1) return axis < box.dimension ? box.sides[axis] / 2 : 0;
    return walls.includes(axis) ? WALL_CLEARANCE + index * steps[axis] : (index + 0.5) * steps[axis];
  };
  return {
    spacing: pattern.spacing(steps),
    sites: pattern.sites(grid),
    forEach(visit) {
      for (let k = 0; k < grid[2]; k++)
        for (let j = 0; j < grid[1]; j++)
          for (let i = 0; i < grid[0]; i++) if (pattern.holds(i, j, k)) visit(place(i, 0), place(j, 1), place(k, 2));
    },
  };
}

function* gridCrystals(box: Box, walls: readonly number[], count: number): Generator<Crystal> {
  const typicalStep = (box.volume / count) ** (1 / box.dimension);
  for (const pattern of [SIMPLE, ALTERNATE, BODY_CENTRED].slice(0, box.dimension)) {
    const stride = (axis: number): number => (walls.includes(axis) ? 1 : pattern.period);
    /** The best lattices have between 0.9 and 1.7 points for each typical step. */
    const choices = (axis: number): number[] => {
      if (axis >= box.dimension) return [1];
      const typical = Math.min(count, box.sides[axis] / typicalStep);
      const all = Array.from({ length: Math.ceil(1.7 * typical) + 2 }, (_, index) => index + 1);
      return all.filter((points) => points % stride(axis) === 0 && points >= 0.9 * typical - 2);
    };
    for (const layers of choices(2)) {
      for (const rows of choices(1)) {
        const sitesInTwoColumns = pattern.sites([2, rows, layers]);
        const grid: Triple = [Math.max(stride(0), 2 * Math.floor(count / sitesInTwoColumns)), rows, layers];
        while (pattern.sites(grid) < count) grid[0] += stride(0);
        yield gridCrystal(box, walls, pattern, grid);
      }
    }
  }
}

/** Gauss's reduction of the lattice spanned by (ax, ay) and (bx, by). */
function shortestVector(ax: number, ay: number, bx: number, by: number): number {
  const multiple = Math.round((ax * bx + ay * by) / (ax * ax + ay * ay));
  const [cx, cy] = [bx - multiple * ax, by - multiple * ay];
  return cx * cx + cy * cy >= ax * ax + ay * ay ? Math.hypot(ax, ay) : shortestVector(cx, cy, ax, ay);
}

/** Every plane lattice that fits the box with few vacancies: rows that each slide by a share of the step in a row. */
function* tiltedCrystals({ sides: [width, height] }: Box, count: number): Generator<Crystal> {
  for (let sites = count; sites <= count + Math.sqrt(count); sites++) {
    for (let rows = 1; rows <= sites; rows++) {
      if (sites % rows !== 0) continue;
      const [step, rise] = [(width * rows) / sites, height / rows];
      for (let twist = 0; 2 * twist <= rows; twist++) {
        const slide = (step * twist) / rows;
        yield {
          spacing: shortestVector(step, 0, slide, rise),
          sites,
          forEach(visit) {
            for (let row = 0; row < rows; row++)
              for (let column = 0; column < sites / rows; column++)
                visit(((column + 0.25) * step + row * slide) % width, (row + 0.5) * rise, 0);
          },
        };
      }
    }
  }
}

/** Beyond this the search over all tilts is slow, and rows along an axis fit almost as well. */
const MOST_TILTED = 1200;

/** The lattice with at least `count` sites that keeps them farthest apart. `walls` lists the closed axes. */
export function bestCrystal(box: Box, count: number, walls: readonly number[] = []): Crystal {
  let best = gridCrystal(box, walls, SIMPLE, [count, 1, 1]);
  const tilts = box.dimension === 2 && walls.length === 0 && count <= MOST_TILTED;
  for (const family of [gridCrystals(box, walls, count), tilts ? tiltedCrystals(box, count) : []]) {
    for (const crystal of family) {
      const gain = crystal.spacing / best.spacing;
      if (gain > 1 + 1e-12 || (gain > 1 - 1e-12 && crystal.sites < best.sites)) best = crystal;
    }
  }
  return best;
}
