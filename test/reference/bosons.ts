// Exact diagonalisation by an independent code. Values are per site.
export default [
  {
    name: "bose-ring6-U4-mu1-beta4",
    job: {
      model: { type: "bose-hubbard", t: 1, U: 4, V: 0, mu: 1, nMax: 3 },
      lattice: { type: "chain", size: [6], boundary: "periodic" },
      beta: 4,
    },
    expect: { energy: -0.8666651793, kinetic: -1.7591947384, density: 1.0691677818 },
  },
  {
    name: "bose-ring6-canonical-N6-U4-beta2",
    job: {
      model: { type: "bose-hubbard", t: 1, U: 4, V: 0, mu: 0, nMax: 6, particles: 6 },
      lattice: { type: "chain", size: [6], boundary: "periodic" },
      beta: 2,
    },
    expect: { energy: -0.9437024855, kinetic: -1.6391134584, density: 1.0 },
  },
  {
    name: "bose-open5-extended-V1-beta2",
    job: {
      model: { type: "bose-hubbard", t: 1, U: 5, V: 1, mu: 3, nMax: 3 },
      lattice: { type: "chain", size: [5], boundary: "open" },
      beta: 2,
    },
    expect: { energy: 0.1385441265, kinetic: -1.1688939259, density: 0.9889228957 },
  },
  {
    name: "bose-3x3-hardcore-V1.5-beta2",
    job: {
      model: { type: "bose-hubbard", t: 1, U: 0, V: 1.5, mu: 1, nMax: 1 },
      lattice: { type: "square", size: [3, 3], boundary: "periodic" },
      beta: 2,
    },
    expect: { energy: -0.7834200635, kinetic: -1.0656160057, density: 0.3841499132 },
  },
  {
    name: "bose-3x2-open-canonical-N5-cutoff2-beta1.5",
    job: {
      model: { type: "bose-hubbard", t: 1, U: 3, V: 0.5, mu: 0, nMax: 2, particles: 5 },
      lattice: { type: "square", size: [3, 2], boundary: "open" },
      beta: 1.5,
    },
    expect: { energy: -0.9381653105, kinetic: -1.6399477071, density: 0.8333333333 },
  },
];

/** The iron-region neutrons at G = 16/56 MeV: [N, T in MeV, energy, pairing energy, specific heat]. */
export const pairingValues = [
  [10, 0.5, -103.9475, -6.6026, 6.7787],
  [10, 1, -99.4991, -3.2081, 7.5209],
  [10, 2, -93.6297, -1.6986, 5.9646],
  [11, 0.5, -111.5226, -5.5753, 3.8118],
  [11, 1, -108.2903, -3.4068, 6.796],
  [11, 2, -102.3466, -1.9067, 6.5725],
];

/** [N, Jz, the lowest level in MeV] */
export const pairingLevels = [
  [10, 0, -104.5945],
  [11, 0.5, -112.1307],
  [10, 1, -102.4713],
  [10, 2, -102.4713],
  [10, 3, -101.7722],
  [10, 4, -101.7722],
  [10, 5, -101.0568],
  [10, 6, -100.6562],
  [10, 7, -99.1071],
];
