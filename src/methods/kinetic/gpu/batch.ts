// What both kinds of batch keep on the device: the model's tables, the spins, and each chain's key and counters.
import type { DYNAMICS_BUFFERS } from "../../../../shaders/kinetic/spins.js";
import type { Gpu } from "../../../gpu/gpu.js";
import type { ClassicalModel } from "../../../models/classical.js";
import type { Words } from "../../../random/threefry.js";
import type { Snapshot } from "../../snapshot.js";
import { partition } from "../blocks.js";
import { type KineticProblem, ruleOf, sizeOf } from "../options.js";
import { Channel } from "../pore.js";
import { pictureOf } from "../processes.js";
import { classesOf, type SpinClasses } from "../spin-classes.js";

export const CHAIN_WORDS = 8;
/** The places of `escapes` and of the clock's two words in a Chain. */
export const [ESCAPES, LOW, HIGH] = [4, 6, 7];
export const MOST_ESCAPES = 2 ** 32 - 2;

export function joinWords(low: number, high: number): number {
  return low + high * 2 ** 32;
}

/** Each as a fraction of 2⁶⁴, high word first. */
export function chanceWords(chances: ArrayLike<number>): Uint32Array {
  return new Uint32Array(2 * chances.length).map((_, at) => {
    const scaled = chances[at >> 1] * 2 ** 32;
    return scaled >= 2 ** 32 ? 2 ** 32 - 1 : at % 2 === 0 ? scaled : (scaled % 1) * 2 ** 32;
  });
}

function tablesOf(problem: KineticProblem): Record<"sites" | "links" | "chances", Uint32Array | Int32Array> {
  const { model, beta, options } = problem;
  if (model.type === "pore") {
    const { right, left } = new Channel(model, beta, ruleOf(problem));
    const chances = right.flatMap((chance, site) => (site === 0 ? [chance, 0] : [2 * chance, 2 * left[site]]));
    return { sites: new Uint32Array(4), links: new Uint32Array(1), chances: chanceWords(chances) };
  }
  const table = classesOf(model as ClassicalModel) as SpinClasses;
  const blocks = options.block ? partition(table.model, options.block) : undefined;
  const columns = [table.links.start, table.ground, blocks?.blockOf ?? [], blocks?.members.flat() ?? []];
  const sites = new Uint32Array(4 * table.links.start.length).map((_, at) => columns[at % 4][at >> 2] ?? 0);
  return { sites, links: table.links.site, chances: chanceWords(table.chances(beta, ruleOf(problem))) };
}

export abstract class DynamicsBatch {
  protected readonly size: number;
  protected readonly count: number;
  /** The host's copy of the chains, which is current between calls. */
  protected chains: Uint32Array;
  protected readonly buffers: Record<keyof typeof DYNAMICS_BUFFERS, GPUBuffer>;
  private readonly owned: GPUBuffer[] = [];

  constructor(
    protected readonly gpu: Gpu,
    protected readonly problem: KineticProblem,
    keys: Words[],
  ) {
    const { sites, links, chances } = tablesOf(problem);
    this.size = sizeOf(problem.model);
    this.count = keys.length;
    this.chains = Uint32Array.from(keys.flatMap((key) => [...key, 0, 0, 0, 0]));
    this.buffers = {
      sites: this.own(sites),
      links: this.own(links),
      chances: this.own(chances),
      spins: this.own(this.size * this.count),
      chains: this.own(this.chains),
    };
  }

  async snapshot(): Promise<Snapshot | undefined> {
    const spins = await this.download(this.buffers.spins, this.size * this.count);
    const down = (site: number): number => Number(spins[site * this.count] === this.chains[ESCAPES] + 1);
    return pictureOf(this.problem)?.(new Uint8Array(this.size).map((_, site) => down(site)));
  }

  dispose(): void {
    this.gpu.free(...this.owned.splice(0));
  }

  protected own(content: number | Uint32Array | Int32Array): GPUBuffer {
    this.owned.push(this.gpu.buffer(content));
    return this.owned[this.owned.length - 1];
  }

  protected async download(buffer: GPUBuffer, words: number): Promise<Uint32Array> {
    return new Uint32Array((await this.gpu.read([buffer, words]))[0]);
  }

  protected async saveSpins(): Promise<SavedSpins> {
    return { spins: await this.download(this.buffers.spins, this.size * this.count), chains: this.chains.slice() };
  }

  protected loadSpins({ spins, chains }: SavedSpins): void {
    this.chains = chains.slice();
    this.gpu.write(this.buffers.spins, spins);
    this.gpu.write(this.buffers.chains, chains);
  }
}

export type SavedSpins = { spins: Uint32Array; chains: Uint32Array };
