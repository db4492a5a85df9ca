import type { RandomStream } from "../../random/stream.js";
import type { FarLink } from "./far-links.js";
import { SLOT, type WorldLines } from "./world-lines.js";

const { AFTER } = SLOT;

/**
 * An unbiased estimate of the time average of Σ V nᵢ nⱼ over the far pairs, in time ∝ sites + kinks. With c the density,
 * nᵢ nⱼ = (nᵢ − c)(nⱼ − c) + c (nᵢ + nⱼ) − c². Only the first term is sampled, at random pairs and times; the others
 * follow from `profile`, the time average of each nᵢ.
 */
export function farEnergy(
  far: readonly FarLink[],
  lines: WorldLines,
  profile: Float64Array,
  random: RandomStream,
): number {
  const { words, siteCount } = lines;
  const density = profile.reduce((sum, n) => sum + n) / siteCount;
  const samples = 32 + ((siteCount + lines.kinks) >> 1);
  let energy = 0;
  for (const link of far) {
    if (link.V === 0) continue;
    const partners = link.partners();
    let sum = 0;
    for (let sample = 0; sample < samples; sample++) {
      const site = random.below(siteCount);
      const other = partners.draw(site, random);
      if (other < 0) continue;
      const time = lines.beta * random.uniform32();
      const slab = lines.slabOf(time);
      const [here, there] = [lines.before(site, slab, time), lines.before(other, slab, time)];
      sum +=
        partners.totals[site % partners.totals.length] *
        (words[here + AFTER] - density) *
        (words[there + AFTER] - density);
    }
    const smooth = profile.reduce((total, n, site) => total + link.weights.sumAround(site) * (n - density / 2), 0);
    energy += link.V * ((sum * siteCount) / (2 * samples) + density * smooth);
  }
  return energy;
}
