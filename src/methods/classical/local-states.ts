import { AliasTable } from "../../random/alias.js";
import type { RandomStream } from "../../random/stream.js";
import { type Counters, rejectionRate, type Update } from "./chain.js";
import { boltzmann, HEAT_BATH, isHeatBathSweep, type KernelChoice, transitionRow } from "./kernels.js";
import type { SpinSystem } from "./spins.js";

const LARGEST_TABLE = 2 ** 19;

/** An alias table of the next state for every neighbourhood and present state. */
export interface Table {
  keep: Float64Array;
  alias: Uint8Array;
}

/** For uniform couplings. A neighbourhood is a number in base q + 1, whose digit 0 stands for no neighbour. */
export function tabulate({ model, beta, pair, links, sites }: SpinSystem, choice: KernelChoice): Table | undefined {
  const { q, J, h } = model;
  let degree = 0;
  for (let site = 0; site < sites; site++) degree = Math.max(degree, links.start[site + 1] - links.start[site]);
  const codes = (q + 1) ** degree;
  if (J.uniform === undefined || h.uniform === undefined || codes * q * q > LARGEST_TABLE) return undefined;
  const table = { keep: new Float64Array(codes * q * q), alias: new Uint8Array(codes * q * q) };
  const row = new Float64Array(q);
  for (let code = 0; code < codes; code++) {
    const energies = pair.map((overlap) => -(h.uniform ?? 0) * overlap);
    for (let rest = code; rest > 0; rest = Math.floor(rest / (q + 1))) {
      const neighbour = (rest % (q + 1)) - 1;
      if (neighbour >= 0)
        for (let state = 0; state < q; state++) energies[state] -= J.uniform * pair[Math.abs(state - neighbour)];
    }
    const pi = boltzmann(energies, beta);
    for (let current = 0; current < q; current++) {
      transitionRow(choice, pi, current, row);
      const { keep, alias } = new AliasTable(row);
      table.keep.set(keep, (code * q + current) * q);
      table.alias.set(alias, (code * q + current) * q);
    }
  }
  return table;
}

/** Single-site updates of discrete spins. */
export class LocalStates implements Update<Uint8Array> {
  readonly diagnostics = rejectionRate;
  private readonly pi: Float64Array;
  private readonly row: Float64Array;

  /** `tables` holds those of the kernel and of the heat bath, if there are any. */
  constructor(
    private readonly system: SpinSystem,
    private readonly choice: KernelChoice,
    private readonly tables: (Table | undefined)[],
    private readonly inRandomOrder: boolean,
    private readonly random: RandomStream,
  ) {
    this.pi = new Float64Array(system.model.q);
    this.row = new Float64Array(system.model.q);
  }

  sweep(states: Uint8Array, counters: Counters): void {
    const heatBath = isHeatBathSweep(counters.sweeps);
    const [choice, table] = heatBath ? [HEAT_BATH, this.tables[1]] : [this.choice, this.tables[0]];
    let moves = 0;
    for (let step = 0; step < states.length; step++) {
      const site = this.inRandomOrder ? this.random.below(states.length) : step;
      const next = table ? this.lookUp(states, site, table) : this.compute(states, site, choice);
      if (next !== states[site]) moves++;
      states[site] = next;
    }
    counters.visits += states.length;
    counters.moves += moves;
  }

  private lookUp(states: Uint8Array, site: number, { keep, alias }: Table): number {
    const { start, site: neighbour } = this.system.links;
    const q = this.pi.length;
    let code = 0;
    for (let entry = start[site]; entry < start[site + 1]; entry++)
      code = code * (q + 1) + states[neighbour[entry]] + 1;
    const draw = q * this.random.uniform32();
    const column = draw | 0;
    const index = (code * q + states[site]) * q + column;
    return draw - column < keep[index] ? column : alias[index];
  }

  private compute(states: Uint8Array, site: number, choice: KernelChoice): number {
    const { pi, row } = this;
    const { links, couplings, fields, pair, beta } = this.system;
    for (let state = 0; state < pi.length; state++) pi[state] = -fields[site] * pair[state];
    for (let entry = links.start[site]; entry < links.start[site + 1]; entry++) {
      const neighbour = states[links.site[entry]];
      for (let state = 0; state < pi.length; state++) pi[state] -= couplings[entry] * pair[Math.abs(state - neighbour)];
    }
    transitionRow(choice, boltzmann(pi, beta), states[site], row);
    let draw = this.random.uniform32();
    for (let state = 0; state < row.length; state++) {
      draw -= row[state];
      if (draw < 0) return state;
    }
    return states[site];
  }
}
