import { describeAdapter, requestAdapter } from "../gpu/adapter.js";
import { Gpu } from "../gpu/gpu.js";
import { assumedMemory, type Pool } from "../gpu/memory.js";
import type { Platform, Thread } from "../run/platform.js";
import { connectThread } from "../run/remote.js";

/** Unlike localStorage, the Cache API serves workers too. */
const openCache = (): Promise<Cache> => caches.open("ergodic");

/** Only some browsers tell the machine's gigabytes, and none what is free. Half of them are taken to be. */
function hostPool(): Pool {
  const total = 2 ** 30 * ((navigator as { deviceMemory?: number }).deviceMemory ?? 4);
  return { total, free: total / 2 };
}

function spawn(): Thread {
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  const thread = connectThread(
    {
      post: (message) => worker.postMessage(message),
      on: (listener) => worker.addEventListener("message", ({ data }) => listener(data)),
    },
    () => worker.terminate(),
  );
  worker.addEventListener("error", ({ message }) =>
    thread.die(`A worker crashed: ${message ?? "its script did not load"}`),
  );
  return thread;
}

/** The GPU is driven, and results are analysed, on the calling thread; a page that must stay smooth calls from a worker. */
export const platform: Platform = {
  // One core is left to the page.
  cores: Math.max(1, (navigator.hardwareConcurrency ?? 2) - 1),
  memory: 2 ** 31,
  processor: "browser",
  runtime: navigator.userAgent,
  cache: {
    read: async (name) => (await (await openCache()).match(`/${name}.json`))?.text(),
    write: async (name, text) => (await openCache()).put(`/${name}.json`, new Response(text)),
  },
  spawn: typeof Worker === "undefined" ? undefined : spawn,
  async openGpu({ allowSoftware }) {
    const adapter = navigator.gpu && (await requestAdapter(navigator.gpu));
    if (!adapter) throw new Error("This browser offers none.");
    if (!allowSoftware && describeAdapter(adapter).software)
      throw new Error("This browser offers only a software adapter.");
    return Gpu.open(adapter, assumedMemory(hostPool()));
  },
};
