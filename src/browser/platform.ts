import { describeAdapter, requestAdapter } from "../gpu/adapter.js";
import { Gpu } from "../gpu/gpu.js";
import type { Platform } from "../run/platform.js";

/** Chains run on the calling thread, so a page should call `simulate` from a worker. */
export const platform: Platform = {
  cores: 1,
  memory: 2 ** 31,
  processor: "browser",
  async openGpu({ allowSoftware }) {
    const adapter = navigator.gpu && (await requestAdapter(navigator.gpu));
    if (!adapter) throw new Error("This browser offers none.");
    if (!allowSoftware && describeAdapter(adapter).software)
      throw new Error("This browser offers only a software adapter.");
    return Gpu.open(adapter);
  },
};
