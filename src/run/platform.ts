import type { Gpu } from "../gpu/gpu.js";
import type { Host } from "./host.js";

/** A host on another thread. Its calls reject once the thread has died or been closed. */
export type RemoteHost = {
  [Name in keyof Host]: (...input: Parameters<Host[Name]>) => Promise<Awaited<ReturnType<Host[Name]>>>;
};

export interface Thread {
  host: RemoteHost;
  terminate(): void;
}

/** What differs between Node and a browser. */
export interface Platform {
  cores: number;
  /** Bytes that a job may use. */
  memory: number;
  processor: string;
  /** Keeps a text between runs. Failures are ignored. */
  cache?: { read(): Promise<string | undefined>; write(text: string): Promise<void> };
  /** Absent where everything runs on the calling thread. */
  spawn?(): Thread;
  /** The best adapter, hardware first. Rejects, saying how to get one, if there is none. */
  openGpu(options: { allowSoftware: boolean }): Promise<Gpu>;
}
