// With one bath level at the Fermi energy the 16 levels are ±inner, ±outer and ±U/4, and D = ¼ − (∂ ln Z/∂U)/β.
const [U, V, beta] = [3, 0.8, 2];
const [inner, outer] = [Math.hypot(U / 4, V), Math.hypot(U / 4, 2 * V)];
const partition = 8 * Math.cosh(beta * inner) + 2 * Math.cosh(beta * outer) + 6 * Math.cosh((beta * U) / 4);
const slope =
  (8 * Math.sinh(beta * inner) * U) / (16 * inner) +
  (2 * Math.sinh(beta * outer) * U) / (16 * outer) +
  1.5 * Math.sinh((beta * U) / 4);

export default {
  job: {
    beta,
    model: { type: "anderson", U, bath: { energies: [0], couplings: [V] } },
    method: { times: 4, frequencies: 2 },
    run: { sweeps: 500 },
  },
  exact: { density: 1, doubleOccupancy: 0.25 - slope / partition },
  ceiling: 0.02,
};
