// Two sites of each model, whose levels are known in closed form, and free particles on rings.
const lattice = { type: "chain", size: 2, boundary: "open" };

function dimer(beta, model, levels) {
  const sum = (value) => levels.reduce((total, level) => total + value(level) * Math.exp(-beta * level), 0);
  const [energy, freeEnergy] = [sum((level) => level) / sum(() => 1) / 2, -Math.log(sum(() => 1)) / beta / 2];
  return { job: { beta, model, lattice }, exact: { energy }, freeEnergy };
}
const multiplet = (level, spin, h) => Array.from({ length: 2 * spin + 1 }, (_, m) => level - h * (m - spin));
const both = (centre, split) => [centre - split, centre + split];

export const DIMERS = {
  xyz: dimer(2, { type: "xyz", Jx: 1.1, Jy: -0.5, Jz: 0.3, h: 0.4 }, [
    ...both(0.3 / 4, Math.hypot(0.4, 1.6 / 4)),
    ...both(-0.3 / 4, 0.6 / 4),
  ]),
  // J S·S + K (S·S)² with S·S = −2, −1 and 1.
  biquadratic: dimer(0.7, { type: "bilinear-biquadratic", J: 0.5, K: -0.8, h: 0.6 }, [
    -2 * 0.5 - 4 * 0.8,
    ...multiplet(-0.5 - 0.8, 1, 0.6),
    ...multiplet(0.5 - 0.8, 2, 0.6),
  ]),
  colours: dimer(1.5, { type: "su-n", N: 3, representation: "conjugate" }, [-4 / 3, ...new Array(8).fill(1 / 6)]),
  spinless: dimer(1.2, { type: "spinless-fermions", t: 0.7, V: 2 }, [0.5, 0.5, ...both(-0.5, 0.7)]),
  xxz: dimer(2, { type: "xxz", Jz: 0.6, h: 0.3 }, [...both(0.15, 0.3), ...both(-0.15, 0.5)]),
  tfim: dimer(1.5, { type: "tfim", gamma: 0.7 }, [...both(0, 1), ...both(0, Math.hypot(1, 1.4))]),
};

/** Bosons (−1) or fermions (+1) that hop with t = 1 around a ring. */
export function freeRing(statistics, size, beta, mu) {
  const levels = Array.from({ length: size }, (_, k) => -2 * Math.cos((2 * Math.PI * k) / size));
  const mean = (value) =>
    levels.reduce((sum, level) => sum + value(level) / (Math.exp(beta * (level - mu)) + statistics), 0) / size;
  const type = statistics > 0 ? "spinless-fermions" : "bose-hubbard";
  return {
    job: { beta, model: { type, mu, ...(statistics < 0 && { U: 0 }) }, lattice: { type: "chain", size } },
    exact: { energy: mean((level) => level), density: mean(() => 1) },
  };
}

export const sampled = ({ job, exact }, sweeps, ceiling, method = {}) => ({
  job: { ...job, method, run: { sweeps, chains: 2 } },
  exact,
  ceiling,
});
