// Lifetimes in sweeps, from all spins up until M ≤ 0, by a direct solution of the absorbing chain on all configurations.
export const ising = (size, beta, h, type = "square", more = {}) => ({
  beta,
  model: { type: "ising", h },
  lattice: { type, size, ...more },
});

export const THREE_BY_THREE = {
  job: { ...ising([3, 3], 0.8, -1), method: { dynamics: "metropolis" } },
  exact: { lifetime: 66.15199041, lifetimeDeviation: 64.00961 },
};

export const FOUR_BY_FOUR = {
  job: { ...ising([4, 4], 1, -0.75), method: { dynamics: "glauber" } },
  exact: { lifetime: 3318.416374, lifetimeDeviation: 3313.64 },
};

export const pore = (temperature) => ({
  temperature,
  model: { type: "pore", energies: [-0.5, 1, 1, 0, 0.5, 0, 0, 0.5, 0, 0, 0.5, 0, 0, 0.5, 0, -1] },
});

/** By temperature, from the recursion for the residence times. */
export const PORE_LIFETIMES = { 1: 431.160924, 0.25: 2825.23881, 0.05: 4.27497814e13 };
