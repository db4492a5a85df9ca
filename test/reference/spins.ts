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
