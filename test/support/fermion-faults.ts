// Jobs on which determinant methods easily go wrong, with their exact values. "name 2" is entry 2 of an array.
const ring = (size, boundary = "periodic") => ({ type: "chain", size, boundary });
const dimers = (bonds) => ({ type: "graph", sites: 4, bonds });
const hubbard = (model, beta, lattice, method, sweeps, chains = 1) => ({
  beta,
  model: { type: "hubbard", ...model },
  lattice,
  method,
  run: { sweeps, chains, backend: "cpu" },
});
const displaced = { timeDisplaced: true, times: 8 };
const hund = [0, 2].flatMap((a) => [
  { sites: [a, a + 1, a, a + 1], W: 0.25 },
  { sites: [a, a, a + 1, a + 1], W: 2 },
]);

export const FERMION_FAULTS = {
  "the pair susceptibility of an attractive ring": {
    job: hubbard({ U: -5, mu: -0.3 }, 4, ring(4), displaced, 1000),
    right: { "pairSusceptibility 0": 2.534 },
    ceiling: 0.45,
  },
  "the spin susceptibility of a half-filled ring": {
    job: hubbard({ U: 5 }, 4, ring(4), displaced, 1000),
    right: { "spinSusceptibility 0": 0.308, "spinSusceptibility 2": 1.392 },
    ceiling: 0.2,
  },
  "the spin susceptibility of a two-orbital dimer": {
    job: hubbard(
      { U: 3, mu: -0.5, interactions: hund },
      2,
      dimers([
        [0, 2],
        [1, 3],
      ]),
      { timeDisplaced: true },
      1500,
    ),
    right: { "spinSusceptibility 0": 0.2915 },
    ceiling: 0.1,
  },
  "a cold dimer at U = 12": {
    job: hubbard({ U: 12 }, 10, ring(2, "open"), {}, 500, 2),
    right: { energy: -3.145301, doubleOccupancy: 0.011487 },
    ceiling: { energy: 0.009, default: 8e-4 },
  },
  "a cold dimer at U = −8": {
    job: hubbard({ U: -8 }, 10, ring(2, "open"), {}, 500, 2),
    right: { energy: -2.22993 },
    ceiling: 0.012,
  },
  "the exchange on a ring at U = 24": {
    job: hubbard({ U: 24 }, 2, ring(4), {}, 2400),
    right: { kinetic: -0.1042 },
    ceiling: 0.02,
  },
  "lct-int on two separate dimers": {
    job: hubbard(
      { U: 4 },
      2,
      dimers([
        [0, 1],
        [2, 3],
      ]),
      { type: "lct-int" },
      10_000,
    ),
    right: { doubleOccupancy: 0.059378, kinetic: -0.451714 },
    ceiling: { doubleOccupancy: 0.006, default: 0.015 },
  },
};
