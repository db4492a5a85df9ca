// The potential ψ of a unit charge and all its images in a cube of side 1, with conducting boundaries.
// ψ(r) = 1/r + φ(r), where φ is smooth in the cube around the charge. Any other side L gives ψ(r/L)/L.
import { once } from "../../once.js";

/** erf(x)/x from its series of positive terms, to rounding. */
function erfOverX(x: number): number {
  if (x > 6.2) return 1 / x;
  let sum = 0;
  for (let term = 1, n = 0; term > 1e-18 * sum; term *= (2 * x * x) / (2 * ++n + 1)) sum += term;
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * sum;
}

/** φ by Ewald's sums, both carried on until their terms are below rounding. It does not depend on the splitting a. */
export function ewaldRemainder(x: number, y: number, z: number, a = 3.5): number {
  let sum = -Math.PI / (a * a);
  const images = Math.ceil(6.2 / a);
  for (let i = -images; i <= images; i++) {
    for (let j = -images; j <= images; j++) {
      for (let k = -images; k <= images; k++) {
        const r = Math.sqrt((x + i) ** 2 + (y + j) ** 2 + (z + k) ** 2);
        if (i === 0 && j === 0 && k === 0) sum -= a * erfOverX(a * r);
        else if (a * r < 6.2) sum += 1 / r - a * erfOverX(a * r);
      }
    }
  }
  const waves = Math.ceil((6.2 * a) / Math.PI);
  // The wave numbers ±n of an axis, with their share of the Gaussian.
  const [alongX, alongY, alongZ] = [x, y, z].map((coordinate) =>
    Array.from(
      { length: waves + 1 },
      (_, n) => (n === 0 ? 1 : 2) * Math.cos(2 * Math.PI * n * coordinate) * Math.exp(-(((Math.PI * n) / a) ** 2)),
    ),
  );
  for (let i = 0; i <= waves; i++)
    for (let j = 0; j <= waves; j++)
      for (let k = i + j === 0 ? 1 : 0; k <= waves; k++)
        sum += (alongX[i] * alongY[j] * alongZ[k]) / (Math.PI * (i * i + j * j + k * k));
  return sum;
}

/**
 * Less the 27 nearest charges, ψ is so smooth that its Chebyshev series in 8x² − 1, 8y² − 1 and 8z² − 1 gains a factor
 * of about 10 with each order. That reaches 10⁻¹² at a fiftieth of the cost of the sums.
 */
const ORDERS = 12;

/** cᵢⱼₖ for i + j + k < ORDERS, with k running fastest. */
const coefficients = once((): Float64Array => {
  const angle = (node: number): number => (Math.PI * (node + 0.5)) / ORDERS;
  const digits = (index: number): number[] => [
    Math.floor(index / ORDERS ** 2),
    Math.floor(index / ORDERS) % ORDERS,
    index % ORDERS,
  ];
  let table = new Float64Array(ORDERS ** 3).map((_, index) => {
    const [x, y, z] = digits(index).map((node) => Math.cos(angle(node) / 2) / 2);
    let rest = ewaldRemainder(x, y, z);
    for (const i of [-1, 0, 1])
      for (const j of [-1, 0, 1])
        for (const k of [-1, 0, 1]) if (i || j || k) rest -= 1 / Math.hypot(x + i, y + j, z + k);
    return rest;
  });
  for (const stride of [1, ORDERS, ORDERS ** 2]) {
    table = table.map((_, index, values) => {
      const order = Math.floor(index / stride) % ORDERS;
      let sum = 0;
      for (let node = 0; node < ORDERS; node++)
        sum += values[index + (node - order) * stride] * Math.cos(order * angle(node));
      return ((order === 0 ? 1 : 2) * sum) / ORDERS;
    });
  }
  return table.filter((_, index) => digits(index).reduce((sum, order) => sum + order) < ORDERS);
});

/** Evaluates ψ in a cube of a given side. */
export class Ewald {
  /** ∇ψ at the last point. */
  readonly gradient = new Float64Array(3);
  private readonly series = coefficients();
  /** Tₙ(8x² − 1) and its derivative by x, for each axis. */
  private readonly values = new Float64Array(3 * ORDERS);
  private readonly slopes = new Float64Array(3 * ORDERS);

  constructor(private readonly side: number) {}

  /** ψ at a point anywhere. It sets `gradient` too. */
  potential(dx: number, dy: number, dz: number): number {
    const { side, series, values, slopes, gradient } = this;
    const x = dx / side - Math.floor(dx / side + 0.5);
    const y = dy / side - Math.floor(dy / side + 0.5);
    const z = dz / side - Math.floor(dz / side + 0.5);
    for (let axis = 0; axis < 3; axis++) {
      const coordinate = axis === 0 ? x : axis === 1 ? y : z;
      const u = 8 * coordinate * coordinate - 1;
      const at = axis * ORDERS;
      values[at] = 1;
      values[at + 1] = u;
      slopes[at + 1] = 16 * coordinate;
      for (let n = at + 2; n < at + ORDERS; n++) {
        values[n] = 2 * u * values[n - 1] - values[n - 2];
        slopes[n] = 32 * coordinate * values[n - 1] + 2 * u * slopes[n - 1] - slopes[n - 2];
      }
    }
    let sum = 0;
    let byX = 0;
    let byY = 0;
    let byZ = 0;
    for (let i = -1; i <= 1; i++) {
      for (let j = -1; j <= 1; j++) {
        const inPlane = (x + i) * (x + i) + (y + j) * (y + j);
        const below = 1 / Math.sqrt(inPlane + (z - 1) * (z - 1));
        const level = 1 / Math.sqrt(inPlane + z * z);
        const above = 1 / Math.sqrt(inPlane + (z + 1) * (z + 1));
        const cubes = below * below * below + level * level * level + above * above * above;
        sum += below + level + above;
        byX -= (x + i) * cubes;
        byY -= (y + j) * cubes;
        byZ -= z * cubes + above * above * above - below * below * below;
      }
    }
    for (let i = 0, next = 0; i < ORDERS; i++) {
      let plane = 0;
      let planeByY = 0;
      let planeByZ = 0;
      for (let j = 0; i + j < ORDERS; j++) {
        let line = 0;
        let lineByZ = 0;
        for (let k = 2 * ORDERS; k < 3 * ORDERS - i - j; k++, next++) {
          line += series[next] * values[k];
          lineByZ += series[next] * slopes[k];
        }
        plane += line * values[ORDERS + j];
        planeByY += line * slopes[ORDERS + j];
        planeByZ += lineByZ * values[ORDERS + j];
      }
      sum += plane * values[i];
      byX += plane * slopes[i];
      byY += planeByY * values[i];
      byZ += planeByZ * values[i];
    }
    gradient[0] = byX / (side * side);
    gradient[1] = byY / (side * side);
    gradient[2] = byZ / (side * side);
    return sum / side;
  }
}
