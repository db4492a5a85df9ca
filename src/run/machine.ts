import type { Gpu } from "../gpu/gpu.js";
import type { Catalogue } from "../job/check.js";
import { FirstContact } from "./first-contact.js";
import type { Platform, Thread } from "./platform.js";

/** The threads and the GPU of one job. They start when first needed and serve task after task. */
export class Machine {
  readonly firstContact: FirstContact;
  private readonly idle: Thread[] = [];
  private opened: Gpu | undefined;
  private noHardware: unknown;

  constructor(
    private readonly platform: Platform,
    catalogue: Catalogue,
    onNotice?: (notice: string) => void,
  ) {
    this.firstContact = new FirstContact(platform, catalogue, () => this.gpu(true), onNotice);
  }

  /** A device that has failed is replaced, so that one failure does not take later tasks with it. */
  async gpu(allowSoftware: boolean): Promise<Gpu> {
    if (this.opened?.failed) this.closeGpu();
    if (this.opened && !allowSoftware && this.opened.software) throw new Error("There is no hardware GPU.");
    if (!allowSoftware && this.noHardware) throw this.noHardware;
    try {
      this.opened ??= await this.platform.openGpu({ allowSoftware });
    } catch (error) {
      this.noHardware = error;
      throw error;
    }
    this.opened.variants = this.firstContact.variants ?? this.opened.variants;
    return this.opened;
  }

  /** Lends threads to `work`. If it fails they are ended, since their state is unknown. */
  async withThreads<Value>(count: number, work: (threads: Thread[]) => Promise<Value>): Promise<Value> {
    const threads = Array.from({ length: count }, () => this.idle.pop() ?? (this.platform.spawn as () => Thread)());
    try {
      const value = await work(threads);
      this.idle.push(...threads);
      return value;
    } catch (error) {
      for (const thread of threads) thread.terminate();
      throw error;
    }
  }

  close(): void {
    for (const thread of this.idle.splice(0)) thread.terminate();
    this.closeGpu();
  }

  private closeGpu(): void {
    this.opened?.destroy();
    this.opened = undefined;
  }
}
