import { type Kernel, kernel, wgsl, writes } from "../kernel.js";
import type { Team } from "../team.js";
import { columnsOf, rowOf, type ViewParameter, viewParameters } from "../view.js";

export const PANEL_ROWS = 16;

export type PanelKernel = Kernel<"a" | "v" | "w", ViewParameter<"a" | "v" | "w"> | "count" | "rows" | "quads">;

/** Numbers the subgroups by their first lanes, since WGSL does not say how it deals out the lanes. */
const NUMBER_SUBGROUPS = `  let leads = subgroupMin(member) == member;
  leaders[member] = u32(leads);
  workgroupBarrier();
  var shares = 0u;
  var share = 0u;
  for (var other = 0u; other < LANES; other++) {
    shares += leaders[other];
    if (other < member) { share = shares; }
  }`;

/**
 * Householder reflections of up to 16 rows of A, which start on the diagonal. They leave L in A, and
 * H₁⋯H_b = 1 − WᵀV. Every row is reflected, so the determinant is (−1)^rows. Each member of the team owns some columns.
 */
export function panelKernel(team: Team, subgroups: boolean): PanelKernel {
  return kernel({
    name: "qr panel",
    buffers: { a: writes("vec4f"), v: writes("vec4f"), w: writes("vec4f") },
    parameters: { ...viewParameters("a", "v", "w"), count: "u32", rows: "u32", quads: "u32" },
    workgroupSize: team.workgroupSize,
    lanes: team.lanes,
    extensions: subgroups ? ["subgroups"] : [],
    declarations: wgsl`${team.declarations}
${columnsOf}
// For each row: its entry in the pivot column, and its dot product with the pivot row beyond that column.
// A subgroup has four lanes or more. The spare entry keeps the rows on different banks.
var<${team.space}> partial: array<array<vec2f, LANES / ${subgroups ? 4 : 1}u + 1u>, ${PANEL_ROWS}>;
#if ${subgroups}
var<workgroup> leaders: array<u32, LANES>;
#endif
var<${team.space}> sums: array<vec2f, ${PANEL_ROWS}>;`,
    body: wgsl`${team.opening}
${subgroups ? NUMBER_SUBGROUPS : "  let shares = LANES;"}
  let aStart = ${rowOf("a", "problem")};
  let vStart = ${rowOf("v", "problem")};
  let wStart = ${rowOf("w", "problem")};
  for (var j = 0u; j < given.rows; j++) {
    let pivotRow = aStart + j * given.aStride;
    for (var i = 0u; i < given.rows; i++) {
      var sum = vec2f();
      for (var quad = member; quad < given.quads; quad += LANES) {
        var entries: vec4f;
        if (i < j) { entries = v[vStart + i * given.vStride + quad]; } else { entries = a[aStart + i * given.aStride + quad]; }
        let columns = columnsOf(quad);
        sum += vec2f(dot(entries, vec4f(columns == vec4u(j))), dot(entries, select(vec4f(), a[pivotRow + quad], columns > vec4u(j))));
      }
#if ${team.lanes === 1}
      sums[i] = sum;
    }
#else
      ${subgroups ? "sum = subgroupAdd(sum);\n      if (leads) { partial[i][share] = sum; }" : "partial[i][member] = sum;"}
    }
    workgroupBarrier();
    for (var i = member; i < given.rows; i += LANES) {
      var sum = vec2f();
      for (var other = 0u; other < shares; other++) { sum += partial[i][other]; }
      sums[i] = sum;
    }
    workgroupBarrier();
#endif

    // H = 1 − strength v vᵀ, with v = 1 in the pivot column and the pivot row × inverse beyond it.
    let head = sums[j].x;
    let norm = sqrt(head * head + sums[j].y);
    let diagonal = select(norm, -norm, head > 0.0);
    var inverse = 0.0;
    var strength = 2.0;
    if (norm > 0.0) {
      inverse = 1.0 / (head - diagonal);
      strength = (diagonal - head) / diagonal;
    }
    for (var quad = member; quad < given.quads; quad += LANES) {
      let columns = columnsOf(quad);
      let pivot = vec4f(columns == vec4u(j));
      let entries = a[pivotRow + quad];
      let reflector = select(pivot, inverse * entries, columns > vec4u(j));
      var partner = reflector;
      for (var i = 0u; i < j; i++) { partner -= (sums[i].x + inverse * sums[i].y) * w[wStart + i * given.wStride + quad]; }
      for (var i = j + 1u; i < given.rows; i++) {
        a[aStart + i * given.aStride + quad] -= strength * (sums[i].x + inverse * sums[i].y) * reflector;
      }
      a[pivotRow + quad] = select(diagonal * pivot, entries, columns < vec4u(j));
      v[vStart + j * given.vStride + quad] = reflector;
      w[wStart + j * given.wStride + quad] = strength * partner;
    }
  }`,
  });
}
