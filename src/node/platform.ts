import { createRequire } from "node:module";
import { availableParallelism, cpus, totalmem } from "node:os";
import { Worker } from "node:worker_threads";
import type { Platform, Thread } from "../run/platform.js";
import { connectHost } from "../run/remote.js";

function spawn(): Thread {
  // Flags such as --input-type belong to the caller's script and would break the worker's.
  const worker = new Worker(createRequire(import.meta.url).resolve("#worker"), { execArgv: [] });
  const { host, die } = connectHost({
    post: (message) => worker.postMessage(message),
    on: (listener) => worker.on("message", listener),
  });
  worker.on("error", (error) => die(`A worker thread crashed: ${error.message}`));
  worker.on("exit", (code) => die(`A worker thread ended unexpectedly, with code ${code}.`));
  return { host, terminate: () => void worker.terminate() };
}

export const platform: Platform = {
  cores: availableParallelism(),
  // A container or a batch system may allow less than the machine has.
  memory: 0.8 * Math.min(totalmem(), process.constrainedMemory() || Infinity),
  processor: cpus()[0]?.model.trim() || "CPU",
  cache: {
    read: async () => (await import("./cache.js")).readCache(),
    write: async (text) => (await import("./cache.js")).writeCache(text),
  },
  spawn,
  openGpu: async (options) => (await import("./adapters.js")).openGpu(options),
};
