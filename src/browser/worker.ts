import { createBirpc } from "birpc";
import { BUILT_IN } from "../job/catalogue.js";
import { createHost } from "../run/host.js";

createBirpc(createHost(BUILT_IN), {
  post: (message) => postMessage(message),
  on: (listener) => addEventListener("message", ({ data }) => listener(data)),
});
