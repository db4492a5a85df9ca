import type { BoseHubbardModel } from "../../models/bose-hubbard.js";
import type { Problem, Sampling } from "../method.js";
import { once } from "../once.js";
import { startsOf } from "../world-line/starts.js";
import { measuresCorrelations } from "../world-line-options.js";
import { Estimators } from "../worm/estimators.js";
import { measuredBy } from "../worm/observables.js";
import { type Bosons, bosonsOf, distancesFrom } from "../worm/system.js";
import { WorldLines } from "../worm/world-lines.js";
import { CanonicalChain, type Observer } from "./chain.js";
import type { CanonicalOptions } from "./entry.js";
import { Walk } from "./walk.js";

/** A(i, j) = (hops from i to j) to the power `distancePower`, with c on the diagonal. */
export function wormWeightsOf({ siteCount, links }: Bosons, options: CanonicalOptions): Float64Array {
  const weights = new Float64Array(siteCount * siteCount);
  for (let site = 0; site < siteCount; site++) {
    distancesFrom(links, site).forEach((hops, other) => {
      weights[site * siteCount + other] = Math.max(1, hops) ** options.distancePower;
    });
    weights[site * (siteCount + 1)] = options.diagonalWeight;
  }
  return weights;
}

/** The walk must be diagonal and at τ = 0. */
function copyInto(lines: WorldLines, { kinks, occupations }: Walk): void {
  const timeOf = (index: number): number => Math.max(0, Math.min(lines.beta, kinks.time(index)));
  lines.rebuild(occupations, kinks.count, timeOf, (index) => kinks.link(index));
}

function observerOf(walk: Walk, estimators: Estimators, wormWeights: Float64Array): Observer {
  const { system, beta, layout } = estimators;
  const { siteCount, links } = system;
  const lines = new WorldLines(links, siteCount, beta);
  return {
    // ⟨a†ᵢ aⱼ⟩ is the weight of the worm (i, j) over A(i, j), relative to the weight of the diagonal worm over c.
    atStop(record, weight) {
      const { from, to } = walk;
      if (walk.isDiagonal) {
        record[layout.at.attempts] += (siteCount * weight) / wormWeights[0];
        return;
      }
      // `from` and `to` follow the direction of travel, on which the chance to stop depends, so both orders count alike.
      const half = weight / (2 * wormWeights[from * siteCount + to]);
      estimators.addEqualTime(record, from, to, half);
      estimators.addEqualTime(record, to, from, half);
    },
    measure(record, weight, warming) {
      copyInto(lines, walk);
      estimators.addClosed(record, lines, weight, !warming);
    },
    endSweep: (record) => estimators.addLast(record, walk.kinks.count, system.particles ?? 0),
  };
}

export function bosonSampling({
  model,
  beta,
  lattice,
  options,
}: Problem<BoseHubbardModel, CanonicalOptions>): Sampling {
  const system = bosonsOf(model);
  const { siteCount, particles = 0 } = system;
  const estimators = new Estimators(system, beta, {
    correlations: measuresCorrelations(lattice, options.correlations),
  });
  const starts = once(() => startsOf(system, beta, "near", particles));
  let wormWeights: Float64Array | undefined;
  return {
    ...measuredBy(model, estimators),
    createChain(random, _previous, index = 0) {
      wormWeights ??= wormWeightsOf(system, options);
      const occupations = starts()(index, random);
      const walk = new Walk(system, wormWeights, beta, options, occupations, random);
      // The worm passes the kinks of all sites, and only those near its two ends can change.
      return new CanonicalChain(walk, observerOf(walk, estimators, wormWeights), 1 + siteCount / 8);
    },
  };
}
