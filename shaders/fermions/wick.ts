// What the three measuring kernels share. The formulas are those of src/methods/fermions/wick.ts.
import type { SpinRelation } from "../../src/methods/fermions/system.js";
import { wgsl } from "../kernel.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

export interface WickShape extends FermionSizes {
  relation: SpinRelation;
  isotropic: boolean;
  /** Where each quantity stands in a record, and the record's length. */
  at: Readonly<Record<string, number>>;
  recordLength: number;
}

/** Numbers per site that the row kernel hands to the one that adds them up. */
export const ROW_SUMS = [
  "energy",
  "potential",
  "kinetic",
  "density",
  "double",
  "formShift",
  "staggered",
  "variance",
] as const;

/** What the equal-time and the time-displaced estimators share. */
export function correlationFunctions(shape: WickShape): string {
  return wgsl`${sizeConstants(shape)}
const RECORD = ${shape.recordLength}u;
struct Site { interaction: f32, onSite: f32, formShift: f32, mirrorSign: f32, staggering: f32, background: f32 }

// Spin and charge correlation, from ⟨nᵢ⟩, ⟨nⱼ⟩, ⟨cᵢ c†ⱼ⟩ and ⟨c†ᵢ cⱼ⟩ of both spins. The charge correlation leaves out the
// product of the two background densities.
fn spinAndCharge(i: u32, j: u32, here: vec2f, there: vec2f, forth: vec2f, back: vec2f) -> vec2f {
  let exchange = dot(back, forth);
  let along = ((here.x - here.y) * (there.x - there.y) + exchange) / 4.0;
  let spin = ${shape.isotropic ? "along / 3.0 + dot(back, forth.yx) / 6.0" : "along"};
  let backgrounds = vec2f(siteData[i].background, siteData[j].background);
  let densities = vec2f(here.x + here.y, there.x + there.y);
  let excess = densities - backgrounds;
  return vec2f(spin, excess.x * densities.y + backgrounds.x * excess.y + exchange);
}`;
}

/** For a kernel that binds `stacked` as f32 (G above hG in the site basis) and `siteData` as Site. */
export function wickFunctions(shape: WickShape): string {
  return wgsl`${correlationFunctions(shape)}

// ⟨cᵢ c†ⱼ⟩ for spin up and down.
fn green(chain: u32, i: u32, j: u32) -> vec2f {
  let first = chain * SPINS * 2u * SIDE;
  let up = stacked[(first + i) * SIDE + j];
#if ${shape.relation === "independent"}
  return vec2f(up, stacked[(first + 2u * SIDE + i) * SIDE + j]);
#elif ${shape.relation === "mirrored"}
  return vec2f(up, f32(i == j) - siteData[i].mirrorSign * siteData[j].mirrorSign * stacked[(first + j) * SIDE + i]);
#else
  return vec2f(up);
#endif
}

struct Pair {
  // Spin, charge, pair and hopping correlation.
  correlations: vec4f,
  // The connected part of ⟨(n↑ − ½)(n↓ − ½)ᵢ (n↑ − ½)(n↓ − ½)ⱼ⟩.
  interactions: f32,
}

fn pairOf(chain: u32, i: u32, j: u32) -> Pair {
  let same = f32(i == j);
  let here = 1.0 - green(chain, i, i);
  let there = 1.0 - green(chain, j, j);
  let forth = green(chain, i, j);
  let back = same - green(chain, j, i);
  let exchange = back * forth;
  let pair = (back.x * back.y + (same - forth.x) * (same - forth.y)) / 2.0;
  let hopping = (back.x + back.y + 2.0 * same - forth.x - forth.y) / 4.0;
  let product = (here - 0.5) * (there - 0.5);
  let variance = exchange.x * (product.y + exchange.y) + exchange.y * product.x;
  return Pair(vec4f(spinAndCharge(i, j, here, there, forth, back), pair, hopping), variance);
}`;
}
