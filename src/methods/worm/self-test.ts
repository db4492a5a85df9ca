import { reverseOf } from "./system.js";
import { SLOT, type WorldLines } from "./world-lines.js";

const { AFTER, LINK, STEP } = SLOT;

/** Whether the other site of the event's link has the opposite event at the same time. */
function hasPartner(lines: WorldLines, site: number, slab: number, event: number): boolean {
  const { words, times, links } = lines;
  const [time, link] = [times[event >> 1], words[event + LINK]];
  const change = (slot: number): number => words[slot + AFTER] - words[slot - STEP + AFTER];
  if (link < 0 || Math.abs(change(event)) !== 1) return false;
  for (let slot = lines.before(links.target[link], slab, time) + STEP; times[slot >> 1] === time; slot += STEP) {
    if (words[slot + LINK] === reverseOf(links, link, site) && change(slot) === -change(event)) return true;
  }
  return false;
}

/** What is wrong with a closed configuration, if anything. */
export function faultOf(lines: WorldLines, largest: number): string | undefined {
  const { words, times, slabs } = lines;
  let events = 0;
  for (let slab = 0; slab < slabs; slab++) {
    for (let site = 0; site < lines.siteCount; site++) {
      let slot = lines.header(site, slab);
      for (let time = lines.edge(slab); ; time = times[slot >> 1]) {
        const n = words[slot + AFTER];
        if (n < 0 || n > largest) return `site ${site} holds ${n} bosons, outside the range from 0 to ${largest}`;
        const next = times[(slot + STEP) >> 1];
        if (Number.isNaN(next)) break;
        slot += STEP;
        events++;
        if (next < time || next > lines.edge(slab + 1)) return `site ${site} is out of order`;
        if (!hasPartner(lines, site, slab, slot)) return `site ${site} has a broken kink`;
      }
      if (words[slot + AFTER] !== words[lines.header(site, (slab + 1) % slabs) + AFTER])
        return `site ${site} has a broken world line`;
    }
  }
  return events === 2 * lines.kinks ? undefined : "the kinks are miscounted";
}
