// Batches of f32 matrices are stored row by row in vec4s, with rows and columns padded to multiples of 4 by zeros.
// Kernels rely on those zeros, and keep them.

export type ViewParameter<Name extends string> = `${Name}${"Offset" | "Stride" | "Step" | "Share"}`;

const namesOfViews = new Map<string, string[]>();

/** A view's offset, stride, step and share. The names are kept, since joining them costs more than a dispatch. */
export function viewParameterNames<Name extends string>(name: Name): ViewParameter<Name>[] {
  const names = namesOfViews.get(name) ?? ["Offset", "Stride", "Step", "Share"].map((part) => name + part);
  namesOfViews.set(name, names);
  return names as ViewParameter<Name>[];
}

/** The parameters that place each named batch in its buffer, in vec4s. `Share` consecutive problems use one matrix. */
export function viewParameters<Name extends string>(...names: Name[]): Record<ViewParameter<Name>, "u32"> {
  const entries = names.flatMap(viewParameterNames).map((name) => [name, "u32"]);
  return Object.fromEntries(entries);
}

/** WGSL for the index of the first vec4 in a row of one matrix. */
export function rowOf(name: string, matrix: string, row = "0u"): string {
  return `(given.${name}Offset + ((${matrix}) / given.${name}Share) * given.${name}Step + (${row}) * given.${name}Stride)`;
}

/** The four column numbers that a vec4 holds. */
export const columnsOf: string = "fn columnsOf(quad: u32) -> vec4u { return 4u * quad + vec4u(0u, 1u, 2u, 3u); }";
