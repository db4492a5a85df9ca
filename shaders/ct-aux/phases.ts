import { TICK_BITS } from "../../src/methods/ct-aux/propagator.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { columnsOf } from "../view.js";

/**
 * For each vertex, `width` vec4s of cos ωₙτ and then as many of sin ωₙτ. One invocation for each four frequencies of
 * each row. WGSL's own sine is good to 2⁻¹¹ only. Here the angle π (2n + 1) τ/β is reduced exactly, as a whole number of
 * 2⁻³² turns, to within an eighth of a turn of an axis, where Taylor's series is good to 3·10⁻⁸.
 */
export const phasesKernel = kernel({
  name: "measure frequencies",
  buffers: { vertices: reads("vec2u"), phases: writes("vec4f") },
  parameters: { count: "u32", quads: "u32", width: "u32" },
  workgroupSize: 64,
  declarations: wgsl`${columnsOf}
const QUARTER_TURN = 1u << 30u;`,
  body: wgsl`  let quad = index % given.width;
  let row = index / given.width;
  if (row >= 4u * given.quads * given.count) { return; }
  let angle = (2u * columnsOf(quad) + 1u) * (vertices[row].x << ${31 - TICK_BITS}u);
  let axis = (angle + QUARTER_TURN / 2u) / QUARTER_TURN;
  let x = vec4f(bitcast<vec4i>(angle - axis * QUARTER_TURN)) * ${(2 * Math.PI) / 2 ** 32};
  let square = x * x;
  let sine = x * (1.0 - square / 6.0 * (1.0 - square / 20.0 * (1.0 - square / 42.0 * (1.0 - square / 72.0))));
  let cosine = 1.0 - square / 2.0 * (1.0 - square / 12.0 * (1.0 - square / 30.0 * (1.0 - square / 56.0)));
  let isUpright = axis % 2u == vec4u(1u);
  let halfTurn = select(vec4f(1.0), vec4f(-1.0), axis >= vec4u(2u));
  phases[2u * row * given.width + quad] = halfTurn * select(cosine, -sine, isUpright);
  phases[(2u * row + 1u) * given.width + quad] = halfTurn * select(sine, cosine, isUpright);`,
});
