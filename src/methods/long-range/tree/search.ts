// Decides whether ΔE lies below a threshold without summing it. Boxes of a tree cover the system, each with rigorous
// bounds on its share of ΔE, and the box with the widest bounds is split until the sum of the bounds decides.

/** Wider bounds, as around the core of a particle, would spoil the running sums. No decision is made while one is left. */
const WIDEST = 1e6;
/** A box is filed under the binary exponent of its width in single precision. */
const BUCKETS = 256;
const single = new Float32Array(1);
const singleBits = new Uint32Array(single.buffer);

export abstract class TreeSearch {
  /** Boxes bounded and pairs summed so far. */
  looks = 0;
  private low = 0.5;
  private high = 0.5;
  private unbounded = 0;
  /** Each bucket is a linked list of boxes. None outside the two marks holds any. */
  private readonly heads = new Int32Array(BUCKETS).fill(-1);
  private highest = -1;
  private lowest = BUCKETS;
  private count = 0;
  /** For each box: the next in its list, its level and its three coordinates; and its two bounds. */
  private places: Int32Array = new Int32Array(5 * 64);
  private limits: Float64Array = new Float64Array(2 * 64);

  /** Replaces a box by its parts, through `addBox` or `addExact`. */
  protected abstract open(level: number, x: number, y: number, z: number): void;

  /** `top` is the level of the one box that holds everything. */
  protected isBelow(threshold: number, top: number): boolean {
    const { heads } = this;
    for (; this.highest >= this.lowest; this.highest--) heads[this.highest] = -1;
    this.highest = -1;
    this.lowest = BUCKETS;
    this.low = this.high = this.count = this.unbounded = 0;
    this.open(top, 0, 0, 0);
    for (;;) {
      if (this.unbounded === 0 && (this.high < threshold || this.low >= threshold)) return this.high < threshold;
      while (this.highest >= this.lowest && heads[this.highest] < 0) this.highest--;
      if (this.highest < this.lowest) return this.low < threshold;
      const box = heads[this.highest];
      const { places, limits } = this;
      heads[this.highest] = places[5 * box];
      if (this.highest === BUCKETS - 1) this.unbounded--;
      else {
        this.low -= limits[2 * box];
        this.high -= limits[2 * box + 1];
      }
      this.open(places[5 * box + 1], places[5 * box + 2], places[5 * box + 3], places[5 * box + 4]);
    }
  }

  protected addExact(energy: number): void {
    this.low += energy;
    this.high += energy;
  }

  protected addBox(level: number, x: number, y: number, z: number, low: number, high: number): void {
    this.looks++;
    let bucket = BUCKETS - 1;
    if (high - low < WIDEST) {
      this.low += low;
      this.high += high;
      if (high <= low) return;
      single[0] = high - low;
      bucket = singleBits[0] >>> 23;
    } else this.unbounded++;
    const box = this.count++;
    if (2 * box === this.limits.length) this.grow();
    const { places, limits, heads } = this;
    places[5 * box] = heads[bucket];
    places[5 * box + 1] = level;
    places[5 * box + 2] = x;
    places[5 * box + 3] = y;
    places[5 * box + 4] = z;
    limits[2 * box] = low;
    limits[2 * box + 1] = high;
    heads[bucket] = box;
    if (bucket > this.highest) this.highest = bucket;
    if (bucket < this.lowest) this.lowest = bucket;
  }

  private grow(): void {
    const { places, limits } = this;
    this.places = new Int32Array(2 * places.length);
    this.limits = new Float64Array(2 * limits.length);
    this.places.set(places);
    this.limits.set(limits);
  }
}
