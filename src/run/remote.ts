import { type ChannelOptions, createBirpc } from "birpc";
import type { Host } from "./host.js";
import type { RemoteHost, Thread } from "./platform.js";

/** The thread at the other end of a channel, which `kill` ends. After `die`, pending and later calls reject with the first cause given. */
export function connectThread(channel: ChannelOptions, kill: () => void): Thread & { die(cause: string): void } {
  const link = createBirpc<Host>({}, { ...channel, timeout: -1 });
  let death: Error | undefined;
  const call =
    (_: object, name: keyof Host) =>
    (...input: never) =>
      death ? Promise.reject(death) : link.$call(name, ...input);
  const die = (cause: string): void => {
    death ??= new Error(cause);
    link.$close(death);
  };
  return {
    host: new Proxy({}, { get: call }) as RemoteHost,
    die,
    terminate() {
      kill();
      die("The worker was stopped.");
    },
    get ended() {
      return death !== undefined;
    },
  };
}
