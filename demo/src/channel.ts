import { type BirpcReturn, createBirpc } from "birpc";

export interface Connection<Remote extends object> {
  remote: BirpcReturn<Remote, object>;
  close(): void;
}

/** Calls a worker's functions, and lets it call `local`. */
export function connect<Remote extends object>(worker: Worker, local: object = {}): Connection<Remote> {
  const remote = createBirpc<Remote, object>(local, {
    post: (message) =>
      worker.postMessage(message, message.a?.filter((part: unknown) => part instanceof OffscreenCanvas) ?? []),
    on: (listener) => worker.addEventListener("message", ({ data }) => listener(data)),
    timeout: -1,
  });
  worker.addEventListener("error", ({ message }) =>
    remote.$close(new Error(`The simulation stopped: ${message ?? "its code did not load"}`)),
  );
  return { remote, close: () => worker.terminate() };
}

/** The other side of `connect`, for use inside the worker. */
export function serve<Page extends object>(functions: object): BirpcReturn<Page, object> {
  return createBirpc<Page, object>(functions, {
    post: (message) => postMessage(message),
    on: (listener) => addEventListener("message", ({ data }) => listener(data)),
    timeout: -1,
  });
}
