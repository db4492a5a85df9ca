import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { sizeConstants } from "./sizes.js";
import { ROW_SUMS, type WickShape } from "./wick.js";

export type WickTotalsKernel = Kernel<"rowSums" | "signs" | "records", "count" | "reference">;

/** Adds up the sites' shares into the record's scalars. One invocation a chain. */
export function wickTotalsKernel(shape: WickShape): WickTotalsKernel {
  const entries = {
    wickSign: "1.0",
    wickKinetic: "kinetic",
    wickDensity: "density",
    wickDouble: "double",
    wickInteraction: "potential",
    wickFormShift: "formShift",
    staggered: "staggered",
    total: "total",
    totalSquared: "(total * total + variance / f32(SITES))",
  };
  return kernel({
    name: "measure",
    buffers: { rowSums: reads("vec4f"), signs: reads("f32"), records: writes("f32") },
    parameters: { count: "u32", reference: "f32" },
    workgroupSize: 64,
    declarations: sizeConstants(shape),
    body: wgsl`  if (index >= given.count) { return; }
  var means = mat2x4f();
  for (var site = index * SITES; site < (index + 1u) * SITES; site++) { means += mat2x4f(rowSums[2u * site], rowSums[2u * site + 1u]); }
${ROW_SUMS.map((name, place) => `  let ${name} = means[${place >> 2}][${place % 4}] / f32(SITES);`).join("\n")}
  let total = energy + potential - given.reference;
  let sign = signs[index];
${Object.entries(entries)
  .map(([name, value]) => `  records[index * ${shape.recordLength}u + ${shape.at[name]}u] += sign * ${value};`)
  .join("\n")}`,
  });
}
