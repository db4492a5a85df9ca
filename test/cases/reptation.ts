// Exact values from diagonalising the ring, and the fixed-node Hamiltonian of the open 4 × 2 cluster.
export default [
  {
    job: {
      beta: "inf",
      model: { type: "xxz" },
      lattice: { type: "chain", size: 12 },
      method: { offDiagonal: true },
      run: { sweeps: 1200, chains: 2 },
    },
    exact: { energy: -5.3873909 / 12, staggeredStructureFactor: 0.982909 },
    ceiling: { energy: 1e-4, default: 0.03 },
  },
  {
    job: {
      beta: "inf",
      model: { type: "hubbard", U: 8, form: "plain", particles: [3, 3] },
      lattice: { type: "square", size: [4, 2], boundary: "open" },
      method: { jastrow: [1], projection: 2, update: "directed", correlations: "none" },
      run: { sweeps: 1000, chains: 2 },
    },
    exact: { energy: -5.597002 / 8, variationalEnergy: -5.275689 / 8 },
    ceiling: { energy: 0.002, default: 0.012 },
  },
];
