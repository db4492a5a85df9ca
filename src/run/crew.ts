import type { Assignment, Host, Round } from "./host.js";
import type { RemoteHost } from "./platform.js";
import { type Detail, type Goal, statusOf, type WalkerState, type WalkerStatus } from "./walker.js";

/** A host, and if there is one, the way to end its work at any moment. Its calls then reject. */
export interface Member {
  host: Host | RemoteHost;
  terminate?(): void;
  /** The host runs on this thread, and so changes the very states that it was given and has returned. */
  sharesMemory?: boolean;
}

/** Copying the walkers, to fall back on, takes at most this share of the time. Copies are at least this far apart. */
const COPYING = { share: 0.01, milliseconds: 1000 };

/** Like Promise.all, but waits for every call, so that no host is still at work when a failure is handled. */
async function settle<Value>(calls: Promise<Value>[]): Promise<Value[]> {
  return (await Promise.allSettled(calls)).map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
}

/** One host's part of a task. If the host has to be ended within a sweep, its walkers return to their latest copy. */
class Share {
  private copy: WalkerState[] = [];
  private nextCopy = 0;
  private busy = false;
  private ended = false;

  constructor(private readonly member: Member) {}

  async open(assignment: Assignment): Promise<void> {
    this.keep(assignment.walkers, Date.now());
    await this.unlessEnded((host) => host.open(assignment));
  }

  async advance(goal: Goal, milliseconds: number): Promise<Round> {
    const round = await this.unlessEnded((host) => host.advance(goal, milliseconds));
    if (!round) return { walkers: this.copy.map(statusOf), time: 0, measuringTime: 0 };
    if (this.member.terminate && Date.now() >= this.nextCopy) await this.snapshot("everything");
    return round;
  }

  async snapshot(detail: Detail): Promise<WalkerState[]> {
    if (this.ended) return this.copy;
    const start = Date.now();
    const walkers = await this.member.host.snapshot(detail);
    if (detail === "everything") this.keep(walkers, start);
    return walkers;
  }

  async close(): Promise<void> {
    this.copy = [];
    await this.member.host.close();
  }

  interrupt(): void {
    if (!this.busy || !this.member.terminate) return;
    this.ended = true;
    this.member.terminate();
  }

  private keep(walkers: WalkerState[], start: number): void {
    if (this.member.terminate) this.copy = this.member.sharesMemory ? structuredClone(walkers) : walkers;
    const cost = Date.now() - start;
    this.nextCopy = Date.now() + Math.max(COPYING.milliseconds, cost / COPYING.share);
  }

  private async unlessEnded<Value>(call: (host: Member["host"]) => Promise<Value>): Promise<Value | undefined> {
    this.busy = true;
    try {
      return this.ended ? undefined : await call(this.member.host);
    } catch (error) {
      if (this.ended) return undefined;
      throw error;
    } finally {
      this.busy = false;
    }
  }
}

/** The hosts that share the walkers of one task, addressed as one. */
export class Crew {
  private readonly shares: Share[];

  constructor(members: Member[]) {
    this.shares = members.map((member) => new Share(member));
  }

  async open(assignment: Assignment): Promise<void> {
    const { walkers } = assignment;
    const edge = (index: number): number => Math.ceil((index * walkers.length) / this.shares.length);
    await settle(
      this.shares.map((share, index) =>
        share.open({ ...assignment, walkers: walkers.slice(edge(index), edge(index + 1)) }),
      ),
    );
  }

  /** `measuringShare` is the part of the round's work that went into measured sweeps. */
  async advance(goal: Goal, milliseconds: number): Promise<{ walkers: WalkerStatus[]; measuringShare: number }> {
    const rounds = await settle(this.shares.map((share) => share.advance(goal, milliseconds)));
    const total = (part: "time" | "measuringTime"): number => rounds.reduce((sum, round) => sum + round[part], 0);
    return {
      walkers: rounds.flatMap((round) => round.walkers),
      measuringShare: total("measuringTime") / total("time") || 0,
    };
  }

  async snapshot(detail: Detail): Promise<WalkerState[]> {
    return (await settle(this.shares.map((share) => share.snapshot(detail)))).flat();
  }

  /** Ends the hosts that are in the middle of `open` or `advance`, which then returns. */
  interrupt(): void {
    for (const share of this.shares) share.interrupt();
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.shares.map((share) => share.close()));
  }
}
