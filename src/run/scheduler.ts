export interface Demand {
  /** Threads that the task can keep busy. */
  parts: number;
  memory: number;
  gpu: boolean;
  /** Must not reject. */
  run(threads: number): Promise<void>;
}

/**
 * Starts tasks in order, each with as many threads as shorten it, and lets later tasks fill the threads left over.
 * One task at a time has the GPU.
 */
export async function schedule(demands: Demand[], threads: number, memory: number): Promise<void> {
  const free = { threads, memory, gpu: true };
  const running = new Set<Promise<void>>();
  for (const demand of demands) {
    while (running.size > 0 && (free.threads === 0 || free.memory < demand.memory || (demand.gpu && !free.gpu))) {
      await Promise.race(running);
    }
    // Four chains on three threads take as long as on two.
    const granted = demand.gpu ? 1 : Math.ceil(demand.parts / Math.ceil(demand.parts / free.threads));
    const claim = (sign: 1 | -1): void => {
      free.threads -= sign * granted;
      free.memory -= sign * demand.memory;
      if (demand.gpu) free.gpu = sign < 0;
    };
    claim(1);
    const task: Promise<void> = demand.run(granted).then(() => {
      claim(-1);
      running.delete(task);
    });
    running.add(task);
  }
  await Promise.all(running);
}
