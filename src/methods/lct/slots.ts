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
  // On the grid of the numbers between 1 and 2, so that 1 − time is exact and reversing time twice changes nothing.
  slots.time[index] = time + 1 - 1;
  slots.label[index] = label;
}

/** When time is reversed, the `width` slots that share a time keep their order: each takes the label of this one. */
export function partnerInReverse(slot: number, width: number): number {
  return slot + width - 1 - 2 * (slot % width);
}

/** Sets an interval of `target`, whose earlier ones are complete, from `original`, in which time runs the other way. */
export function appendReversed(target: Slots, interval: number, original: Slots, width: number): void {
  const mirrored = original.starts.length - 2 - interval;
  let next = target.starts[interval];
  for (let slot = original.starts[mirrored + 1] - 1; slot >= original.starts[mirrored]; slot--)
    setSlot(target, next++, 1 - original.time[slot], original.label[partnerInReverse(slot, width)]);
  target.starts[interval + 1] = next;
}

/** A copy with no spare room, of the slots in so many intervals. */
export function trimmed({ starts, time, label }: Slots, intervals: number = starts.length - 1): Slots {
  const count = starts[intervals];
  return { starts: starts.slice(), time: time.slice(0, count), label: label.slice(0, count) };
}

/** Its time is a fraction of β. */
export interface Vertex {
  time: number;
  label: number;
}

/** Slots from vertices in time order. */
export function slotsFrom(entries: readonly Vertex[], intervals: number): Slots {
  const result = emptySlots(intervals, entries.length);
  entries.forEach(({ time, label }, index) => {
    const interval = Math.min(intervals - 1, Math.floor(time * intervals));
    setSlot(result, index, time * intervals - interval, label);
    result.starts[interval + 1]++;
  });
  for (let interval = 0; interval < intervals; interval++) result.starts[interval + 1] += result.starts[interval];
  return result;
}

/** The time of each slot as a fraction of β. */
export function timesOf({ starts, time }: Slots): Float64Array {
  const intervals = starts.length - 1;
  const times = new Float64Array(starts[intervals]);
  for (let interval = 0; interval < intervals; interval++)
    for (let slot = starts[interval]; slot < starts[interval + 1]; slot++)
      times[slot] = (interval + time[slot]) / intervals;
  return times;
}

/** The slots that are not empty, in time order. */
export function verticesOf(slots: Slots): Vertex[] {
  const all = Array.from(timesOf(slots), (time, slot) => ({ time, label: slots.label[slot] }));
  return all.filter(({ label }) => fieldOf(label) !== EMPTY);
}

/** The same vertices on another number of intervals, without the empty slots, and moved round by the fraction `shift` of β. */
export function regridded(slots: Slots, intervals: number, shift = 0): Slots {
  const moved = verticesOf(slots).map(({ time, label }) => ({ time: time + shift, label }));
  const wrapped = moved.filter(({ time }) => time > 1).map(({ time, label }) => ({ time: time - 1, label }));
  return slotsFrom([...wrapped, ...moved.filter(({ time }) => time <= 1)], intervals);
}
