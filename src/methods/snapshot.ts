// Pictures of a configuration, as plain data.

/** How values map to colours: around zero, from low to high, around a circle, or as unordered states. */
export interface Colouring {
  label: string;
  scale: "signed" | "amount" | "angle" | "category";
  range: [low: number, high: number];
}

/** One value for each site of the lattice, in its order. */
export interface FieldSnapshot extends Colouring {
  kind: "field";
  values: Float32Array | Int8Array | Uint8Array;
}

/** Sites against imaginary time, which runs from 0 to 1. */
export interface WorldLineSnapshot extends Colouring {
  kind: "world-lines";
  /** (site, start, end, value) for each stretch of constant value. */
  segments: Float32Array;
  /** (site, other site, time) for each hop. */
  hops: Float32Array;
  /** (site, time) for each end of an open worm. */
  ends: Float32Array;
}

/** Discs in a periodic box; a three-dimensional system gives a projection. */
export interface ParticleSnapshot extends Colouring {
  kind: "particles";
  box: [width: number, height: number];
  radius: number;
  /** (x, y, value) for each particle. */
  particles: Float32Array;
}

export type Snapshot = FieldSnapshot | WorldLineSnapshot | ParticleSnapshot;
