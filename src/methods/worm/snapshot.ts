import type { WorldLineSnapshot } from "../snapshot.js";
import { SLOT, type WorldLines } from "./world-lines.js";
import type { SavedWorm } from "./worm.js";

const { AFTER, LINK, STEP } = SLOT;

export function snapshotOf(lines: WorldLines, worm: SavedWorm): WorldLineSnapshot {
  const { words, times, beta } = lines;
  const [segments, hops]: number[][] = [[], []];
  let most = 1;
  for (let site = 0; site < lines.siteCount; site++) {
    for (let slab = 0; slab < lines.slabs; slab++) {
      const header = lines.header(site, slab);
      for (let slot = header, start = lines.edge(slab), more = true; more; slot += STEP) {
        more = times[(slot + STEP) >> 1] >= 0;
        const end = more ? times[(slot + STEP) >> 1] : lines.edge(slab + 1);
        const n = words[slot + AFTER];
        // The head is not among the events, so it splits a segment here.
        const hasHead = site === worm.site && slab === worm.slab && slot === header + worm.rank;
        if (hasHead)
          segments.push(
            site,
            start / beta,
            worm.time / beta,
            n,
            site,
            worm.time / beta,
            end / beta,
            n - worm.direction * worm.change,
          );
        else segments.push(site, start / beta, end / beta, n);
        const other = slot > header && words[slot + LINK] >= 0 ? lines.links.target[words[slot + LINK]] : -1;
        if (other > site) hops.push(site, other, start / beta);
        most = Math.max(most, n);
        start = end;
      }
    }
  }
  const ends = worm.site < 0 ? [] : [worm.tailSite, worm.tailTime / beta, worm.site, worm.time / beta];
  const drawn = { segments: Float32Array.from(segments), hops: Float32Array.from(hops), ends: Float32Array.from(ends) };
  return { kind: "world-lines", label: "Occupation", scale: "amount", range: [0, most], ...drawn };
}
