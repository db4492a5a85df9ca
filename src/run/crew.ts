import type { Assignment, Host } from "./host.js";
import type { RemoteHost } from "./platform.js";
import type { Detail, Goal, WalkerState, WalkerStatus } from "./walker.js";

/** Like Promise.all, but waits for every call, so that no host is still at work when a failure is handled. */
async function settle<Value>(calls: (Value | Promise<Value>)[]): Promise<Value[]> {
  return (await Promise.allSettled(calls)).map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
}

/** The hosts that share the walkers of one task, addressed as one. */
export class Crew {
  constructor(readonly hosts: (Host | RemoteHost)[]) {}

  async open(assignment: Assignment): Promise<void> {
    const { walkers } = assignment;
    const edge = (index: number): number => Math.ceil((index * walkers.length) / this.hosts.length);
    await settle(
      this.hosts.map((host, index) =>
        host.open({ ...assignment, walkers: walkers.slice(edge(index), edge(index + 1)) }),
      ),
    );
  }

  /** `measuringShare` is the part of the round's work that went into measured sweeps. */
  async advance(goal: Goal, milliseconds: number): Promise<{ walkers: WalkerStatus[]; measuringShare: number }> {
    const rounds = await settle(this.hosts.map((host) => host.advance(goal, milliseconds)));
    const total = (part: "time" | "measuringTime"): number => rounds.reduce((sum, round) => sum + round[part], 0);
    return {
      walkers: rounds.flatMap((round) => round.walkers),
      measuringShare: total("measuringTime") / total("time") || 0,
    };
  }

  async snapshot(detail: Detail): Promise<WalkerState[]> {
    return (await settle(this.hosts.map((host) => host.snapshot(detail)))).flat();
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.hosts.map(async (host) => host.close()));
  }
}
