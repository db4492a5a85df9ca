import { formatDuration, formatEstimate } from "../../numbers.js";
import type { Progress } from "../../run/job-run.js";

const BAR_WIDTH = 20;

export function describeProgress({ phase, stage, sweeps, unit, secondsLeft, elapsed, result }: Progress): string {
  const estimates = Object.entries(result?.observables ?? {});
  // A density or a sign that symmetry holds at 1 shows nothing of the run.
  const [name, estimate] = estimates.find(([, { mean }]) => Math.abs(Number(mean) - 1) > 1e-5) ?? estimates[0] ?? [];
  const parts = [
    `${stage > 0 ? `stage ${stage + 1}, ` : ""}${phase}`,
    phase === "done" || secondsLeft === undefined
      ? `${formatDuration(elapsed)} so far`
      : `${formatDuration(secondsLeft)} left`,
    sweeps > 0 && `${sweeps} ${unit ?? "sweeps"}`,
    sweeps > 0 && estimate && !estimate.axis && `${name} ${formatEstimate(estimate.mean, estimate.error)}`,
  ];
  return parts.filter(Boolean).join(", ");
}

/** A bar on a terminal. Elsewhere plain lines, which grow rarer so that a run of days leaves a short log. */
export class ProgressDisplay {
  private readonly running = new Map<number, Progress>();
  private readonly start = performance.now();
  private nextLine = 0;
  private done = 0;

  constructor(private readonly stream: NodeJS.WriteStream) {}

  update(progress: Progress): void {
    const { task, taskCount, phase } = progress;
    if (phase === "done") {
      this.running.delete(task);
      this.done++;
    } else {
      this.running.set(task, progress);
    }
    const shown: Progress = this.running.values().next().value ?? progress;
    const share = ({ elapsed, secondsLeft }: Progress): number =>
      secondsLeft === undefined ? 0 : elapsed / (elapsed + secondsLeft) || 0;
    const fraction = [...this.running.values()].reduce((sum, each) => sum + share(each), this.done) / taskCount;
    const seconds = (performance.now() - this.start) / 1000;
    const overall =
      this.done > 0 && fraction < 1
        ? ` (about ${formatDuration((seconds * (1 - fraction)) / fraction)} left in all)`
        : "";
    // A warm-up or an outer loop of unknown length has no share to show.
    const known = fraction > 0 || shown.secondsLeft !== undefined;
    const percent = known ? `${String(Math.floor(100 * fraction)).padStart(3)}% ` : "";
    const text = `${percent}${taskCount > 1 ? `task ${shown.task + 1}/${taskCount}${overall}: ` : ""}${describeProgress(shown)}`;
    if (this.stream.isTTY) {
      const bar = "█".repeat(Math.round(BAR_WIDTH * fraction)).padEnd(BAR_WIDTH, "░");
      this.stream.write(`\r${(known ? `${bar} ${text}` : text).slice(0, (this.stream.columns || 80) - 1)}\x1b[K`);
    } else if (seconds >= this.nextLine && phase !== "done") {
      this.stream.write(`${text}\n`);
      this.nextLine = seconds + Math.min(600, Math.max(5, seconds / 4));
    }
  }

  notice(text: string): void {
    this.clear();
    this.stream.write(`note: ${text}\n`);
  }

  clear(): void {
    if (this.stream.isTTY) this.stream.write("\r\x1b[K");
  }
}
