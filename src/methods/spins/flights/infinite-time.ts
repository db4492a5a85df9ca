// The ground state itself (Evertz and von der Linden): time has no end, and every worm starts at τ = 0. Worms are finite,
// since a finite system has a gap, so only the times that they have reached need to be stored.

import type { Diagnostics } from "../../../formats/results.js";
import { Correlations } from "../../../lattice/correlations.js";
import { sublatticeSigns } from "../../../lattice/frustration.js";
import { momentumAxis } from "../../../lattice/pairs.js";
import type { XxzModel } from "../../../models/xxz.js";
import type { RandomStream } from "../../../random/stream.js";
import { type Observable, RecordLayout } from "../../../stats/observable.js";
import type { Chain, Problem, Sampling } from "../../method.js";
import type { DirectedLoopOptions } from "../options.js";
import { measuresArrays } from "../plan.js";
import { type SiteModel, siteModelOf } from "../site-model.js";
import { Flight } from "./flight.js";
import { KinkLines } from "./kink-lines.js";
import { type FlightRule, spinRule } from "./rules.js";

/** `length` and `spread` are ∫ G dτ and ∫ τ² G dτ, with G = ⟨Mˣ(τ) Mˣ(0)⟩ per site. */
const SCALARS = ["energy", "staggeredSquare", "length", "spread"] as const;

interface Plan {
  sites: SiteModel;
  rule: FlightRule;
  signs: Int8Array | undefined;
  classes: Correlations | undefined;
  layout: RecordLayout<(typeof SCALARS)[number] | "diagonal" | "transverse">;
  worms: number;
}

type Saved = Pick<KinkLines, "times" | "bonds" | "levels">;

class InfiniteTimeChain implements Chain<Saved> {
  private readonly lines: KinkLines;
  private readonly flight: Flight;
  private readonly x: Float64Array;
  /** |Jxy| between the tail's site and every other. */
  private readonly toTail: Float64Array;

  constructor(
    private readonly plan: Plan,
    private readonly random: RandomStream,
  ) {
    const { sites, signs, rule } = plan;
    const { siteCount, bonds } = sites.lattice;
    // Any product state with Σ Sᶻ = 0 overlaps the ground state. It stays in place far from τ = 0.
    const order = [...new Array(siteCount).keys()].sort((first, second) => (signs ? signs[first] - signs[second] : 0));
    const start = new Int32Array(siteCount);
    order.forEach((site, rank) => {
      start[site] = ((sites.levels - 1) * (1 + Math.sign(2 * rank + 1 - siteCount))) / 2;
    });
    this.lines = new KinkLines(bonds, start, Infinity);
    this.flight = new Flight(sites, rule, 1, random);
    this.x = new Float64Array(siteCount);
    this.toTail = new Float64Array(siteCount);
  }

  sweep(record: Float64Array): void {
    const { lines, flight, toTail } = this;
    const { sites, rule, classes, layout, worms } = this.plan;
    const { at } = layout;
    const { siteCount, bonds } = sites.lattice;
    // A worm passes another point 4 × pairWeight × ⟨SˣSˣ⟩ times on average. An even number of them could keep a parity.
    const attempts = worms + (this.random.bits() & 1);
    const weight = 1 / (4 * rule.pairWeight * attempts);
    let tail = 0;
    const track = (site: number, time: number, step: number): void => {
      record[at.spread] += (weight * Math.abs((time + step) ** 3 - time ** 3)) / 3;
      if (site === tail || time === 0 || time * (time + step) > 0) return;
      record[at.energy] -= weight * toTail[site];
      if (!classes) return;
      const index = classes.classOf(tail, site);
      record[at.transverse + index] +=
        (weight * siteCount * sites.gauge[tail] * sites.gauge[site]) / classes.sizes[index];
    };
    for (let attempt = 0; attempt < attempts; attempt++) {
      tail = this.random.below(siteCount);
      const [first, last] = [flight.neighbours.start[tail], flight.neighbours.start[tail + 1]];
      for (let entry = first; entry < last; entry++)
        toTail[flight.neighbours.site[entry]] += 2 * sites.hopping[flight.neighbours.bond[entry]];
      flight.fly(lines, tail, 0, track);
      for (let entry = first; entry < last; entry++) toTail[flight.neighbours.site[entry]] = 0;
      record[at.length] += weight * flight.distance;
    }
    this.measureSlice(record, bonds);
  }

  private measureSlice(record: Float64Array, { source, target }: KinkLines["edges"]): void {
    const { lines, x } = this;
    const { sites, signs, classes, layout } = this.plan;
    const { at } = layout;
    let staggered = 0;
    for (let site = 0; site < x.length; site++) {
      const level = lines.levels[site][lines.segmentAt(site, 0, 1)];
      x[site] = sites.lowest + level;
      staggered += (signs?.[site] ?? 0) * x[site];
      const index = classes?.classOf(site, site) ?? 0;
      if (classes) record[at.transverse + index] += sites.selfCorrelation[level] / classes.sizes[index];
    }
    for (let bond = 0; bond < source.length; bond++)
      record[at.energy] += (sites.coupling[bond] * x[source[bond]] * x[target[bond]]) / x.length;
    record[at.staggeredSquare] = (staggered * staggered) / x.length;
    classes?.add(layout.view(record, "diagonal"), 1, x);
  }

  diagnostics(): Diagnostics {
    const { times } = this.lines;
    return {
      kinks: times.reduce((sum, line) => sum + line.length / 2, 0),
      maxTime: times.reduce((most, line) => Math.max(most, -(line[0] ?? 0), line.at(-1) ?? 0), 0),
    };
  }

  save(): Saved {
    const { times, bonds, levels } = this.lines;
    return structuredClone({ times, bonds, levels });
  }

  load(saved: Saved): void {
    Object.assign(this.lines, structuredClone(saved));
  }
}

export function infiniteTimeSampling({ model, lattice, options }: Problem<XxzModel, DirectedLoopOptions>): Sampling {
  const sites = siteModelOf(model);
  const classes = measuresArrays(lattice, options) ? new Correlations(lattice) : undefined;
  const layout: Plan["layout"] = new RecordLayout<keyof Plan["layout"]["at"]>(SCALARS, {
    diagonal: classes?.count ?? 0,
    transverse: classes?.count ?? 0,
  });
  const signs = sublatticeSigns(lattice.siteCount, lattice.bonds);
  const worms = options.loops === "auto" ? Math.ceil(4 + Math.sqrt(lattice.siteCount)) : options.loops;
  const plan: Plan = { sites, rule: spinRule(sites), signs, classes, layout, worms };
  const { at } = layout;
  const observables: Record<string, Observable> = {
    energy: layout.scalar("energy"),
    magnetization: { value: () => 0 },
    ...(signs && { staggeredStructureFactor: layout.scalar("staggeredSquare") }),
    // For G ∝ exp(−gap × |τ|), spread/length = 2/gap².
    gap: { value: (mean) => Math.sqrt((2 * mean[at.length]) / mean[at.spread]) },
    transverseSusceptibility: layout.scalar("length"),
  };
  const momenta = momentumAxis(lattice);
  for (const [name, byPlace, byMomentum] of [
    ["diagonal", "spinCorrelation", "structureFactor"],
    ["transverse", "transverseCorrelation", "transverseStructureFactor"],
  ] as const) {
    if (classes) observables[byPlace] = layout.array(name, classes.axis);
    const transform = classes && momenta && classes.structureFactor(momenta);
    if (transform) observables[byMomentum] = { axis: momenta, value: (mean) => transform(layout.view(mean, name)) };
  }
  return { measurements: { layout, observables }, createChain: (random) => new InfiniteTimeChain(plan, random) };
}
