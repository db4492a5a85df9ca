// The multi-cluster update for any graphs and any number of colours.

import type { Diagnostics } from "../../../formats/results.js";
import type { RandomStream } from "../../../random/stream.js";
import type { LoopUpdate } from "../chain.js";
import { JUMP, type WorldLines, withSlack } from "../operators.js";
import type { Graph } from "./decomposition.js";
import { fits, type WiredTables, writeColours } from "./tables.js";

type Counts = Record<"sweeps" | "clusters" | "magnetizationChanges" | "sweepsWithKinks", number>;

/** Each strand is cut into pieces by the operators. A piece points to 2 × its parent + (1 if it is the parent's conjugate). */
export class WiredUpdate implements LoopUpdate<Counts> {
  private counts: Counts = { sweeps: 0, clusters: 0, magnetizationChanges: 0, sweepsWithKinks: 0 };
  private pointer = new Int32Array(0);
  /** ∫ field dτ/β along each piece, and then with signs along each cluster; at last the colour of each piece. */
  private moment = new Float64Array(0);
  private colour = new Int32Array(0);
  /** The piece that each strand is on, and the level of each line, at the present point of a walk. */
  private readonly current: Int32Array;
  private readonly levels: Int8Array;
  private readonly legColours: Int32Array;
  private readonly legPieces: Int32Array;
  private readonly odds: Float64Array;

  constructor(
    private readonly lines: WorldLines,
    private readonly tables: WiredTables,
    private readonly field: Float64Array,
    private readonly beta: number,
    private readonly random: RandomStream,
    /** Whether turning all spins over counts as no change of the magnetization. */
    private readonly frustrated: boolean,
  ) {
    this.current = new Int32Array(lines.links.lineCount * tables.strands);
    this.levels = lines.start.slice();
    this.legColours = new Int32Array(4 * tables.strands);
    this.legPieces = new Int32Array(4 * tables.strands);
    this.odds = new Float64Array(Math.max(tables.colours, tables.graphs.length));
  }

  run(_: Float64Array, warming: boolean): void {
    const pieces = this.current.length + 2 * this.tables.strands * this.lines.operators.count;
    if (this.pointer.length < pieces) {
      this.pointer = new Int32Array(withSlack(pieces));
      this.moment = new Float64Array(this.pointer.length);
      this.colour = new Int32Array(this.pointer.length);
    }
    for (let piece = 0; piece < pieces; piece++) this.pointer[piece] = 2 * piece;
    this.moment.fill(0, 0, pieces);
    this.wire();
    const before = this.closeInTime();
    const clusters = this.recolour(pieces);
    const hasKinks = this.rewrite();
    if (warming) return;
    this.counts.sweeps++;
    this.counts.clusters += clusters;
    this.counts.sweepsWithKinks += Number(hasKinks);
    const after = this.colour.subarray(0, this.current.length).reduce((sum, colour) => sum + colour, 0);
    const turnedOver = this.frustrated && before + after === this.current.length * (this.tables.colours - 1);
    this.counts.magnetizationChanges += Number(after !== before && !turnedOver);
  }

  /** 2 × root + whether the piece is the root's conjugate, with path halving. */
  private find(piece: number): number {
    const { pointer } = this;
    let node = piece;
    let parity = 0;
    while (pointer[node] >> 1 !== node) {
      pointer[node] = pointer[pointer[node] >> 1] ^ (pointer[node] & 1);
      parity ^= pointer[node] & 1;
      node = pointer[node] >> 1;
    }
    return 2 * node + parity;
  }

  /** The lower root wins, so that a parent precedes its children. */
  private join(one: number, other: number, conjugate: number): void {
    const first = this.find(one);
    const second = this.find(other);
    if (first >> 1 !== second >> 1)
      this.pointer[Math.max(first, second) >> 1] = (Math.min(first, second) & ~1) | ((first ^ second ^ conjugate) & 1);
  }

  /** An index below `count`, in proportion to `odds`. */
  private draw(count: number, total: number): number {
    const threshold = this.random.uniform() * total;
    let index = 0;
    for (let sum = this.odds[0]; sum < threshold && index < count - 1; sum += this.odds[index]) index++;
    return index;
  }

  private graphFor(rates: number[], before: number, after: number): Graph {
    const { tables, legColours, odds } = this;
    const { graphs, colours, strands } = tables;
    if (graphs.length === 1) return graphs[0];
    writeColours(tables, before, legColours, 0);
    writeColours(tables, after, legColours, 2 * strands);
    let total = 0;
    for (let index = 0; index < graphs.length; index++) {
      odds[index] = rates[index] > 0 && fits(graphs[index], legColours, colours) ? rates[index] : 0;
      total += odds[index];
    }
    return graphs[this.draw(graphs.length, total)];
  }

  private wire(): void {
    const { current, levels: state, legPieces, moment, field } = this;
    const { strands, rates } = this.tables;
    const { start, operators, links } = this.lines;
    const { levels, siteOf } = links;
    state.set(start);
    let pieces = 0;
    for (; pieces < current.length; pieces++) current[pieces] = pieces;
    for (let index = 0; index < operators.count; index++) {
      const link = operators.link[index];
      const first = links.first[link];
      const second = links.second[link];
      const after = operators.vertex[index] >> 2;
      const graph = this.graphFor(
        rates[links.row[link] / (levels * levels)],
        state[first] * levels + state[second],
        after,
      );
      state[first] = after / levels;
      state[second] = after % levels;
      for (let leg = 0; leg < 2 * strands; leg++, pieces++) {
        const line = leg < strands ? first : second;
        const strand = line * strands + (leg % strands);
        moment[current[strand]] += field[siteOf[line]] * operators.time[index];
        moment[pieces] -= field[siteOf[line]] * operators.time[index];
        legPieces[leg] = current[strand];
        legPieces[leg + 2 * strands] = current[strand] = pieces;
      }
      for (const wire of graph) this.join(legPieces[wire[0]], legPieces[wire[1]], wire[2]);
    }
  }

  /** Joins τ = β to τ = 0, matching the strands of a site at random within each colour. Returns the sum of the colours. */
  private closeInTime(): number {
    const { current, random, field, moment } = this;
    const { strands, colours, linesPerSite } = this.tables;
    const { start, end } = this.lines;
    const perSite = strands * linesPerSite;
    const colourOf = (levels: Int8Array, strand: number): number =>
      ((levels[(strand / strands) | 0] / colours ** (strands - 1 - (strand % strands))) | 0) % colours;
    const waiting = new Int32Array(perSite);
    let total = 0;
    for (let base = 0; base < current.length; base += perSite) {
      for (let placed = 0; placed < perSite; placed++) {
        const swap = random.below(placed + 1);
        waiting[placed] = waiting[swap];
        waiting[swap] = base + placed;
      }
      for (let strand = base; strand < base + perSite; strand++) {
        const colour = colourOf(start, strand);
        let place = 0;
        while (waiting[place] < 0 || colourOf(end, waiting[place]) !== colour) place++;
        this.join(strand, current[waiting[place]], 0);
        waiting[place] = -1;
        moment[current[strand]] += field[base / perSite];
        total += colour;
      }
    }
    return total;
  }

  /** Heat bath: a cluster takes a colour in proportion to exp(∫ field × Sᶻ dτ). Returns the number of clusters. */
  private recolour(pieces: number): number {
    const { pointer, moment, colour, odds } = this;
    const { colours, step } = this.tables;
    for (let piece = pieces - 1; piece >= 0; piece--)
      if (pointer[piece] >> 1 !== piece) moment[pointer[piece] >> 1] += (1 - 2 * (pointer[piece] & 1)) * moment[piece];
    let clusters = 0;
    for (let piece = 0; piece < pieces; piece++) {
      const parent = pointer[piece] >> 1;
      clusters += +(parent === piece);
      if (parent !== piece) colour[piece] = pointer[piece] & 1 ? colours - 1 - colour[parent] : colour[parent];
      else if (moment[piece] === 0) colour[piece] = this.random.below(colours);
      else {
        const slope = this.beta * step * moment[piece];
        let total = 0;
        for (let index = 0; index < colours; index++) {
          odds[index] = Math.exp(slope * (slope > 0 ? index + 1 - colours : index));
          total += odds[index];
        }
        colour[piece] = this.draw(colours, total);
      }
    }
    return clusters;
  }

  /** The digits of so many pieces, from `first` on. */
  private levelOf(first: number, count: number): number {
    let level = 0;
    for (let piece = first; piece < first + count; piece++) level = level * this.tables.colours + this.colour[piece];
    return level;
  }

  /** Returns whether there is a kink. */
  private rewrite(): boolean {
    let hasKinks = false;
    const { levels: state, current } = this;
    const { strands } = this.tables;
    const { start, operators, links } = this.lines;
    const { levels } = links;
    for (let line = 0; line < links.lineCount; line++)
      state[line] = start[line] = this.levelOf(line * strands, strands);
    for (let index = 0; index < operators.count; index++) {
      const first = links.first[operators.link[index]];
      const second = links.second[operators.link[index]];
      const after = this.levelOf(current.length + 2 * strands * index, 2 * strands);
      const isKink = after !== state[first] * levels + state[second];
      hasKinks ||= isKink;
      operators.vertex[index] = 4 * after + (isKink ? JUMP : 0);
      state[first] = after / levels;
      state[second] = after % levels;
    }
    return hasKinks;
  }

  diagnostics(): Diagnostics {
    const { sweeps, clusters, magnetizationChanges, sweepsWithKinks } = this.counts;
    return {
      loopsPerSweep: clusters / sweeps,
      ...((this.frustrated || this.field.some(Boolean)) && { magnetizationChanges }),
      ...(this.tables.colours > 3 && { sweepsWithKinks }),
    };
  }

  save(): Counts {
    return { ...this.counts };
  }

  load(counts: Counts): void {
    this.counts = { ...this.counts, ...counts };
  }
}
