// Exact lifetimes that share no code with the product.
import { Matrix, solve } from "ml-matrix";
import { PORE_LIFETIMES, pore, THREE_BY_THREE } from "../reference/kinetic.js";

const RULES = { glauber: (cost) => 1 / (1 + Math.exp(cost)), metropolis: (cost) => Math.min(1, Math.exp(-cost)) };

/** `movesOf(state)` lists [next state, or −1 for an escape, probability]. State 0 is the start. Times are in attempts. */
function absorb(count, movesOf) {
  const stay = Matrix.eye(count);
  for (let state = 0; state < count; state++) {
    for (const [next, chance] of movesOf(state)) {
      stay.set(state, state, stay.get(state, state) - chance);
      if (next >= 0) stay.set(state, next, stay.get(state, next) + chance);
    }
  }
  const mean = solve(Matrix.eye(count).sub(stay), Matrix.ones(count, 1)).get(0, 0);
  const survival = (attempts) => {
    const [curve, ones] = [[], Matrix.ones(count, 1)];
    for (let left = ones; curve.length < attempts; left = stay.mmul(left)) curve.push(left.get(0, 0));
    return curve;
  };
  return { mean, survival };
}

/** Clock spins on a ring, with a J for each bond and an h for each site. */
export function clockRing({ q, J, h, beta, rule, threshold = 0 }) {
  const sites = h.length;
  const cosine = (steps) => Math.cos((2 * Math.PI * steps) / q);
  const spinsOf = (word) => h.map((_, site) => Math.floor(word / q ** site) % q);
  const energy = (spins) =>
    -spins.reduce(
      (sum, spin, site) => sum + h[site] * cosine(spin) + J[site] * cosine(spin - spins[(site + 1) % sites]),
      0,
    );
  const words = Array.from({ length: q ** sites }, (_, word) => word).filter(
    (word) => spinsOf(word).reduce((sum, spin) => sum + cosine(spin), 0) > threshold * sites + 1e-9,
  );
  const chain = absorb(words.length, (state) => {
    const spins = spinsOf(words[state]);
    return spins.flatMap((spin, site) =>
      Array.from({ length: q - 1 }, (_, turn) => {
        const turned = (spin + turn + 1) % q;
        const chance = RULES[rule](beta * (energy(spins.with(site, turned)) - energy(spins))) / (sites * (q - 1));
        return [words.indexOf(words[state] + (turned - spin) * q ** site), chance];
      }),
    );
  });
  const model = { type: q === 2 ? "ising" : "clock", ...(q > 2 && { q }), J: { each: J }, h: { each: h } };
  const job = { beta, model, lattice: { type: "chain", size: sites }, method: { dynamics: rule, threshold } };
  return { job, lifetime: chain.mean / sites, survival: chain.survival };
}

/** One continuous spin in the field −1.3 under Glauber's rule, by the midpoint rule for its uniform height or angle. */
function loneSpin(type) {
  const [beta, h, points] = [1.1, -1.3, 100];
  const heights = Array.from({ length: points }, (_, index) => (index + 0.5) / points).map((share) =>
    type === "xy" ? Math.cos(Math.PI * share) : 1 - 2 * share,
  );
  const { mean } = absorb(1 + points / 2, (state) =>
    heights.map((to, index) => [
      to > 0 ? index + 1 : -1,
      RULES.glauber(beta * h * ((heights[state - 1] ?? 1) - to)) / points,
    ]),
  );
  const job = { beta, model: { type, h }, lattice: { type: "chain", size: 1 }, method: { dynamics: "glauber" } };
  return escapeCase(job, mean, 0.012);
}

/** `precision` is the ceiling of the lifetime's relative error. */
export function escapeCase(job, lifetime, precision, sweeps = 2000) {
  return { job: { ...job, run: { sweeps, thermalization: 0 } }, exact: { lifetime }, ceiling: precision * lifetime };
}

/** Of two hard particles, one is uniform outside the other's unit ball, and a step u leads in from all of that ball but its overlap with itself. */
function hardPair(type, box, stepSize) {
  const volume = box.reduce((product, side) => product * side);
  let [ball, overlap] = [(4 * Math.PI) / 3, (4 * Math.PI * (1 - (9 * stepSize) / 16 + stepSize ** 3 / 32)) / 3];
  if (box.length === 2) {
    [ball, overlap] = [Math.PI, 0];
    for (let share = 0.0005; share < 1; share += 0.001) {
      const half = (share * stepSize) / 2;
      overlap += 0.002 * share * 2 * (Math.acos(half) - half * Math.sqrt(1 - half * half));
    }
  }
  const acceptance = 1 - (ball - overlap) / (volume - ball);
  return {
    job: { model: { type, particles: 2, box }, method: { stepSize, interval: 3 }, run: { sweeps: 2000 } },
    exact: { acceptance, ...(box.length === 2 && { pressure: 1 / volume + 1 / (volume - ball) }) },
    ceiling: 0.005,
  };
}

const ring = clockRing({ q: 5, J: [1, 0.7, 1.2], h: [-0.5, -0.9, -0.3], beta: 1.2, rule: "metropolis" });

export const CASES = {
  ising: { ...escapeCase(THREE_BY_THREE.job, 66.15199041, 0.02), exact: THREE_BY_THREE.exact, ceiling: 1.8 },
  pore: escapeCase(pore(1), PORE_LIFETIMES[1], 0.016, 1000),
  clock: escapeCase(ring.job, ring.lifetime, 0.013),
  xy: loneSpin("xy"),
  heisenberg: loneSpin("heisenberg"),
  anisotropic: loneSpin("anisotropic-heisenberg"),
  disks: hardPair("hard-disks", [3.3, 3.5], 0.6),
  spheres: hardPair("hard-spheres", [3.3, 3.5, 3.2], 0.6),
};
