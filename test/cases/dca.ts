// Without hopping DMFT is the atom.
const [U, mu, beta] = [3, 0.4, 1];
const weights = [Math.exp((-beta * U) / 4), 2 * Math.exp(beta * (U / 4 + mu)), Math.exp(beta * (2 * mu - U / 4))];
const partition = weights[0] + weights[1] + weights[2];

export default [
  {
    job: {
      beta,
      model: { type: "hubbard", t: 0, U, mu },
      lattice: { type: "chain", size: 1 },
      method: { iterations: 2 },
      run: { sweeps: 500 },
    },
    gpu: { sweeps: 30, chains: 32, thermalization: 12 },
    exact: { density: (weights[1] + 2 * weights[2]) / partition, doubleOccupancy: weights[2] / partition },
    ceiling: 0.02,
  },
];
