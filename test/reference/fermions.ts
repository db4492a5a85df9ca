// Hubbard clusters by exact diagonalisation with an independent program, to ten decimals.
export default [
  {
    name: "hubbard-ring6-U4-half-beta4",
    job: {
      model: { type: "hubbard", t: 1, U: 4, mu: 0 },
      lattice: { type: "chain", size: [6], boundary: "periodic" },
      beta: 4,
    },
    expect: { energy: -1.5773191355, kinetic: -1.0038279331, density: 1, doubleOccupancy: 0.1066271994 },
  },
  {
    name: "hubbard-3x2-open-U8-half-beta2",
    job: {
      model: { type: "hubbard", t: 1, U: 8, mu: 0 },
      lattice: { type: "square", size: [3, 2], boundary: "open" },
      beta: 2,
    },
    expect: { energy: -2.2312243661, kinetic: -0.4517986847, density: 1, doubleOccupancy: 0.0275717898 },
  },
  {
    name: "hubbard-ring4-attractive-doped-beta3",
    job: {
      model: { type: "hubbard", t: 1, U: -4, mu: -0.5 },
      lattice: { type: "chain", size: [4], boundary: "periodic" },
      beta: 3,
    },
    expect: { energy: -1.3890002563, kinetic: -0.6983842356, density: 0.534714387, doubleOccupancy: 0.1900111987 },
  },
  {
    name: "hubbard-3x2-open-U4-doped-beta2",
    job: {
      model: { type: "hubbard", t: 1, U: 4, mu: -1.5 },
      lattice: { type: "square", size: [3, 2], boundary: "open" },
      beta: 2,
    },
    expect: { energy: -1.2016309513, kinetic: -0.8520923443, density: 0.7630111154, doubleOccupancy: 0.044120906 },
  },
  {
    name: "hubbard-3x2-open-U4-doped-beta4",
    job: {
      model: { type: "hubbard", t: 1, U: 4, mu: -1.5 },
      lattice: { type: "square", size: [3, 2], boundary: "open" },
      beta: 4,
    },
    expect: { energy: -1.2534320261, kinetic: -0.9584450128, density: 0.7409911816, doubleOccupancy: 0.0467488375 },
  },
  {
    name: "hubbard-ring10-U4-half-ground",
    job: {
      model: { type: "hubbard", t: 1, U: 4, mu: 0, particles: [5, 5] },
      lattice: { type: "chain", size: [10], boundary: "periodic" },
      beta: "inf",
    },
    expect: { energy: -1.5834322636, kinetic: -0.999771896, density: 1, doubleOccupancy: 0.1040849081 },
  },
  {
    name: "hubbard-3x3-attractive-ground",
    job: {
      model: { type: "hubbard", t: 1, U: -4, mu: 0, particles: [5, 5] },
      lattice: { type: "square", size: [3, 3], boundary: "periodic" },
      beta: "inf",
    },
    expect: { energy: -1.9677945032, kinetic: -1.5845144101, density: 1.1111111111, doubleOccupancy: 0.4013755788 },
  },
];
