import { wgsl as preprocess } from "wgsl-preprocessor/wgsl-preprocessor.js";

/** Template tag with `#if ${condition}`, `#elif`, `#else` and `#endif`. */
export const wgsl: (strings: TemplateStringsArray, ...values: (string | number | boolean)[]) => string = preprocess;

export interface Binding {
  /** The element type of a storage array, such as `vec4f` or `atomic<u32>`. */
  type: string;
  writes: boolean;
}

export const reads = (type: string): Binding => ({ type, writes: false });
export const writes = (type: string): Binding => ({ type, writes: true });

export interface KernelParts<BufferName extends string, Parameter extends string> {
  /** Kernels are timed by name. */
  name: string;
  /** At most 8, and a buffer that is written may be bound only once. */
  buffers: Record<BufferName, Binding>;
  /** Set at each dispatch, and read as `given.name`. */
  parameters: Record<Parameter, "u32" | "f32">;
  workgroupSize: number;
  /** Invocations for each problem, in a kernel that works in teams. */
  lanes?: number;
  /** Constants and functions. */
  declarations?: string;
  /**
   * The body of the entry point. It sees `group`, `lane` and `index` = group × workgroupSize + lane.
   * The last workgroup may have spare invocations, so it must check its range. All its loops together must stay
   * within the device's `longestLoop`; one whose length depends on the data can stop at the constant LOOP_BUDGET.
   */
  body: string;
}

export interface Kernel<BufferName extends string = string, Parameter extends string = string>
  extends Omit<KernelParts<BufferName, Parameter>, "declarations" | "body"> {
  lanes: number;
  /** The device adds the function `signReceipt` and the constant LOOP_BUDGET. */
  source: string;
}

/** Writes the bindings and the entry point around a kernel's body. */
export function kernel<BufferName extends string, Parameter extends string>(
  parts: KernelParts<BufferName, Parameter>,
): Kernel<BufferName, Parameter> {
  const { declarations = "", body, ...shape } = parts;
  const fields = Object.entries(shape.parameters).map(([name, type]) => `${name}: ${type}`);
  // A long dispatch is launched in pieces, each of which learns here where its range of workgroups starts.
  fields.push("firstGroupOfPiece: u32");
  const bindings = Object.entries<Binding>(shape.buffers).map(
    ([name, binding], index) =>
      `@group(0) @binding(${index + 1}) var<storage, ${binding.writes ? "read_write" : "read"}> ${name}: array<${binding.type}>;`,
  );
  const source = wgsl`struct Parameters { ${fields.join(", ")} }
@group(0) @binding(0) var<uniform> given: Parameters;
${bindings.join("\n")}
${declarations}
@compute @workgroup_size(${shape.workgroupSize})
fn main(@builtin(workgroup_id) groupId: vec3u, @builtin(num_workgroups) groupCount: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = given.firstGroupOfPiece + groupId.x;
  let index = group * ${shape.workgroupSize}u + lane;
  if (lane == 0u && groupId.x + 1u == groupCount.x) { signReceipt(); }
${body}
}`;
  return { lanes: 1, ...shape, source };
}
