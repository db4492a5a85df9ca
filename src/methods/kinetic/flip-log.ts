/** Flips made by blocks with unequal clocks. Put in order of time, they tell when the system as a whole escaped. */
export class FlipLog {
  /** The time of each flip, negative if the spin turned back up. */
  entries: number[] = [];
  /** The down spins at the time of the last `settle`, or at the escape. */
  down = 0;

  add(time: number, change: number): void {
    this.entries.push(change * time);
  }

  /** Takes in the flips before `horizon`, which every block has passed. Returns the time of the escape, if it lies there. */
  settle(horizon: number, goal: number): number | undefined {
    const past = this.entries.filter((entry) => Math.abs(entry) < horizon);
    this.entries = this.entries.filter((entry) => Math.abs(entry) >= horizon);
    if (this.down + past.length >= goal) past.sort((first, second) => Math.abs(first) - Math.abs(second));
    for (const entry of past) {
      this.down += Math.sign(entry);
      if (this.down >= goal) return entry;
    }
    return undefined;
  }
}
