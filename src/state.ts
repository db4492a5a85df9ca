type NumberArray =
  Float64Array | Float32Array | Int32Array | Uint32Array | Int16Array | Uint16Array | Int8Array | Uint8Array;

/** What survives a checkpoint and a trip to a worker. Declare saved shapes with `type`, not `interface`. */
export type State =
  undefined | null | boolean | number | string | NumberArray | readonly State[] | { readonly [key: string]: State };
