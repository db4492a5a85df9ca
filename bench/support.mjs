import { simulate } from "../dist/src/index.js";

/** The CPU time of all threads of this process so far. */
export function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** One task on one thread, with the CPU seconds of its measured sweeps. */
export async function timedTask(job) {
  const [start, usage] = [performance.now(), process.cpuUsage()];
  const task = (await simulate({ ...job, run: { threads: 1, ...job.run } })).tasks[0];
  const { user, system } = process.cpuUsage(usage);
  return { ...task, cpuSeconds: (task.seconds * (user + system)) / (1000 * (performance.now() - start)) };
}

/** The shortest of several timings of `work`, in seconds per call. */
export function bestTime(work, calls, rounds = 15) {
  let best = Infinity;
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    for (let call = 0; call < calls; call++) work();
    best = Math.min(best, (performance.now() - start) / (1000 * calls));
  }
  return best;
}

/** Runs the parts named on the command line, or all of them. */
export async function runParts(parts) {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
  for (const name of names) {
    if (!parts[name]) throw new Error(`The parts are ${Object.keys(parts).join(", ")}.`);
    await parts[name]();
  }
}
