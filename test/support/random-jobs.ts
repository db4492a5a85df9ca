// Random small jobs with exact answers, for every method that has one. Job n is the same wherever it is drawn.
import { check, InputError, methods, simulate } from "../../src/index.js";
import { RandomStream, streamKey } from "../../src/random/stream.js";
import { harmonicRing, tonks, twoHard } from "../reference/event-chain.js";

class Dice {
  constructor(index) {
    this.random = new RandomStream(streamKey({ seed: 2027, task: index, chain: 0 }));
  }
  chance = (probability) => this.random.chance(probability);
  pick = (list) => list[this.random.below(list.length)];
  whole = (least, most) => least + this.random.below(most - least + 1);
  /** Uniform in the logarithm. */
  between = (least, most) => Number((least * (most / least) ** this.random.uniform()).toPrecision(3));
  signed = (least, most) => this.pick([-1, 1]) * this.between(least, most);
  /** A coupling that is left at 0 half of the time. */
  optional = (least, most) => (this.chance(0.5) ? 0 : this.signed(least, most));
}

const chain = (size, boundary = "periodic") => ({ sites: size, lattice: { type: "chain", size: [size], boundary } });
const plane = (type, size, cell = 1, boundary = "periodic") => ({
  sites: cell * size.reduce((product, side) => product * side),
  lattice: { type, size, boundary },
});
const graph = (sites, bonds) => ({
  sites,
  lattice: { type: "graph", sites, bonds: bonds.split(" ").map((bond) => [...bond].map(Number)) },
});
const LATTICES = [
  ...[2, 3, 5].map((size) => chain(size, "open")),
  ...[3, 4, 4, 5, 6, 8].map((size) => chain(size)),
  graph(4, "01 02 03"),
  graph(4, "01 23"),
  graph(5, "01 12 23 30 04"),
  plane("square", [3, 2], 1, "open"),
  plane("square", [4, 2], 1, ["periodic", "open"]),
  plane("ladder", [3], 2),
  plane("honeycomb", [2, 2], 2),
  plane("square", [3, 3]),
  plane("triangular", [3, 3]),
  plane("square", [4, 3]),
  plane("square", [4, 4]),
];

/**
 * Each gives the most sites that `exact` solves in a moment, the couplings in units of the first, and the keys that are no
 * energies. `range` gives some of the jobs a power law.
 */
const range = (dice) => (dice.chance(0.25) ? { decay: dice.between(1.2, 4) } : {});
const magnet = (dice) => ({ J: dice.chance(0.65) ? 1 : -1, h: dice.optional(0.01, 5) });
const MODELS = {
  hubbard: (dice) => [5, { t: 1, U: dice.signed(0.1, 20), mu: dice.optional(0.03, 3), V: dice.chance(0.1) ? 0.3 : 0 }],
  anderson: (dice) => [0, { U: dice.signed(0.1, 10), mu: dice.optional(0.03, 3) }],
  "spinless-fermions": (dice) => [8, { t: 1, V: dice.signed(0.1, 20), mu: dice.optional(0.03, 3) }],
  xxz(dice) {
    const spin = dice.pick([0.5, 0.5, 0.5, 1, 1.5]);
    const Jxy = dice.pick([-1, 1]);
    const Jz = dice.chance(0.25) ? 1 : dice.signed(0.03, 20);
    const D = spin > 0.5 && dice.chance(0.3) ? dice.signed(0.1, 5) : 0;
    return [{ 0.5: 8, 1: 5, 1.5: 4 }[spin], { Jxy, Jz, h: dice.optional(0.01, 5), D }, { spin }];
  },
  xyz: (dice) => [8, { Jx: dice.signed(0.1, 3), Jy: dice.signed(0.1, 3), Jz: 1, h: dice.optional(0.01, 3) }],
  "bilinear-biquadratic": (dice) => [5, { J: dice.signed(0.1, 3), K: dice.signed(0.1, 3), h: dice.optional(0.01, 3) }],
  "su-n": (dice) => [
    4,
    { J: dice.pick([-1, 1]) },
    { N: dice.whole(2, 4), representation: dice.pick(["fundamental", "conjugate"]) },
  ],
  tfim: (dice) => [8, { J: dice.chance(0.7) ? 1 : -1, gamma: dice.between(0.03, 20) }, range(dice)],
  "bose-hubbard"(dice) {
    const nMax = dice.whole(1, 3);
    const couplings = { t: 1, U: dice.between(0.3, 100), V: dice.optional(0.1, 10) };
    const filling = dice.chance(0.3) ? { particles: dice.whole(1, 4) } : {};
    if (!filling.particles) couplings.mu = dice.signed(0.1, 20);
    return [[8, 5, 4][nMax - 1], couplings, { nMax, ...filling }];
  },
  pairing: (dice) => [0, { G: dice.between(0.03, 3) }, { particles: dice.whole(2, 7) }],
  ising: (dice) => [16, magnet(dice), range(dice)],
  potts: (dice) => [9, magnet(dice), { q: dice.whole(3, 6) }],
  clock: (dice) => [8, magnet(dice), { q: dice.whole(3, 7) }],
  xy: (dice) => [5, magnet(dice)],
  heisenberg: (dice) => [0, { J: dice.pick([-1, 1]) }],
};

/** An open chain of classical Heisenberg spins has independent bonds, with ⟨cos θ⟩ = coth K − 1/K. */
function openHeisenbergChain(dice, J, beta) {
  const { sites, lattice } = chain(dice.whole(2, 24), "open");
  const K = beta * J;
  const cosine = 1 / Math.tanh(K) - 1 / K;
  let square = sites;
  for (let distance = 1; distance < sites; distance++) square += 2 * (sites - distance) * cosine ** distance;
  const bonds = (sites - 1) / sites;
  const specificHeat = bonds * (1 - (K / Math.sinh(K)) ** 2);
  return { lattice, exact: { energy: -J * bonds * cosine, specificHeat, magnetizationSquared: square / sites ** 2 } };
}

const PARTICLES = {
  "hard-disks": (dice) => twoHard([dice.between(2.1, 20), dice.between(2.1, 20)]),
  "hard-spheres"(dice) {
    const rods = dice.whole(3, 16);
    return tonks(rods, rods * (1 + dice.between(0.03, 10)), dice.chance(0.5));
  },
  "harmonic-ring": (dice) =>
    harmonicRing(dice.whole(3, 12), dice.between(3, 30), dice.between(0.1, 10), dice.between(0.1, 3)),
};

const KINETIC = ["direct-dynamics", "n-fold", "mcamc", "projective-dynamics"];

function escapeJob(dice, unit) {
  const lattice = dice.pick([plane("square", [3, 3]), chain(6), plane("triangular", [3, 3])]).lattice;
  const model = { type: "ising", J: unit, h: -unit * dice.between(0.5, 5) };
  const method = { dynamics: dice.pick(["metropolis", "glauber"]) };
  return { job: { beta: dice.between(0.03, 0.6) / unit, model, lattice, method } };
}

function latticeJob(dice, type, unit) {
  const [mostSites, couplings, others = {}] = MODELS[type](dice);
  const largest = Math.max(1, ...Object.values(couplings).map(Math.abs));
  const beta = dice.between(0.1 / largest, Math.min(20, 100 / largest)) / unit;
  const model = { type, ...others };
  for (const [key, value] of Object.entries(couplings)) if (value !== 0 || key === "mu") model[key] = unit * value;
  if (type === "heisenberg") {
    const { lattice, exact } = openHeisenbergChain(dice, model.J, beta);
    return { job: { beta, model, lattice }, exact };
  }
  const some = (draw) => Array.from({ length: 3 }, () => unit * draw());
  if (type === "anderson")
    model.bath = { energies: some(() => dice.signed(0.1, 3)), couplings: some(() => dice.between(0.1, 1)) };
  if (type === "pairing")
    model.levels = some(() => dice.signed(0.1, 3)).map((energy) => ({ energy, j: dice.pick([0.5, 1.5, 2.5]) }));
  if (mostSites === 0) return { job: { beta, model } };

  const { sites, lattice } = dice.pick(LATTICES.filter((entry) => entry.sites <= mostSites));
  const uneven = ["h", "mu", "J"].find((key) => model[key]);
  if (uneven && dice.chance(0.2))
    model[uneven] = { value: model[uneven], disorder: unit * dice.between(0.1, 2), seed: dice.whole(1, 99) };
  return { sites, job: { beta, model, lattice } };
}

/** The ground state of the same model; fermions get fixed numbers. */
function atZeroTemperature(dice, { job, sites }) {
  if (job.model.type !== "hubbard") return { job: { ...job, beta: "inf" } };
  const each = dice.whole(1, Math.ceil(sites / 2));
  return { job: { ...job, beta: "inf", model: { ...job.model, mu: undefined, particles: [each, each] } } };
}

function draw(dice, method) {
  const unit = dice.chance(0.1) ? 1e-21 : dice.between(0.01, 100);
  if (KINETIC.includes(method.name) && dice.chance(0.7)) return escapeJob(dice, unit);
  const type = dice.pick(method.models.filter((name) => name in MODELS || name in PARTICLES));
  if (type in PARTICLES) {
    const { physics, exact } = PARTICLES[type](dice);
    return { job: physics, exact };
  }
  const drawn = latticeJob(dice, type, unit);
  if (KINETIC.includes(method.name)) return { ...drawn, job: { ...drawn.job, method: { measure: "equilibrium" } } };
  if (drawn.sites && (method.name === "reptation" || dice.chance(0.08))) return atZeroTemperature(dice, drawn);
  if (["lct-aux", "bss"].includes(method.name) && drawn.sites <= 4 && dice.chance(0.25))
    drawn.job.method = { timeDisplaced: true };
  return drawn;
}

const orRefusal = (promise) =>
  promise.catch((error) => (error instanceof InputError ? undefined : Promise.reject(error)));

/** `dca` treats the infinite lattice, which `exact` cannot. */
const NAMED = methods.filter(({ name }) => name !== "exact" && name !== "dca");
/** Jobs that leave the choice of the method to the program, as most users do. */
const AUTOMATIC = { models: Object.keys(MODELS) };
export const TURNS = [...NAMED, AUTOMATIC, AUTOMATIC, AUTOMATIC, AUTOMATIC];

/** The job, and the exact means by name. Draws that the method or `exact` refuses are drawn again. */
export async function randomJob(index) {
  const dice = new Dice(index);
  const method = TURNS[index % TURNS.length];
  for (;;) {
    const drawn = draw(dice, method);
    const run = { sweeps: 600, chains: 4, threads: 1, backend: "cpu", seed: index };
    const job = JSON.parse(JSON.stringify({ ...drawn.job, method: { ...drawn.job.method, type: method.name }, run }));
    const plans = await orRefusal(check(job));
    if (!plans) continue;
    if (drawn.exact) return { job, exact: drawn.exact };
    const { measure: _measure, ...options } = job.method;
    const solved = await orRefusal(simulate({ ...job, method: { ...options, type: "exact", timeLimit: 3 } }));
    if (!solved) continue;
    const { observables, diagnostics } = solved.tasks[0];
    // Of a degenerate ground state, a projection may give any member; only the energy is the same for all.
    const kept = Object.entries(observables).filter(
      ([name]) => name !== "sign" && (!(diagnostics.degeneracy > 1) || name === "energy"),
    );
    return { job, exact: Object.fromEntries(kept.map(([name, { mean }]) => [name, mean])) };
  }
}
