// A sweep builds the pencil of B(τ, 0) at each boundary between intervals. The next sweep runs backwards in time and needs
// those pencils again, last one first. Where memory is short only every few are kept, and the ones between are built again
// from the kept one before them. That repeats the very same operations, so no result depends on the spacing.

/** The working pencils of a back end, and copies of them. */
export interface Cacheable<Stored> {
  allocate(): Stored;
  store(target: Stored): void;
  restore(source: Stored): void;
}

/** The copies that a cache holds at most, if it keeps every `spacing`-th boundary. */
export function copiesNeeded(intervals: number, spacing: number): number {
  const kept = Math.ceil(intervals / spacing) + 2;
  // The boundaries between two kept ones, a copy of the working pencils, and the last boundary if it is off the grid.
  return spacing === 1 ? kept : kept + spacing + 1;
}

/** Ends the search for a job with absurdly many intervals, whose memory is asked for before it is refused. */
const WIDEST_SPACING = 2 ** 16;

/** The smallest spacing that needs no more than `room` copies, or else the one that needs the fewest. */
export function spacingWithin(intervals: number, room: number): number {
  let best = 1;
  const widest = Math.min(Math.sqrt(intervals) + 1, WIDEST_SPACING);
  for (let spacing = 2; spacing <= widest && copiesNeeded(intervals, best) > room; spacing++)
    if (copiesNeeded(intervals, spacing) < copiesNeeded(intervals, best)) best = spacing;
  return best;
}

/** The copies that a cache with this much room will hold. It exceeds the room if even the fewest do. */
export function copiesWithin(intervals: number, room: number): number {
  return copiesNeeded(intervals, spacingWithin(intervals, room));
}

export class BoundaryCache<Stored> {
  private intervals = 0;
  private spacing = 1;
  /** By boundary, in the direction of time of the sweep that built them. */
  private present: (Stored | undefined)[] = [];
  private earlier: (Stored | undefined)[] = [];
  private readonly unused: Stored[] = [];

  /**
   * `room` is the number of copies that memory allows. `extendEarlier` extends the working pencils by an interval of the
   * sweep before, in that sweep's direction.
   */
  constructor(
    private readonly pencils: Cacheable<Stored>,
    private readonly room: number,
    private readonly extendEarlier: (interval: number) => void,
  ) {}

  /** The pencils of the empty product. */
  get start(): Stored {
    return this.present[0] as Stored;
  }

  /** Forgets all boundaries. */
  clear(intervals: number): void {
    this.release(this.present, 0);
    this.release(this.earlier, 0);
    [this.intervals, this.spacing] = [intervals, spacingWithin(intervals, this.room)];
  }

  /** Call when the working pencils have reached a boundary, from 0 on. */
  keep(boundary: number): void {
    this.release(this.present, boundary);
    if (boundary % this.spacing === 0 || boundary === this.intervals) this.present[boundary] = this.copy();
  }

  /** Makes the working pencils those of a boundary that was kept. */
  restore(boundary: number): void {
    this.pencils.restore(this.present[boundary] as Stored);
  }

  /** Call when time is reversed. Away from the last boundary, all boundaries must be kept. */
  exchangeSides(): void {
    [this.present, this.earlier] = [this.earlier, this.present];
  }

  /** The pencils of B(β, τ)ᵀ at a boundary of the present sweep. Those of earlier boundaries are given up. */
  left(boundary: number): Stored {
    const { earlier, pencils } = this;
    const wanted = this.intervals - boundary;
    this.release(earlier, wanted + 1);
    if (!earlier[wanted]) {
      const working = this.copy();
      const nearest = wanted - (wanted % this.spacing);
      pencils.restore(earlier[nearest] as Stored);
      for (let interval = nearest; interval < wanted; interval++) {
        this.extendEarlier(interval);
        earlier[interval + 1] = this.copy();
      }
      pencils.restore(working);
      this.unused.push(working);
    }
    return earlier[wanted] as Stored;
  }

  private copy(): Stored {
    const stored = this.unused.pop() ?? this.pencils.allocate();
    this.pencils.store(stored);
    return stored;
  }

  private release(boundaries: (Stored | undefined)[], first: number): void {
    for (const stored of boundaries.splice(first)) if (stored) this.unused.push(stored);
  }
}
