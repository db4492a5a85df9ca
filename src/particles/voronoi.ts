// Orientational order of points in a periodic plane, from their Voronoi cells.
import type { CellList } from "./cell-list.js";

/** A convex polygon around the origin, as (x, y) in turn. */
class Polygon {
  corners: Float64Array = new Float64Array(32);
  count = 0;
  /** Of the farthest corner. */
  radiusSquared = 0;
  private spare: Float64Array = new Float64Array(32);

  resetToRectangle(x: number, y: number): void {
    const { corners } = this;
    corners[0] = corners[6] = x;
    corners[2] = corners[4] = -x;
    corners[1] = corners[3] = y;
    corners[5] = corners[7] = -y;
    this.count = 4;
    this.radiusSquared = x * x + y * y;
  }

  /** Keeps what is nearer to the origin than to (x, y). */
  cut(x: number, y: number): void {
    const level = (x * x + y * y) / 2;
    if (level >= 2 * this.radiusSquared) return;
    if (this.spare.length < 2 * this.count + 4) this.spare = new Float64Array(4 * this.count + 4);
    const { corners, spare, count } = this;
    let [kept, radiusSquared] = [0, 0];
    let [lastX, lastY] = [corners[2 * count - 2], corners[2 * count - 1]];
    let lastHeight = lastX * x + lastY * y - level;
    for (let corner = 0; corner < count; corner++) {
      const [nextX, nextY] = [corners[2 * corner], corners[2 * corner + 1]];
      const height = nextX * x + nextY * y - level;
      if (height > 0 !== lastHeight > 0) {
        const share = lastHeight / (lastHeight - height);
        spare[kept++] = lastX + share * (nextX - lastX);
        spare[kept++] = lastY + share * (nextY - lastY);
        radiusSquared = Math.max(radiusSquared, spare[kept - 2] ** 2 + spare[kept - 1] ** 2);
      }
      if (height <= 0) {
        spare[kept++] = nextX;
        spare[kept++] = nextY;
        radiusSquared = Math.max(radiusSquared, nextX * nextX + nextY * nextY);
      }
      lastX = nextX;
      lastY = nextY;
      lastHeight = height;
    }
    this.corners = spare;
    this.spare = corners;
    this.count = kept / 2;
    this.radiusSquared = radiusSquared;
  }
}

const polygon = new Polygon();

/** Cuts by ring after ring of cells, through as many images as it takes, until no farther point can reach the polygon. */
function buildCell(cells: CellList, particle: number): void {
  const { box, positions, first, next } = cells;
  const [columns, rows] = [cells.shape[0], cells.shape[1]];
  const [width, height] = [box.sides[0] / columns, box.sides[1] / rows];
  const [x, y] = [positions[3 * particle], positions[3 * particle + 1]];
  const [column, row] = [cells.index(x, 0), cells.index(y, 1)];
  const margin = Math.min(x - column * width, (column + 1) * width - x, y - row * height, (row + 1) * height - y);
  polygon.resetToRectangle(box.sides[0] / 2, box.sides[1] / 2);
  for (
    let ring = 0;
    ring < 2 || (margin + (ring - 1) * Math.min(width, height)) ** 2 < 4 * polygon.radiusSquared;
    ring++
  ) {
    for (let j = row - ring; j <= row + ring; j++) {
      const turnsY = Math.floor(j / rows);
      const stride = Math.abs(j - row) === ring ? 1 : 2 * ring;
      for (let i = column - ring; i <= column + ring; i += stride) {
        const turnsX = Math.floor(i / columns);
        for (let other = first[i - turnsX * columns + columns * (j - turnsY * rows)]; other >= 0; other = next[other]) {
          if (other === particle) continue;
          polygon.cut(
            positions[3 * other] + turnsX * box.sides[0] - x,
            positions[3 * other + 1] + turnsY * box.sides[1] - y,
          );
        }
      }
    }
  }
}

/**
 * Ψ6, the mean of ψ = Σ w exp(6iθ) over the particles. θ is the direction to a Voronoi neighbour, and w the share of the
 * perimeter that faces it. Positions must lie in the box. `visit` gets each particle's ψ.
 */
export function hexaticOrder(
  cells: CellList,
  visit?: (particle: number, real: number, imaginary: number) => void,
): [real: number, imaginary: number] {
  const count = cells.next.length;
  let [sumReal, sumImaginary] = [0, 0];
  // Going through the cells keeps a large system's neighbours in the cache.
  for (const head of cells.first) {
    for (let particle = head; particle >= 0; particle = cells.next[particle]) {
      buildCell(cells, particle);
      const { corners } = polygon;
      let [real, imaginary, perimeter] = [0, 0, 0];
      for (let corner = 0, last = polygon.count - 1; corner < polygon.count; last = corner++) {
        const [dx, dy] = [corners[2 * corner] - corners[2 * last], corners[2 * corner + 1] - corners[2 * last + 1]];
        const squared = dx * dx + dy * dy;
        if (squared === 0) continue;
        // An edge is at right angles to its neighbour's direction, so exp(2iθ) is minus that of the edge.
        const [cosine, sine, length] = [(dy * dy - dx * dx) / squared, (-2 * dx * dy) / squared, Math.sqrt(squared)];
        real += length * cosine * (4 * cosine * cosine - 3);
        imaginary += length * sine * (3 - 4 * sine * sine);
        perimeter += length;
      }
      sumReal += real / perimeter;
      sumImaginary += imaginary / perimeter;
      visit?.(particle, real / perimeter, imaginary / perimeter);
    }
  }
  return [sumReal / count, sumImaginary / count];
}
