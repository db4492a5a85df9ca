// Exact enumeration and diagonalisation, with image sums by Ewald's method, from an independent program.
export default [
  {
    name: "ising-ring16-decay2-all",
    job: {
      model: { type: "ising", J: 1, decay: 2, images: "all" },
      lattice: { type: "chain", size: [16], boundary: "periodic" },
      beta: 0.6,
    },
    expect: { energy: -1.4115338263, magnetizationSquared: 0.8393707933, specificHeat: 0.63271807 },
  },
  {
    name: "ising-ring16-decay1.8-nearest",
    job: {
      model: { type: "ising", J: 1, decay: 1.8, images: "nearest" },
      lattice: { type: "chain", size: [16], boundary: "periodic" },
      beta: 0.4,
    },
    expect: { energy: -0.8378643787, magnetizationSquared: 0.4279386377 },
  },
  {
    name: "ising-chain14-open-decay1.5",
    job: {
      model: { type: "ising", J: 1, decay: 1.5 },
      lattice: { type: "chain", size: [14], boundary: "open" },
      beta: 0.35,
    },
    expect: { energy: -0.7229127154, magnetizationSquared: 0.365716109 },
  },
  {
    name: "ising-4x4-decay2.8-all",
    job: {
      model: { type: "ising", J: 1, decay: 2.8, images: "all" },
      lattice: { type: "square", size: [4, 4], boundary: "periodic" },
      beta: 0.11,
    },
    expect: { energy: -1.9881170581, magnetizationSquared: 0.4142615851, specificHeat: 0.55691078 },
  },
  {
    name: "tfim-ring10-decay2-all",
    job: {
      model: { type: "tfim", J: 1, gamma: 1, decay: 2, images: "all" },
      lattice: { type: "chain", size: [10], boundary: "periodic" },
      beta: 0.72,
    },
    expect: { energy: -1.681662564, magnetizationSquared: 0.8399664407, specificHeat: 0.34974307 },
  },
  {
    name: "tfim-3x3-decay4-nearest",
    job: {
      model: { type: "tfim", J: 1, gamma: 5.2011, decay: 4, images: "nearest" },
      lattice: { type: "square", size: [3, 3], boundary: "periodic" },
      beta: 1,
    },
    expect: { energy: -5.3487404753, magnetizationSquared: 0.2430627226 },
  },
];
