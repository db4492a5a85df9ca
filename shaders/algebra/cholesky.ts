import { type Kernel, kernel, wgsl, writes } from "../kernel.js";
import type { Team } from "../team.js";
import { columnsOf, rowOf, type ViewParameter, viewParameters } from "../view.js";

/** The largest matrix that the kernel takes. */
export const CHOLESKY_ROWS = 64;

export type CholeskyKernel = Kernel<
  "gram" | "inverse" | "logs",
  ViewParameter<"gram" | "inverse" | "logs"> | "count" | "rows"
>;

/**
 * For a matrix of overlaps S = L Lᵀ, writes L⁻¹ to `inverse` and adds log Lⱼⱼ to entry j of `logs`.
 * Elimination turns [S, 1] into [Lᵀ, L⁻¹], row by row. Each member of the team owns some columns.
 */
export function choleskyKernel(team: Team): CholeskyKernel {
  return kernel({
    name: "cholesky",
    buffers: { gram: writes("vec4f"), inverse: writes("vec4f"), logs: writes("f32") },
    parameters: { ...viewParameters("gram", "inverse", "logs"), count: "u32", rows: "u32" },
    workgroupSize: team.workgroupSize,
    lanes: team.lanes,
    declarations: wgsl`${team.declarations}
${columnsOf}
// Raising the diagonal by this share keeps the pivots positive where rounding has made S singular. L is then that of a
// slightly different S, which leaves the rows L⁻¹ P a little short of orthonormal, but still spanning the same space.
const SHIFT = 4e-6;`,
    body: wgsl`${team.opening}
  let quads = (given.rows + 3u) / 4u;
  let gramStart = ${rowOf("gram", "problem")};
  let inverseStart = ${rowOf("inverse", "problem")};
  for (var j = 0u; j < given.rows; j++) {
    let diagonalQuad = j / 4u;
    let diagonal = gram[gramStart + j * given.gramStride + diagonalQuad][j % 4u];
    teamBarrier();
    // Row j of Lᵀ is zero before the diagonal and that of L⁻¹ after it, so only the diagonal's vec4 has entries in both.
    for (var part = member; part <= quads; part += LANES) {
      let inInverse = part <= diagonalQuad;
      let quad = select(part - 1u, part, inInverse);
      var entries = vec4f(columnsOf(quad) == vec4u(j));
      if (!inInverse) { entries = gram[gramStart + j * given.gramStride + quad]; }
      var square = (1.0 + SHIFT) * diagonal;
      for (var k = 0u; k < j; k++) {
        let factor = gram[gramStart + k * given.gramStride + diagonalQuad][j % 4u];
        square -= factor * factor;
        if (inInverse) { entries -= factor * inverse[inverseStart + k * given.inverseStride + quad]; }
        else { entries -= factor * gram[gramStart + k * given.gramStride + quad]; }
      }
      let pivot = sqrt(max(square, 0.5 * SHIFT * diagonal));
      if (inInverse) { inverse[inverseStart + j * given.inverseStride + quad] = entries / pivot; }
      else { gram[gramStart + j * given.gramStride + quad] = entries / pivot; }
      if (part == 0u) { logs[4u * ${rowOf("logs", "problem")} + j] += log(pivot); }
    }
    teamBarrier();
  }
  // Rows that pad the matrix to a multiple of 4 may hold those of a larger one.
  for (var row = given.rows; row < 4u * quads; row++) {
    for (var quad = member; quad < quads; quad += LANES) { inverse[inverseStart + row * given.inverseStride + quad] = vec4f(); }
  }`,
  });
}
