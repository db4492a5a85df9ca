import { createRequire } from "node:module";
import { availableParallelism, cpus, totalmem } from "node:os";
import { Worker } from "node:worker_threads";
import { createBirpc } from "birpc";
import type { Host } from "../run/host.js";
import type { Platform, RemoteHost, Thread } from "../run/platform.js";

function spawn(): Thread {
  // Flags such as --input-type belong to the caller's script and would break the worker's.
  const worker = new Worker(createRequire(import.meta.url).resolve("#worker"), { execArgv: [] });
  const link = createBirpc<Host>(
    {},
    { post: (message) => worker.postMessage(message), on: (listener) => worker.on("message", listener), timeout: -1 },
  );
  let death: Error | undefined;
  const die = (message: string): void => {
    death ??= new Error(message);
    link.$close(death);
  };
  worker.on("error", (error) => die(`A worker thread crashed: ${error.message}`));
  worker.on("exit", (code) => die(`A worker thread ended unexpectedly, with code ${code}.`));
  // A thread may die between calls; the next one must still tell why.
  const call =
    (_: object, name: keyof Host) =>
    (...input: never) =>
      death ? Promise.reject(death) : link.$call(name, ...input);
  return { host: new Proxy({}, { get: call }) as RemoteHost, terminate: () => void worker.terminate() };
}

export const platform: Platform = {
  cores: availableParallelism(),
  // A container or a batch system may allow less than the machine has.
  memory: 0.8 * Math.min(totalmem(), process.constrainedMemory() || Infinity),
  processor: cpus()[0]?.model.trim() || "CPU",
  spawn,
  openGpu: async (options) => (await import("./adapters.js")).openGpu(options),
};
