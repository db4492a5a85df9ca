import type { Gpu } from "../gpu/gpu.js";
import type { Host } from "./host.js";

/** A host on another thread. Its calls reject once the thread has died or been closed. */
export type RemoteHost = {
  [Name in keyof Host]: (...input: Parameters<Host[Name]>) => Promise<Awaited<ReturnType<Host[Name]>>>;
};

export interface Thread {
  host: RemoteHost;
  /** Works at any moment, also within a sweep. */
  terminate(): void;
  readonly ended: boolean;
}

/** What differs between Node and a browser. */
export interface Platform {
  cores: number;
  /** Bytes that a job may use. */
  memory: number;
  processor: string;
  /** Names what compiles the kernels, as far as the adapter's description does not. */
  runtime?: string;
  /** Takes the GPU's kernels on trust. */
  skipsKernelChecks?: boolean;
  /** Keeps named texts between runs. Failures are ignored. */
  cache?: { read(name: string): Promise<string | undefined>; write(name: string, text: string): Promise<void> };
  /** Absent where everything runs on the calling thread. */
  spawn?(): Thread;
  /** The best adapter, hardware first. Rejects, saying how to get one, if there is none. */
  openGpu(options: { allowSoftware: boolean }): Promise<Gpu>;
}
