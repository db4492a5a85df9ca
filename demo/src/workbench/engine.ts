import { type Connection, connect } from "../channel.js";
import type { Engine, Listener } from "./worker.js";

export function startEngine(listener: Listener = { progress() {} }): Connection<Engine> {
  return connect<Engine>(new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }), listener);
}
