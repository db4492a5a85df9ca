import type { Gpu } from "../../../gpu/gpu.js";

/** Buffers to read back, and what their contents say of one chain. */
export interface Readout<Value> {
  parts: [buffer: GPUBuffer, words: number][];
  ofChain(contents: ArrayBuffer[], chain: number): Value;
}

/** Waits for the device once, and returns each readout's values chain by chain. */
export async function readTogether<Values extends unknown[]>(
  gpu: Gpu,
  chains: number,
  ...readouts: { [Index in keyof Values]: Readout<Values[Index]> }
): Promise<{ [Index in keyof Values]: Values[Index][] }> {
  const contents = await gpu.read(...readouts.flatMap(({ parts }) => parts));
  return readouts.map(({ parts, ofChain }) => {
    const own = contents.splice(0, parts.length);
    return Array.from({ length: chains }, (_, chain) => ofChain(own, chain));
  }) as { [Index in keyof Values]: Values[Index][] };
}
