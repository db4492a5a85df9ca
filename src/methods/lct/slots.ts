import { ATTRACTIVE, EMPTY } from "./vertex.js";

/** Slots in time order. Imaginary time is cut into equal intervals, at whose ends the product is stabilised. */
export type Slots = {
  /** Interval n holds the slots from `starts[n]` to `starts[n + 1] − 1`. */
  starts: Int32Array;
  /** From 0 to 1 within the interval. */
  time: Float64Array;
  site: Int32Array;
  kind: Uint8Array;
};

export function emptySlots(intervals: number, capacity = 0): Slots {
  return {
    starts: new Int32Array(intervals + 1),
    time: new Float64Array(capacity),
    site: new Int32Array(capacity),
    kind: new Uint8Array(capacity),
  };
}

/** Writes entry `index`, and makes room if it lies beyond the end. */
export function setSlot(slots: Slots, index: number, time: number, site: number, kind: number): void {
  if (index >= slots.time.length) {
    const larger = emptySlots(0, 2 * index + 64);
    for (const name of ["time", "site", "kind"] as const) larger[name].set(slots[name]);
    Object.assign(slots, { ...larger, starts: slots.starts });
  }
  slots.time[index] = time;
  slots.site[index] = site;
  slots.kind[index] = kind;
}

export function trimmed({ starts, time, site, kind }: Slots): Slots {
  const count = starts[starts.length - 1];
  return { starts: starts.slice(), time: time.slice(0, count), site: site.slice(0, count), kind: kind.slice(0, count) };
}

/** The same vertices on another number of intervals, without the empty slots. */
export function regridded(slots: Slots, intervals: number): Slots {
  const result = emptySlots(intervals);
  const before = slots.starts.length - 1;
  let count = 0;
  for (let interval = 0; interval < before; interval++) {
    for (let slot = slots.starts[interval]; slot < slots.starts[interval + 1]; slot++) {
      if (slots.kind[slot] % ATTRACTIVE === EMPTY) continue;
      const position = ((interval + slots.time[slot]) * intervals) / before;
      const target = Math.min(intervals - 1, Math.floor(position));
      setSlot(result, count++, position - target, slots.site[slot], slots.kind[slot]);
      result.starts[target + 1]++;
    }
  }
  for (let interval = 0; interval < intervals; interval++) result.starts[interval + 1] += result.starts[interval];
  return trimmed(result);
}
