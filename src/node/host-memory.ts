// The memory that this process may use: the machine's, within the limits of a container or a batch system.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { freemem, totalmem } from "node:os";
import { dirname, join } from "node:path/posix";
import type { Pool } from "../gpu/memory.js";

/** Empty if there is no such file. */
export function readText(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** Empty if the program is missing or fails. */
export function outputOf(program: string, ...input: string[]): string {
  try {
    return execFileSync(program, input, { encoding: "utf8", timeout: 10_000, stdio: "pipe", windowsHide: true });
  } catch {
    return "";
  }
}

/** Both versions of Linux's control groups: the line of /proc/self/cgroup that names ours, and its files. */
const CGROUPS = [
  { line: /^0::(\/.*)$/m, mount: "", limit: "memory.max", used: "memory.current", cached: "inactive_file" },
  {
    line: /^\d+:(?:[\w,]+,)?memory(?:,[\w,]+)?:(\/.*)$/m,
    mount: "memory",
    limit: "memory.limit_in_bytes",
    used: "memory.usage_in_bytes",
    cached: "total_inactive_file",
  },
];

/** Each limit on our control group and on those above it. Slurm sets its own on a parent. */
export function cgroupPools(root = "/"): Pool[] {
  const membership = readText(join(root, "proc/self/cgroup"));
  return CGROUPS.flatMap(({ line, mount, limit, used, cached }) => {
    const groups = line.exec(membership)?.slice(1) ?? [];
    while (groups.length > 0 && groups[0] !== "/") groups.unshift(dirname(groups[0]));
    return groups.flatMap((group) => {
      const read = (name: string): string => readText(join(root, "sys/fs/cgroup", mount, group, name));
      const total = Number(read(limit));
      // Files that were cached and are not in use count as taken, but give way.
      const reclaimable = Number(new RegExp(`^${cached} (\\d+)`, "m").exec(read("memory.stat"))?.[1] ?? 0);
      return total > 0 ? [{ total, free: total - Number(read(used)) + reclaimable }] : [];
    });
  });
}

export function totalHostMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity, ...cgroupPools().map(({ total }) => total));
}

export function hostPool(): Pool {
  // macOS fills its memory with caches that `freemem` counts as taken. This gives the percentage that can be had.
  const percent = process.platform === "darwin" ? Number(outputOf("sysctl", "-n", "kern.memorystatus_level")) : 0;
  const free = percent > 0 ? (percent / 100) * totalmem() : freemem();
  const total = totalHostMemory();
  return { total, free: Math.min(total, free, ...cgroupPools().map((pool) => pool.free)) };
}
