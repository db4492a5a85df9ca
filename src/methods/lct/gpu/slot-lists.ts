import { drawKernel, UNFINISHED } from "../../../../shaders/lct/draw.js";
import type { BatchedAlgebra } from "../../../gpu/algebra.js";
import type { Words } from "../../../random/threefry.js";
import { FIELDS } from "../../fermions/vertex.js";
import type { LctSetup } from "../setup.js";
import { emptySlots, type Slots, setSlot, trimmed } from "../slots.js";
import { slotRate } from "../tuning.js";

export interface Lists {
  slots: GPUBuffer;
  counts: GPUBuffer;
}

/** Room for the slots of one interval: their mean number is below this, and Poisson's tail falls fast. */
export function listCapacity(setup: LctSetup, intervals: number): number {
  const { beta, decoupling, termsByStrength, system } = setup;
  if (decoupling.scheme === "bss")
    return system.terms.length * Math.ceil(beta / (decoupling.timeStep * intervals) - 1e-9);
  const mean = (slotRate(setup) * beta * termsByStrength.total) / intervals;
  return Math.ceil(mean + 6 * Math.sqrt(mean) + 8);
}

/**
 * The slots of all chains on the device. The next sweep's are drawn at the end of each sweep, so that their numbers
 * come back with the measurements and the host can queue exactly the tiles that they need.
 */
export class SlotLists {
  /** The slots of the present or last sweep, and those drawn for the next. */
  present: Lists;
  upcoming: Lists;
  intervals = 0;
  capacity = 0;
  private readonly keys: GPUBuffer;
  private readonly aliases: GPUBuffer;
  private readonly chains: number;

  constructor(
    private readonly algebra: BatchedAlgebra,
    private readonly setup: LctSetup,
    keys: Words[],
  ) {
    const { keep, alias } = setup.termsByStrength;
    const keepBits = new Uint32Array(Float32Array.from(keep).buffer);
    this.aliases = algebra.buffer(
      Uint32Array.from([...keepBits].flatMap((bits, term) => [bits, FIELDS * term, FIELDS * alias[term]])),
    );
    this.keys = algebra.buffer(Uint32Array.from(keys.flat()));
    this.chains = keys.length;
    [this.present, this.upcoming] = [this.allocate(), this.allocate()];
  }

  /** Replaces the present slots, in buffers that hold at least `capacity` a list. Returns the counts. */
  upload(chains: Slots[], capacity: number): Uint32Array {
    const { algebra, present, upcoming } = this;
    const intervals = chains[0].starts.length - 1;
    const counts = Uint32Array.from(
      chains.flatMap(({ starts }) => Array.from(starts.subarray(1), (end, interval) => end - starts[interval])),
    );
    const needed = counts.reduce((most, count) => Math.max(most, count), capacity);
    if (intervals !== this.intervals || needed !== this.capacity) {
      algebra.free(present.slots, present.counts, upcoming.slots, upcoming.counts);
      [this.intervals, this.capacity] = [intervals, needed];
      [this.present, this.upcoming] = [this.allocate(), this.allocate()];
    }
    const words = new Uint32Array(2 * counts.length * this.capacity);
    const times = new Float32Array(words.buffer);
    counts.forEach((count, list) => {
      const { starts, time, label } = chains[Math.floor(list / intervals)];
      for (let place = 0, slot = starts[list % intervals]; place < count; place++, slot++) {
        times[2 * (list * this.capacity + place)] = time[slot];
        words[2 * (list * this.capacity + place) + 1] = label[slot];
      }
    });
    algebra.gpu.write(this.present.slots, words);
    algebra.gpu.write(this.present.counts, counts);
    return counts;
  }

  /** The present slots, empty ones included. */
  async download(): Promise<Slots[]> {
    const { chains, intervals, capacity, present } = this;
    const [slotBytes, countBytes] = await this.algebra.gpu.read(
      [present.slots, 2 * chains * intervals * capacity],
      [present.counts, chains * intervals],
    );
    const [times, words, counts] = [
      new Float32Array(slotBytes),
      new Uint32Array(slotBytes),
      new Uint32Array(countBytes),
    ];
    return Array.from({ length: chains }, (_, chain) => {
      const slots = emptySlots(intervals);
      for (let interval = 0, next = 0; interval < intervals; interval++) {
        const list = chain * intervals + interval;
        for (let word = 2 * list * capacity; word < 2 * (list * capacity + counts[list]); word += 2) {
          setSlot(slots, next++, times[word], words[word + 1]);
        }
        slots.starts[interval + 1] = next;
      }
      return trimmed(slots);
    });
  }

  /** Draws `upcoming` from `present`. The same arguments give the same slots. */
  draw(sweep: number, candidateRate: number): void {
    const { chains, intervals, capacity, present, upcoming, keys, aliases } = this;
    const { beta, termsByStrength, width } = this.setup;
    const meanGap = Math.min(1e30, intervals / (beta * candidateRate * termsByStrength.total));
    this.algebra.gpu.dispatch(drawKernel, {
      buffers: { earlier: present.slots, earlierCounts: present.counts, keys, aliases, ...upcoming },
      parameters: { count: chains, intervals, capacity, sweep, meanGap, terms: termsByStrength.keep.length, width },
      invocations: chains * intervals,
      operations: 100 * chains * intervals * capacity,
    });
  }

  /** The longest list of each interval. */
  longest(counts: Uint32Array): number[] {
    if (counts.includes(UNFINISHED))
      throw new Error("The GPU cut a loop short while drawing vertices. Lower method.stabilization.");
    const longest = new Array<number>(this.intervals).fill(0);
    counts.forEach((count, list) => {
      longest[list % this.intervals] = Math.max(longest[list % this.intervals], count);
    });
    return longest;
  }

  /** The slots of the sweep before the present one. Until the next draw, they lie in the buffers of `upcoming`. */
  get earlier(): Lists {
    return this.upcoming;
  }

  advance(): void {
    [this.present, this.upcoming] = [this.upcoming, this.present];
  }

  private allocate(): Lists {
    const lists = this.chains * this.intervals;
    return { slots: this.algebra.buffer(2 * lists * this.capacity), counts: this.algebra.buffer(lists) };
  }
}
