import type { Gpu } from "../gpu/gpu.js";
import { BUILT_IN } from "../job/catalogue.js";
import type { Catalogue } from "../job/check.js";
import type { Method } from "../methods/method.js";
import type { Member } from "./crew.js";
import { FirstContact } from "./first-contact.js";
import { createHost } from "./host.js";
import type { Platform, Thread } from "./platform.js";

/** The threads and the GPU of one job. They start when first needed and serve task after task. */
export class Machine {
  readonly firstContact: FirstContact;
  private readonly idle: Thread[] = [];
  private opened: Gpu | undefined;
  private noHardware: unknown;

  constructor(
    private readonly platform: Platform,
    private readonly catalogue: Catalogue,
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

  /**
   * Lends hosts to `work`: the GPU's, or so many threads, or with 0 the calling thread, which nothing can interrupt.
   * If `work` fails the threads are ended, since their state is unknown.
   */
  async withHosts<Value>(
    method: Method,
    where: Gpu | number,
    work: (members: Member[]) => Promise<Value>,
  ): Promise<Value> {
    const { catalogue, platform } = this;
    if (typeof where !== "number")
      return work([{ host: createHost(catalogue, where), terminate: () => where.abandon(), sharesMemory: true }]);
    // Functions from outside the package cannot be sent to another thread.
    const builtIn =
      BUILT_IN.methods.includes(method) && catalogue.models.every((model) => BUILT_IN.models.includes(model));
    if (where === 0 || !builtIn || !platform.spawn) return work([{ host: createHost(catalogue), sharesMemory: true }]);
    const threads = Array.from({ length: where }, () => this.idle.pop() ?? (this.platform.spawn as () => Thread)());
    try {
      // A thread has started once it answers. That time is not the task's.
      await Promise.all(threads.map(({ host }) => host.close()));
      const value = await work(threads);
      this.idle.push(...threads.filter(({ ended }) => !ended));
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
