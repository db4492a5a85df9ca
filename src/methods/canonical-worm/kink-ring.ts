export type SavedRing = { times: Float64Array; links: Int32Array };

/**
 * All kinks in time order, as a double-ended queue that is cut open at the worm. Times run from the worm's own up to
 * β later, so the last kink is the one just before the worm. A kink's link points the way the boson hops as time grows.
 */
export class KinkRing {
  count = 0;
  private times = new Float64Array(64);
  private links = new Int32Array(64);
  private first = 0;

  constructor(private readonly beta: number) {}

  time(index: number): number {
    return this.times[this.slot(index)];
  }

  link(index: number): number {
    return this.links[this.slot(index)];
  }

  setLink(index: number, link: number): void {
    this.links[this.slot(index)] = link;
  }

  /** When the worm, moving in this direction, will meet a kink. */
  timeAhead(direction: number): number {
    if (this.count === 0) return direction * Infinity;
    return direction > 0 ? this.time(0) : this.time(this.count - 1) - this.beta;
  }

  linkAhead(direction: number): number {
    return this.link(direction > 0 ? 0 : this.count - 1);
  }

  removeAhead(direction: number): void {
    if (direction > 0) this.first = this.slot(1);
    this.count--;
  }

  addBehind(direction: number, time: number, link: number): void {
    if (this.count === this.times.length) this.load(this.save());
    if (direction < 0) this.first = this.slot(-1);
    const slot = this.slot(direction > 0 ? this.count : 0);
    this.times[slot] = direction > 0 ? time + this.beta : time;
    this.links[slot] = link;
    this.count++;
  }

  /** Moves the origin of time to `time`. */
  shift(time: number): void {
    for (let index = 0; index < this.count; index++) this.times[this.slot(index)] -= time;
  }

  save(): SavedRing {
    return {
      times: new Float64Array(this.count).map((_, index) => this.time(index)),
      links: new Int32Array(this.count).map((_, index) => this.link(index)),
    };
  }

  load({ times, links }: SavedRing): void {
    const capacity = 2 ** Math.ceil(Math.log2(times.length + 64));
    this.times = new Float64Array(capacity);
    this.links = new Int32Array(capacity);
    this.times.set(times);
    this.links.set(links);
    this.first = 0;
    this.count = times.length;
  }

  private slot(index: number): number {
    return (this.first + index) & (this.times.length - 1);
  }
}
