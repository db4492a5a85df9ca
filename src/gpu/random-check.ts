import { kernel, reads, writes } from "../../shaders/kernel.js";
import { random } from "../../shaders/random.js";
import { threefry, type Words } from "../random/threefry.js";
import type { Gpu } from "./gpu.js";

const KEY: Words = [1, 0xdeadbeef, 3, 0xffffffff];
const COUNT = 100;

const drawKernel = kernel({
  name: "random check",
  buffers: { key: reads("vec4u"), bits: writes("vec4u") },
  parameters: { count: "u32" },
  workgroupSize: 64,
  declarations: random,
  body: "  if (index < given.count) { bits[index] = threefry(key[0], vec4u(index, 7u, 0u, 0x80000000u)); }",
});

/** No short average would notice a generator that was compiled wrongly, so its bits are compared with the host's. */
export async function randomFault(gpu: Gpu): Promise<string | undefined> {
  const buffers = { key: gpu.buffer(Uint32Array.from(KEY)), bits: gpu.buffer(4 * COUNT) };
  try {
    gpu.dispatch(drawKernel, { buffers, parameters: { count: COUNT }, invocations: COUNT });
    const bits = new Uint32Array((await gpu.read([buffers.bits, 4 * COUNT]))[0]);
    const exact = Array.from({ length: COUNT }, (_, index) => threefry(KEY, [index, 7, 0, 0x80000000])).flat();
    return bits.every((word, index) => word === exact[index]) ? undefined : "its bits differ from the host's";
  } finally {
    gpu.free(buffers.key, buffers.bits);
  }
}
