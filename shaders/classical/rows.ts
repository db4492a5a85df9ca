import type { KernelName } from "../../src/methods/classical/options.js";
import { wgsl } from "../kernel.js";

/** `fillRow(current, shift)` turns `pi` into the transition probabilities `row`, as src/methods/classical/kernels.ts does. */
export function rowFunction(kernel: KernelName): string {
  return wgsl`var<private> pi: array<f32, Q>;
var<private> row: array<f32, Q>;
fn fillRow(current: u32, shift: f32) {
  let own = pi[current];
#if ${kernel === "heat-bath"}
  row = pi;
#elif ${kernel === "shift" || kernel === "suwa-todo"}
  var start = ${kernel === "shift" ? "shift" : "0.0"};
#if ${kernel === "suwa-todo"}
  for (var state = 0u; state < Q; state++) { start = max(start, pi[state]); }
#endif
  for (var state = 0u; state < current; state++) { start += pi[state]; }
  start = fract(start);
  var lower = 0.0;
  for (var state = 0u; state < Q; state++) {
    let upper = select(lower + pi[state], 1.0, state == Q - 1u);
    let below = saturate((vec4f(upper, lower, 1.0 + upper, 1.0 + lower) - start) / max(own, 1e-30));
    row[state] = below.x - below.y + below.z - below.w;
    lower = upper;
  }
#elif ${kernel === "iterated-gibbs"}
  var unspent = 1.0;
  var done = 0u;
  for (var rank = 0u; rank < Q; rank++) {
    var lightest = Q;
    for (var state = 0u; state < Q; state++) {
      if (((done >> state) & 1u) == 0u && (lightest == Q || pi[state] < pi[lightest % Q])) { lightest = state; }
    }
    done |= 1u << lightest;
    var rest = 0.0;
    for (var state = 0u; state < Q; state++) { rest += select(0.0, pi[state], ((done >> state) & 1u) == 0u); }
    if (lightest == current) {
      for (var state = 0u; state < Q; state++) { if (((done >> state) & 1u) == 0u) { row[state] = pi[state] * unspent / rest; } }
      row[current] = select(0.0, max(0.0, unspent), rank == Q - 1u);
      break;
    }
    row[lightest] = pi[lightest] * unspent / rest;
    unspent -= row[lightest];
  }
#else
  var leaving = 0.0;
  for (var state = 0u; state < Q; state++) {
    if (state == current) { continue; }
#if ${kernel === "metropolis"}
    row[state] = select(pi[state] / max(own, 1e-30), 1.0, pi[state] >= own) / f32(Q - 1u);
#else
    row[state] = pi[state] / (1.0 - min(own, pi[state]));
#endif
    leaving += row[state];
  }
  row[current] = max(0.0, 1.0 - leaving);
#endif
}`;
}
