export type SavedPace = { sweepLength: number; stride: number; waited: number; updates: number; closures: number };

/** Updates between two measurements, for each kink and site. A measurement costs about a tenth of that. */
const SPACING = 2;
const SHORTEST_SPACING = 200;
const MEASUREMENTS_PER_SWEEP = 2;
const MOVES_PER_SWEEP = 3;
const SHORTEST_SWEEP = 2000;
/** The first worms are short. Measuring after each of them would make the first sweep cost N². */
const FIRST_SITES_PER_STRIDE = 1024;

/**
 * How long a sweep is, and which closed configurations are measured: every `stride`-th one. Choosing them by the clock
 * instead would favour those that follow long worms.
 */
export class Pace {
  private state: SavedPace;

  /** `effort` multiplies the spacing, for updates that change less than the grand-canonical worm's do. */
  constructor(
    private readonly siteCount: number,
    private readonly effort = 1,
  ) {
    const stride = Math.ceil(siteCount / FIRST_SITES_PER_STRIDE);
    this.state = { sweepLength: this.lengthFor(0), stride, waited: 0, updates: 0, closures: 0 };
  }

  get sweepLength(): number {
    return this.state.sweepLength;
  }

  /** Costly moves follow every so many measurements, which is a few times in a sweep. */
  get measurementsPerMove(): number {
    const { sweepLength, stride, updates, closures } = this.state;
    return Math.max(1, Math.round((sweepLength * closures) / (MOVES_PER_SWEEP * stride * updates)) || 1);
  }

  /** Call once for each closed configuration. */
  isDue(): boolean {
    const { state } = this;
    if (++state.waited < state.stride) return false;
    state.waited = 0;
    return true;
  }

  /** Call after each sweep of the warm-up. Earlier sweeps fade from the mean length of a worm. */
  tune(kinks: number, closures: number): void {
    const { state } = this;
    state.updates = 0.95 * state.updates + state.sweepLength;
    state.closures = 0.95 * state.closures + closures;
    state.stride = Math.max(1, Math.round((this.spacingFor(kinks) * state.closures) / state.updates));
    state.sweepLength = this.lengthFor(kinks);
  }

  save(): SavedPace {
    return { ...this.state };
  }

  load(saved: SavedPace): void {
    this.state = { ...saved };
  }

  private spacingFor(kinks: number): number {
    return Math.max(SHORTEST_SPACING, Math.ceil(SPACING * this.effort * (kinks + this.siteCount)));
  }

  private lengthFor(kinks: number): number {
    return Math.max(SHORTEST_SWEEP, MEASUREMENTS_PER_SWEEP * this.spacingFor(kinks));
  }
}
