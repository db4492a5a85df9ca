import { EMPTY, fieldOf } from "../fermions/vertex.js";

/** Slots in time order. Imaginary time is cut into equal intervals, at whose ends the product is stabilised. */
export type Slots = {
  /** Interval n holds the slots from `starts[n]` to `starts[n + 1] − 1`. */
  starts: Int32Array;
  /** From 0 to 1 within the interval. */
  time: Float64Array;
  label: Int32Array;
};

export function emptySlots(intervals: number, capacity = 0): Slots {
  return { starts: new Int32Array(intervals + 1), time: new Float64Array(capacity), label: new Int32Array(capacity) };
}

/** Writes entry `index`, and makes room if it lies beyond the end. */
export function setSlot(slots: Slots, index: number, time: number, label: number): void {
  if (index >= slots.time.length) {
    const larger = emptySlots(0, 2 * index + 64);
    for (const name of ["time", "label"] as const) larger[name].set(slots[name]);
    Object.assign(slots, { ...larger, starts: slots.starts });
  }
  slots.time[index] = time;
  slots.label[index] = label;
}

export function trimmed({ starts, time, label }: Slots): Slots {
  const count = starts[starts.length - 1];
  return { starts: starts.slice(), time: time.slice(0, count), label: label.slice(0, count) };
}

/** Slots from their labels and their times as fractions of β, in order. */
export function slotsFrom(entries: readonly { time: number; label: number }[], intervals: number): Slots {
  const result = emptySlots(intervals, entries.length);
  entries.forEach(({ time, label }, index) => {
    const interval = Math.min(intervals - 1, Math.floor(time * intervals));
    setSlot(result, index, time * intervals - interval, label);
    result.starts[interval + 1]++;
  });
  for (let interval = 0; interval < intervals; interval++) result.starts[interval + 1] += result.starts[interval];
  return result;
}

/** The same vertices on another number of intervals, without the empty slots, and moved round by the fraction `shift` of β. */
export function regridded(slots: Slots, intervals: number, shift = 0): Slots {
  const before = slots.starts.length - 1;
  const [wrapped, rest]: { time: number; label: number }[][] = [[], []];
  for (let interval = 0; interval < before; interval++) {
    for (let slot = slots.starts[interval]; slot < slots.starts[interval + 1]; slot++) {
      const label = slots.label[slot];
      if (fieldOf(label) === EMPTY) continue;
      const time = (interval + slots.time[slot]) / before + shift;
      if (time > 1) wrapped.push({ time: time - 1, label });
      else rest.push({ time, label });
    }
  }
  return slotsFrom([...wrapped, ...rest], intervals);
}
