import { parentPort } from "node:worker_threads";
import { createBirpc } from "birpc";
import { BUILT_IN } from "../job/catalogue.js";
import { createHost } from "../run/host.js";

createBirpc(createHost(BUILT_IN), {
  post: (message) => parentPort?.postMessage(message),
  on: (listener) => parentPort?.on("message", listener),
});
