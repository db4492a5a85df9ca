import { type ChannelOptions, createBirpc } from "birpc";
import type { Host } from "./host.js";
import type { RemoteHost } from "./platform.js";

/** The host at the other end of a channel. After `die`, pending and later calls reject with the first cause given. */
export function connectHost(channel: ChannelOptions): { host: RemoteHost; die(cause: string): void } {
  const link = createBirpc<Host>({}, { ...channel, timeout: -1 });
  let death: Error | undefined;
  const call =
    (_: object, name: keyof Host) =>
    (...input: never) =>
      death ? Promise.reject(death) : link.$call(name, ...input);
  return {
    host: new Proxy({}, { get: call }) as RemoteHost,
    die(cause) {
      death ??= new Error(cause);
      link.$close(death);
    },
  };
}
