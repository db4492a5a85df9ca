// From an independent exact diagonalisation. Values are per site.
export default [
  {
    name: "heisenberg-chain-8",
    job: {
      model: { type: "xxz", spin: 0.5, Jxy: 1, Jz: 1, h: 0 },
      lattice: { type: "chain", size: [8], boundary: "periodic" },
      beta: 4,
    },
    expect: {
      energy: -0.4292947087,
      magnetization: 0.0,
      susceptibility: 0.1030260938,
      staggeredStructureFactor: 0.7935266345,
    },
  },
  {
    name: "heisenberg-chain-10-field",
    job: {
      model: { type: "xxz", spin: 0.5, Jxy: 1, Jz: 1, h: 0.8 },
      lattice: { type: "chain", size: [10], boundary: "periodic" },
      beta: 5,
    },
    expect: {
      energy: -0.4693877414,
      magnetization: 0.106144186,
      susceptibility: 0.1428567227,
      staggeredStructureFactor: 0.5001352674,
    },
  },
  {
    name: "easy-plane-square-3x4-open-field",
    job: {
      model: { type: "xxz", spin: 0.5, Jxy: 1, Jz: 0.4, h: 0.5 },
      lattice: { type: "square", size: [3, 4], boundary: "open" },
      beta: 2,
    },
    expect: {
      energy: -0.3827248062,
      magnetization: 0.0982699979,
      susceptibility: 0.1993599831,
      staggeredStructureFactor: 0.4313183023,
    },
  },
  {
    name: "easy-axis-antiferromagnet-chain-8",
    job: {
      model: { type: "xxz", spin: 0.5, Jxy: 1, Jz: 2, h: 0 },
      lattice: { type: "chain", size: [8], boundary: "periodic" },
      beta: 1.5,
    },
    expect: {
      energy: -0.4868654841,
      magnetization: 0.0,
      susceptibility: 0.0743115298,
      staggeredStructureFactor: 0.9074416121,
    },
  },
  {
    name: "ferromagnet-odd-ring-7-field",
    job: {
      model: { type: "xxz", spin: 0.5, Jxy: -1, Jz: -1, h: 0.2 },
      lattice: { type: "chain", size: [7], boundary: "periodic" },
      beta: 2,
    },
    expect: { energy: -0.2300673069, magnetization: 0.1753343, susceptibility: 0.7763545905 },
  },
  {
    name: "spin-1-heisenberg-chain-6-field",
    job: {
      model: { type: "xxz", spin: 1, Jxy: 1, Jz: 1, h: 0.6 },
      lattice: { type: "chain", size: [6], boundary: "periodic" },
      beta: 3,
    },
    expect: {
      energy: -1.409844494,
      magnetization: 0.0710909838,
      susceptibility: 0.1638809649,
      staggeredStructureFactor: 2.1420209395,
    },
  },
  {
    name: "spin-3/2-easy-plane-chain-4-open",
    job: {
      model: { type: "xxz", spin: 1.5, Jxy: 1, Jz: 0.5, h: 0 },
      lattice: { type: "chain", size: [4], boundary: "open" },
      beta: 1.5,
    },
    expect: {
      energy: -1.8867508259,
      magnetization: 0.0,
      susceptibility: 0.4254150529,
      staggeredStructureFactor: 1.6553405806,
    },
  },
  {
    name: "tfim-critical-chain-8",
    job: {
      model: { type: "tfim", J: 1, gamma: 1 },
      lattice: { type: "chain", size: [8], boundary: "periodic" },
      beta: 3,
    },
    expect: { energy: -1.2699129339, magnetizationSquared: 0.6639503179 },
  },
  {
    name: "tfim-square-3x3",
    job: {
      model: { type: "tfim", J: 1, gamma: 3 },
      lattice: { type: "square", size: [3, 3], boundary: "periodic" },
      beta: 1,
    },
    expect: { energy: -3.2079280817, magnetizationSquared: 0.4217838267 },
  },
];

/** The 6-site ring with Jxy = 1 at β = 2, in each region of the directed-loop equations, to the digits given. */
export const REGIONS = [
  [0.3, 0.4, -0.264861, 0.101588, 0.498044, 0.03968],
  [2, 0.5, -0.564909, 0.02634, 1.664062, 0.03793],
  [1, 0.8, -0.388077, 0.119178, 0.717337, 0.04045],
  [1, 2.4, -0.878591, 0.402832, 0.126717, 0.00473],
  [-0.5, 1, -0.538269, 0.394111, 0.113409, 0.00546],
  [-1.5, 0.2, -0.341558, 0.264698, 0.097544, 0.00535],
].map(([Jz, h, energy, magnetization, staggeredSusceptibility, stiffness]) => ({
  name: `Jz = ${Jz}, h = ${h}`,
  job: { beta: 2, model: { type: "xxz", Jxy: 1, Jz, h }, lattice: { type: "chain", size: [6] } },
  expect: { energy, magnetization, staggeredSusceptibility, stiffness },
}));
