// Bosons without a cutoff: flights as the loop update of the world-line chain.
import type { RandomStream } from "../../../random/stream.js";
import { changeAt, LinkList, type Links, type WorldLines } from "../operators.js";
import type { MeasurementPlan } from "../plan.js";
import { MOST_BOSONS, type SiteModel } from "../site-model.js";
import { type WormSettings, WormUpdate } from "../worm-update.js";
import { Flight } from "./flight.js";
import { KinkLines } from "./kink-lines.js";
import type { FlightRule } from "./rules.js";

/** One link for each bond, without diagonal operators. Chains start with 0 or 1 bosons on a site. */
export function bareLinks({ lattice: { siteCount, bonds } }: SiteModel): Links {
  const list = new LinkList({ lineCount: siteCount, linesPerSite: 1, levels: 2, holdsField: true });
  for (const [bond, first] of bonds.source.entries()) list.add({ first, second: bonds.target[bond], bond, term: {} });
  return list.finish(list.terms.map(() => []));
}

export class BosonFlights extends WormUpdate {
  private readonly flight: Flight;
  private kinkLines: KinkLines;

  constructor(
    lines: WorldLines,
    rule: FlightRule,
    plan: MeasurementPlan,
    settings: WormSettings,
    random: RandomStream,
  ) {
    super(lines, rule.pairWeight, plan, settings, random);
    this.flight = new Flight(plan.sites, rule, plan.beta, random);
    this.kinkLines = new KinkLines(plan.sites.lattice.bonds, [], 1);
  }

  protected begin(): void {
    const { start, kinks, links } = this.lines;
    const lines = new KinkLines(this.plan.sites.lattice.bonds, start.subarray(0, links.lineCount), 1);
    for (let index = 0; index < kinks.count; index++) {
      const bond = kinks.link[index];
      for (let end = 0; end < 2; end++) {
        const site = end === 0 ? links.first[bond] : links.second[bond];
        lines.levels[site].push(
          lines.levels[site][lines.times[site].length] + (1 - 2 * end) * changeAt(kinks.vertex[index]),
        );
        lines.times[site].push(kinks.time[index]);
        lines.bonds[site].push(bond);
      }
    }
    this.kinkLines = lines;
  }

  protected tryWorm(): boolean {
    const { random, green, flight, kinkLines } = this;
    const tail = random.below(this.lines.links.lineCount);
    const tailTime = random.uniform();
    green?.add(tail, tail, 0, 2 * kinkLines.levels[tail][kinkLines.segmentAt(tail, tailTime, 1)]);
    const track = (site: number, time: number, step: number): void => {
      if (site !== tail && kinkLines.distance(time, tailTime, Math.sign(step)) <= Math.abs(step))
        green?.add(tail, site, 0, 1);
    };
    const opened = flight.fly(kinkLines, tail, tailTime, green && track);
    this.passes = flight.steps - flight.bounces;
    this.bounces = flight.bounces;
    this.distance[0] = flight.distance;
    return opened;
  }

  protected finish(): void {
    const { start, operators, links } = this.lines;
    const { times, bonds, levels } = this.kinkLines;
    const found: { time: number; bond: number; raises: boolean }[] = [];
    levels.forEach((line, site) => {
      if (line.some((level) => level > MOST_BOSONS))
        throw new Error(`A site holds more than ${MOST_BOSONS} bosons. Use method.type = "worm".`);
      start[site] = line[0];
      bonds[site].forEach((bond, kink) => {
        if (links.first[bond] === site)
          found.push({ time: times[site][kink], bond, raises: line[kink + 1] > line[kink] });
      });
    });
    found.sort((first, second) => first.time - second.time);
    operators.reserve(found.length);
    operators.count = found.length;
    found.forEach(({ time, bond, raises }, index) => {
      operators.time[index] = time;
      operators.link[index] = bond;
      operators.vertex[index] = raises ? 1 : 2;
    });
  }
}
