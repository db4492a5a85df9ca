// Two Hubbard sites with the partition function tr (e^(−Δτ K) e^(−Δτ W))^slices, in the 16 occupation states.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";

/** The kinetic energy and density as measured between the slices, and the interaction as measured on them. */
export function trotterValues({ U, V = 0, mu = 0 }, beta, slices) {
  const step = beta / slices;
  const hop = new Matrix([0, 1, 2, 3].map((state) => [0, 1, 2, 3].map((other) => (state * other === 2 ? -1 : 0))));
  const kinetic = hop.kroneckerProduct(Matrix.eye(4)).add(Matrix.eye(4).kroneckerProduct(hop));
  const diagonal = (value) =>
    Matrix.diag(
      Array.from({ length: 16 }, (_, state) => value([0, 1, 2, 3].map((mode) => ((state >> mode) & 1) - 0.5))),
    );
  const number = diagonal((n) => n[0] + n[1] + n[2] + n[3] + 2);
  const interaction = diagonal((n) => U * (n[0] * n[2] + n[1] * n[3]) + V * (n[0] + n[2]) * (n[1] + n[3]));
  const decay = (matrix, time) => {
    const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
    return eigenvectorMatrix
      .mmul(Matrix.diag(realEigenvalues.map((value) => Math.exp(-time * value))))
      .mmul(eigenvectorMatrix.transpose());
  };
  const slice = decay(Matrix.sub(kinetic, Matrix.mul(number, mu)), step).mmul(decay(interaction, step));
  const weight = Array.from({ length: slices }).reduce((product) => product.mmul(slice), Matrix.eye(16));
  const perSite = (operator) => weight.mmul(operator).trace() / weight.trace() / 2;
  return { energy: perSite(kinetic) + perSite(interaction), kinetic: perSite(kinetic), density: perSite(number) };
}
