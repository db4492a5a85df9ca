import { createRequire } from "node:module";
import { availableParallelism, cpus } from "node:os";
import { Worker } from "node:worker_threads";
import type { Platform, Thread } from "../run/platform.js";
import { connectThread } from "../run/remote.js";
import { totalHostMemory } from "./host-memory.js";

function spawn(): Thread {
  // Flags such as --input-type belong to the caller's script and would break the worker's.
  const worker = new Worker(createRequire(import.meta.url).resolve("#worker"), { execArgv: [] });
  const thread = connectThread(
    {
      post: (message) => worker.postMessage(message),
      on: (listener) => worker.on("message", listener),
    },
    () => void worker.terminate(),
  );
  worker.on("error", (error) => thread.die(`A worker thread crashed: ${error.message}`));
  worker.on("exit", (code) => thread.die(`A worker thread ended unexpectedly, with code ${code}.`));
  return thread;
}

export const platform: Platform = {
  cores: availableParallelism(),
  memory: 0.8 * totalHostMemory(),
  processor: cpus()[0]?.model.trim() || "CPU",
  // The adapter's description has the driver's version, and the version of Dawn is that of the package.
  runtime: `Node on ${process.platform}`,
  get skipsKernelChecks() {
    return process.env.ERGODIC_SKIP_KERNEL_CHECKS === "1";
  },
  cache: {
    read: async (name) => (await import("./cache.js")).readCache(name),
    write: async (name, text) => (await import("./cache.js")).writeCache(name, text),
  },
  spawn,
  openGpu: async (options) => (await import("./adapters.js")).openGpu(options),
};
