// Small classical systems with answers in closed form or by brute force.
import { buildLattice } from "../../src/lattice/build.js";

const wavy = (count, scale, shift) => ({
  each: Array.from({ length: count }, (_, index) => shift + scale * Math.cos(2.4 * index)),
});

/** Frustrated, with uneven couplings and fields of both signs. */
export const glass = (type, more = {}) => ({
  beta: 0.7,
  model: { type, J: wavy(9, 1, 0.2), h: wavy(6, 0.5, 0.3), ...more },
  lattice: { type: "triangular", size: [3, 2], boundary: "open" },
});

/** Averages over all configurations, for couplings given by `each` or as numbers. */
export function enumerate({ beta, model: { type, q = 2, J = 1, h = 0 }, lattice: spec }) {
  const { siteCount: sites, bonds } = buildLattice(spec).lattice;
  const overlap = (a, b) => (type === "potts" ? Number(a === b) : Math.cos((2 * Math.PI * (a - b)) / q));
  const cosine = (a, b) => (type === "potts" ? (q * overlap(a, b) - 1) / (q - 1) : overlap(a, b));
  let [sums, lowest] = [new Array(7).fill(0), Infinity];
  for (let code = 0; code < q ** sites; code++) {
    const states = Array.from({ length: sites }, (_, site) => Math.floor(code / q ** site) % q);
    const total = (term) => states.reduce((sum, state, site) => sum + term(state, site), 0);
    let energy = -total((state, site) => (h.each?.[site] ?? h) * overlap(state, 0));
    for (const [bond, source] of bonds.source.entries())
      energy -= (J.each?.[bond] ?? J) * overlap(states[source], states[bonds.target[bond]]);
    const square =
      Math.max(
        0,
        total((first) => total((second) => cosine(first, second))),
      ) /
      sites ** 2;
    const values = [
      1,
      energy,
      energy ** 2,
      total((state) => cosine(state, 0)) / sites,
      Math.sqrt(square),
      square,
      square ** 2,
    ];
    if (energy < lowest) [sums, lowest] = [sums.map((sum) => sum * Math.exp(beta * (energy - lowest))), energy];
    for (const [index, value] of values.entries()) sums[index] += Math.exp(beta * (lowest - energy)) * value;
  }
  const [, energy, energySquared, magnetization, absoluteMagnetization, square, fourth] = sums.map(
    (sum) => sum / sums[0],
  );
  return {
    energy: energy / sites,
    specificHeat: (beta ** 2 * (energySquared - energy ** 2)) / sites,
    magnetization,
    absoluteMagnetization,
    magnetizationSquared: square,
    susceptibility: beta * sites * (square - magnetization ** 2),
    binderRatio: fourth / square ** 2,
  };
}

/** ⟨cos θ⟩ under the weight exp(K cos θ), on the circle or on the sphere. */
function alignment(type, K) {
  const angles = Array.from({ length: 2000 }, (_, index) => (Math.PI * (index + 0.5)) / 2000);
  const moment = (power) =>
    angles.reduce(
      (sum, angle) =>
        sum + Math.cos(angle) ** power * Math.exp(K * Math.cos(angle)) * (type === "xy" ? 1 : Math.sin(angle)),
      0,
    );
  return moment(1) / moment(0);
}

/** An open chain, whose bonds are independent. A field on its first site acts as one more bond, to a spin that is fixed. */
export function openChain(type, field) {
  const [beta, J] = [1.2, [1, 0.4, -0.8, 2.5]];
  const links = [field, ...J].map((coupling) => alignment(type, beta * coupling));
  const between = (from, to) =>
    links.slice(Math.min(from, to) + 1, Math.max(from, to) + 1).reduce((product, link) => product * link, 1);
  const sites = [0, 1, 2, 3, 4];
  const square = (sign) =>
    sites.reduce((sum, i) => sum + sites.reduce((inner, j) => inner + sign ** (i + j) * between(i, j), 0), 0) / 25;
  return {
    job: {
      beta,
      model: { type, J: { each: J }, h: { each: [field, 0, 0, 0, 0] } },
      lattice: { type: "chain", size: 5, boundary: "open" },
    },
    exact: {
      energy: -[field, ...J].reduce((sum, coupling, bond) => sum + coupling * links[bond], 0) / 5,
      magnetization: sites.reduce((sum, site) => sum + between(-1, site), 0) / 5,
      magnetizationSquared: square(1),
      staggeredMagnetizationSquared: square(-1),
    },
  };
}

/** Conformance cases for a method that treats all five models. */
export function classicalCases(gpu) {
  const discrete = [glass("ising"), glass("potts", { q: 3 }), glass("clock", { q: 5 })].map((job) => ({
    job,
    exact: enumerate(job),
  }));
  return [...discrete, openChain("xy", 0.7), openChain("heisenberg", -0.9)].map(({ job, exact }) => ({
    job: { ...job, run: { sweeps: 10_000 } },
    gpu: gpu && { sweeps: 300, chains: 130, thermalization: 60 },
    exact,
    ceiling: 0.02,
  }));
}
