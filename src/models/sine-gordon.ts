// The bosonised XXZ chain in a bath: a real field on N sites and N imaginary times, periodic in both.
import { z } from "zod";
import { count, nonNegative, positive, real } from "../input/fields.js";
import type { ModelDefinition } from "./model.js";

const parameters = z.strictObject({
  size: count(2, 8192).describe("N, the number of sites and of time slices"),
  K: positive.describe("The bare Luttinger parameter"),
  g: real.default(1).describe("The umklapp coupling"),
  alpha: nonNegative.default(1).describe("The coupling to the bath"),
  s: positive.default(0.5).describe("The bath's exponent; 1 is ohmic"),
});

export interface SineGordonModel extends z.output<typeof parameters> {
  type: "sine-gordon";
}

export const sineGordon: ModelDefinition<z.output<typeof parameters>, SineGordonModel> = {
  name: "sine-gordon",
  summary: "The dissipative sine-Gordon chain: a bosonised XXZ chain with a bath at each site",
  latticeFree: true,
  athermal: true,
  parameters,
  build: (given) => ({ type: "sine-gordon", ...given }),
  hamiltonian: ({ size, K, g, alpha, s }) =>
    `S = Σ⟨ij⟩ (φᵢ − φⱼ)²/(2πK) − (g/2π²) Σ cos 4φ − (α/π²) Σ_(τ<τ′) cos 2φ cos 2φ′/|τ − τ′|^(1+s), with N = ${size}, K = ${K}, g = ${g}, α = ${alpha}, s = ${s}`,
};
