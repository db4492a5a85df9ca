import { type Binding, type Kernel, kernel } from "../kernel.js";
import { type FermionSizes, sizeConstants } from "./sizes.js";

/** A step of the stabilisation with one invocation for each row of `count` matrices: `index` = matrix × SITES + row. */
export function rowKernel<BufferName extends string>(
  sizes: FermionSizes,
  buffers: Record<BufferName, Binding>,
  body: string,
): Kernel<BufferName, "count"> {
  return kernel({
    name: "stabilise",
    buffers,
    parameters: { count: "u32" },
    workgroupSize: 64,
    declarations: sizeConstants(sizes),
    body: `  if (index >= given.count * SITES) { return; }${body}`,
  });
}
