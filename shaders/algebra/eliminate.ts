import { type Kernel, kernel, wgsl, writes } from "../kernel.js";
import type { Team } from "../team.js";
import { columnsOf, rowOf, type ViewParameter, viewParameters } from "../view.js";

/** The columns that one dispatch eliminates. */
export const PANEL_COLUMNS = 32;

type Name = "system" | "multipliers" | "lifted" | "pivots";
export type EliminateKernel = Kernel<Name, ViewParameter<Name> | "count" | "rows" | "first" | "columns" | "quads">;

/**
 * One panel of Gauss-Jordan elimination with partial pivoting: the `columns` columns from `first` on, of a system that is
 * `quads` vec4s wide. After the exchanges of rows, the elimination maps the columns beyond the panel as
 *   X → (X with the pivot rows set to zero) + multipliers × (the pivot rows of X).
 * The kernel finds `multipliers`, exchanges the rows of X and moves its pivot rows to `lifted`; a matrix product does the rest.
 * Within the panel it does the same for four columns at a time. `pivots` gets each pivot, negated if it took an exchange,
 * so that the product of all is the determinant.
 */
export function eliminateKernel(team: Team): EliminateKernel {
  return kernel({
    name: "elimination panel",
    buffers: { system: writes("vec4f"), multipliers: writes("vec4f"), lifted: writes("vec4f"), pivots: writes("f32") },
    parameters: {
      ...viewParameters("system", "multipliers", "lifted", "pivots"),
      count: "u32",
      rows: "u32",
      first: "u32",
      columns: "u32",
      quads: "u32",
    },
    workgroupSize: team.workgroupSize,
    lanes: team.lanes,
    declarations: wgsl`${team.declarations}
${columnsOf}
const PANEL_QUADS = ${PANEL_COLUMNS / 4}u;
struct Candidate { size: f32, row: u32 }
var<${team.space}> candidates: array<Candidate, LANES>;
// The row that each column of the panel took its pivot from.
var<${team.space}> pivotRows: array<u32, ${PANEL_COLUMNS}>;
// For each vec4 of the panel, the four pivot rows of the columns that were just eliminated.
var<${team.space}> liftedInPanel: array<mat4x4f, PANEL_QUADS>;

// Of equal candidates the upper one wins, so that the size of the team does not matter.
fn better(first: Candidate, second: Candidate) -> Candidate {
  if (second.size > first.size || (second.size == first.size && second.row < first.row)) { return second; }
  return first;
}`,
    body: wgsl`${team.opening}
  let systemStart = ${rowOf("system", "problem")};
  let start = ${rowOf("multipliers", "problem")};
  let stride = given.multipliersStride;
  let panelQuads = (given.columns + 3u) / 4u;
  for (var entry = member; entry < given.rows * panelQuads; entry += LANES) {
    let row = entry / panelQuads;
    multipliers[start + row * stride + entry % panelQuads] = system[systemStart + row * given.systemStride + given.first / 4u + entry % panelQuads];
  }
  teamBarrier();

  for (var quad = 0u; quad < panelQuads; quad++) {
    let steps = min(4u, given.columns - 4u * quad);
    let top = given.first + 4u * quad;
    var best = Candidate(-1.0, top);
    for (var row = top + member; row < given.rows; row += LANES) {
      best = better(best, Candidate(abs(multipliers[start + row * stride + quad].x), row));
    }
    for (var step = 0u; step < steps; step++) {
      let home = top + step;
      candidates[member] = best;
      teamBarrier();
      for (var other = 0u; other < LANES; other++) { best = better(best, candidates[other]); }
      let chosen = best.row;
      let displaced = multipliers[start + home * stride + quad];
      let pivotEntries = multipliers[start + chosen * stride + quad];
      teamBarrier();
      // The eliminated column is not needed again, so its place takes the multipliers.
      let isColumn = columnsOf(0u) == vec4u(step);
      let pivot = pivotEntries[step];
      let scaled = select(pivotEntries, vec4f(1.0), isColumn) / pivot;
      best = Candidate(-1.0, home + 1u);
      for (var row = member; row < given.rows; row += LANES) {
        let before = select(multipliers[start + row * stride + quad], displaced, row == chosen);
        let after = select(select(before, vec4f(), isColumn) - dot(before, vec4f(isColumn)) * scaled, scaled, row == home);
        multipliers[start + row * stride + quad] = after;
        if (row > home) { best = better(best, Candidate(abs(dot(after.yzw, vec3f(isColumn.xyz))), row)); }
      }
      if (member == 0u) {
        pivotRows[4u * quad + step] = chosen;
        pivots[4u * ${rowOf("pivots", "problem")} + home] = select(-pivot, pivot, chosen == home);
      }
    }
    teamBarrier();

    for (var other = member; other < panelQuads; other += LANES) {
      if (other == quad) { continue; }
      var moved = mat4x4f();
      for (var step = 0u; step < steps; step++) {
        let homeAt = start + (top + step) * stride + other;
        let chosenAt = start + pivotRows[4u * quad + step] * stride + other;
        moved[step] = multipliers[chosenAt];
        multipliers[chosenAt] = multipliers[homeAt];
        multipliers[homeAt] = vec4f();
      }
      liftedInPanel[other] = moved;
    }
    teamBarrier();
${Array.from({ length: PANEL_COLUMNS / 4 }, (_, other) => `    let lifted${other} = liftedInPanel[${other}];`).join("\n")}
    for (var row = member; row < given.rows; row += LANES) {
      let at = start + row * stride;
      let factors = multipliers[at + quad];
${Array.from({ length: PANEL_COLUMNS / 4 }, (_, other) => `      if (${other}u != quad && ${other}u < panelQuads) { multipliers[at + ${other}u] += lifted${other} * factors; }`).join("\n")}
    }
    teamBarrier();
  }

  let beyond = given.first / 4u + panelQuads;
  for (var quad = beyond + member; quad < given.quads; quad += LANES) {
    for (var column = 0u; column < 4u * panelQuads; column++) {
      var moved = vec4f();
      if (column < given.columns) {
        let homeAt = systemStart + (given.first + column) * given.systemStride + quad;
        let chosenAt = systemStart + pivotRows[column] * given.systemStride + quad;
        moved = system[chosenAt];
        system[chosenAt] = system[homeAt];
        system[homeAt] = vec4f();
      }
      lifted[${rowOf("lifted", "problem", "column")} + quad - beyond] = moved;
    }
  }`,
  });
}
