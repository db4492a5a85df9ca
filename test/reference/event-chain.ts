// Exact answers for the models of event-chain, each as { physics, exact }.

/** The midpoint rule. */
function integral(f, from, to, steps = 20000) {
  let sum = 0;
  for (let step = 0; step < steps; step++) sum += f(from + ((step + 0.5) * (to - from)) / steps);
  return (sum * (to - from)) / steps;
}

const volumeOf = (box) => box.reduce((product, side) => product * side);

/** Z = V (V − the excluded ball), and βP = ∂ ln Z/∂V. */
export function twoHard(box) {
  const volume = volumeOf(box);
  const excluded = box.length === 2 ? Math.PI : (4 * Math.PI) / 3;
  return {
    physics: { model: { type: box.length === 2 ? "hard-disks" : "hard-spheres", particles: 2, box } },
    exact: { pressure: 1 / volume + 1 / (volume - excluded) },
  };
}

export function tonks(particles, length, walls) {
  return {
    physics: {
      model: { type: "hard-spheres", dimension: 1, particles, box: [length], ...(walls && { walls: ["x"] }) },
    },
    exact: walls
      ? { pressure: particles / (length - particles), centreOfMass: length / 2 }
      : { pressure: 1 / length + (particles - 1) / (length - particles) },
  };
}

/** Two particles with a potential that ends within the box. */
export function twoSoft(beta, model) {
  const { box, cutoff, epsilon = 1, exponent } = model;
  const raw = (r) => (exponent ? epsilon * r ** -exponent : 4 * epsilon * (r ** -12 - r ** -6));
  const u = (r) => raw(r) - raw(cutoff);
  const shell = (r) => (box.length === 2 ? 2 * Math.PI * r : 4 * Math.PI * r * r);
  const moment = (power) => integral((r) => shell(r) * u(r) ** power * Math.exp(-beta * u(r)), 0.2, cutoff);
  const z = volumeOf(box) - integral(shell, 0, cutoff) + moment(0);
  return {
    physics: { beta, model: { particles: 2, dimension: box.length, ...model } },
    exact: {
      pressure: 1 / volumeOf(box) + 1 / z,
      energy: moment(1) / z / 2,
      specificHeat: (beta ** 2 * (moment(2) / z - (moment(1) / z) ** 2)) / 2,
    },
  };
}

/** Two Lennard-Jones disks that feel each other's nearest image at any distance. */
export function twoUncut(beta, box) {
  const u = (x, y) => 4 * ((x * x + y * y) ** -6 - (x * x + y * y) ** -3);
  const over = (f, scale) =>
    integral((x) => integral((y) => f(u(x, y)), 0, (scale * box[1]) / 2, 400), 0, (scale * box[0]) / 2, 400);
  const logZ = (scale) => Math.log(scale ** 2 * over((energy) => Math.exp(-beta * energy), scale));
  return {
    physics: { beta, model: { type: "lennard-jones", dimension: 2, particles: 2, box, cutoff: "none" } },
    exact: {
      pressure: (logZ(1.001) - logZ(0.999)) / (0.004 * volumeOf(box)),
      energy:
        over((energy) => energy * Math.exp(-beta * energy), 1) / over((energy) => Math.exp(-beta * energy), 1) / 2,
    },
  };
}

export function harmonicRing(particles, length, stiffness, bondLength) {
  const strain = length / particles - bondLength;
  return {
    physics: { model: { type: "harmonic-ring", particles, length, stiffness, bondLength } },
    exact: {
      pressure: 1 / length - stiffness * strain,
      energy: (particles - 1) / (2 * particles) + (stiffness * strain ** 2) / 2,
    },
  };
}

/** The tether gives the area the weight exp(−2√3 k A), so that it stays Gaussian. */
export function triangle(stiffness, area, tether) {
  return {
    physics: { model: { type: "triangle", stiffness, area, tether } },
    exact: { area: area - (2 * Math.sqrt(3) * tether) / stiffness, areaVariance: 1 / stiffness },
  };
}

export function polymer(beads, kappa, stiffness) {
  const moment = (power) => integral((l) => l ** (2 + power) * Math.exp((-stiffness * (l - 1) ** 2) / 2), 0, 8);
  const [length, squared, cosine] = [moment(1) / moment(0), moment(2) / moment(0), 1 / Math.tanh(kappa) - 1 / kappa];
  let endToEndSquared = (beads - 1) * squared;
  for (let k = 1; k < beads - 1; k++) endToEndSquared += 2 * length ** 2 * (beads - 1 - k) * cosine ** k;
  return {
    physics: { model: { type: "polymer", beads, kappa, stiffness } },
    exact: {
      endToEndSquared,
      bondLength: length,
      bondCosine: cosine,
      persistenceLength: -length / Math.log(cosine),
      ...(beads < 11 && { tangentCorrelation: Array.from({ length: beads - 2 }, (_, k) => cosine ** (k + 1)) }),
    },
  };
}

/** Two needles at the angle γ have the weight V − l l′ |sin γ|, and S² = (1 + cos 2γ)/2. */
export function twoNeedles(box) {
  const [volume, mean, squared] = [volumeOf(box), 1.01, 1.03];
  const free = volume - (2 * mean ** 2) / Math.PI;
  return {
    physics: { model: { type: "needles", needles: 2, box } },
    exact: {
      nematicOrderSquared: (1 + (2 * mean ** 2) / (3 * Math.PI) / free) / 2,
      length: (volume * mean - (2 * mean * squared) / Math.PI) / free,
      pressure: 1 / volume + 1 / free,
    },
  };
}

/** By quadrature with the weights r² exp(−βU) and sin θ exp(−βU). */
export const oneWater = {
  physics: { temperature: 300, model: { type: "water", molecules: 1, box: [20, 20, 20] } },
  exact: { bondLength: 1.0131118, bondAngle: 113.04674, dipoleSquared: 0.2106974 },
};

export function freeField(size, K) {
  let green = 0;
  for (let mode = 1; mode < size ** 2; mode++)
    green +=
      1 /
      (4 -
        2 * Math.cos((2 * Math.PI * (mode % size)) / size) -
        2 * Math.cos((2 * Math.PI * Math.floor(mode / size)) / size));
  return {
    physics: { model: { type: "sine-gordon", size, K, g: 0, alpha: 0 } },
    exact: {
      orderParameter: Math.exp((-2 * Math.PI * K * green) / size ** 2),
      gradientAction: (size ** 2 - 1) / 2 / size ** 2,
    },
  };
}

/** By quadrature. */
export const smallestField = {
  physics: { model: { type: "sine-gordon", size: 2, K: 0.85, g: 10, alpha: 10, s: 0.5 } },
  exact: { orderParameter: 0.55648, umklapp: 0.34107, timeCorrelation: [0.44395] },
};

/** From an independent simulation, with errors of 3 × 10⁻⁴ at most. */
export const smallField = {
  physics: { model: { type: "sine-gordon", size: 4, K: 0.85, g: 1, alpha: 10, s: 0.5 } },
  exact: { orderParameter: 0.5109, timeCorrelation: [0.51, 0.4875] },
};

/** βPd² with its error, for N disks: B. Li et al., J. Chem. Phys. 157, 234111 (2022). */
export const PUBLISHED_DISKS = [
  [72, 1, 0.65, 6.901074, 0.000071],
  [72, 1, 0.68, 8.23631, 0.00034],
  [72, 1, 0.71, 8.88876, 0.00051],
  [72, 9 / (4 * Math.sqrt(3)), 0.66, 7.369629, 0.000089],
  [72, 9 / (4 * Math.sqrt(3)), 0.69, 8.20936, 0.00081],
  [72, 9 / (4 * Math.sqrt(3)), 0.72, 8.94924, 0.00052],
  [72, 2 / Math.sqrt(3), 0.67, 7.98553, 0.00013],
  [72, 2 / Math.sqrt(3), 0.7, 9.48035, 0.00018],
  [224, 1, 0.67, 7.979479, 0.000058],
  [870, 1, 0.67, 7.986779, 0.000025],
].map(([particles, aspectRatio, packingFraction, pressure, error]) => ({
  physics: { model: { type: "hard-disks", particles, packingFraction, aspectRatio } },
  exact: { pressure },
  error,
}));
