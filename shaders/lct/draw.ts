import { type Kernel, kernel, reads, wgsl, writes } from "../kernel.js";
import { random } from "../random.js";
import { slotType } from "./slots.js";

/** The count of a list that the kernel could not finish. */
export const UNFINISHED = 0xffffffff;

type DrawKernel = Kernel<
  "earlier" | "earlierCounts" | "keys" | "aliases" | "slots" | "counts",
  "count" | "intervals" | "capacity" | "sweep" | "meanGap" | "terms" | "width"
>;

/**
 * The slots of the next sweep: the last one's vertices with time reversed, merged with a Poisson process of empty slots.
 * A list that overflows is still counted, so that the host can make room and draw it again. One invocation a list.
 */
export const drawKernel: DrawKernel = kernel({
  name: "draw slots",
  buffers: {
    earlier: reads("Slot"),
    earlierCounts: reads("u32"),
    keys: reads("vec4u"),
    aliases: reads("Alias"),
    slots: writes("Slot"),
    counts: writes("u32"),
  },
  parameters: {
    count: "u32",
    intervals: "u32",
    capacity: "u32",
    sweep: "u32",
    meanGap: "f32",
    terms: "u32",
    width: "u32",
  },
  workgroupSize: 64,
  declarations: wgsl`${slotType}
${random}
struct Alias { keep: f32, label: u32, otherLabel: u32 }`,
  body: wgsl`  let chain = index / given.intervals;
  let interval = index % given.intervals;
  if (chain >= given.count) { return; }
  let source = chain * given.intervals + given.intervals - 1u - interval;
  var remaining = earlierCounts[source];
  var count = 0u;
  var arrival = 0.0;
  var finished = false;
  for (var drawn = 0u; !finished; drawn++) {
    let bits = threefry(keys[chain], vec4u(given.sweep, interval, drawn, 0u));
    let numbers = uniforms(bits);
    arrival -= given.meanGap * log(numbers.x);
    for (; remaining > 0u; remaining--) {
      let old = earlier[source * given.capacity + remaining + given.width - 2u - 2u * ((remaining - 1u) % given.width)];
      if (1.0 - old.time > arrival) { break; }
      if (isEmpty(old.label)) { continue; }
      if (count < given.capacity) { slots[index * given.capacity + count] = Slot(1.0 - old.time, old.label); }
      count++;
    }
    finished = arrival >= 1.0;
    if (!finished) {
      let entry = aliases[bits.y % given.terms];
      let drawn = select(entry.otherLabel, entry.label, numbers.z < entry.keep);
      if (count < given.capacity) { slots[index * given.capacity + count] = Slot(arrival, drawn); }
      count++;
    }
  }
  counts[index] = select(${UNFINISHED}u, count, finished && remaining == 0u);`,
});
