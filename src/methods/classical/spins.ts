// Spins on any graph, with what local and cluster updates need to know of them.
import { type Adjacency, adjacency } from "../../lattice/graph.js";
import { type ClassicalModel, pairTable } from "../../models/classical.js";
import type { RandomStream } from "../../random/stream.js";
import type { FieldSnapshot } from "../snapshot.js";
import { componentsOf, staggeringOf, type Totals } from "./observables.js";

/** One byte a discrete spin, or three components a continuous one. XY spins have no third component. */
export type Configuration = Uint8Array | Float64Array;

export class SpinSystem {
  readonly sites: number;
  readonly links: Adjacency;
  /** J for each entry of `links`, and h for each site. */
  readonly couplings: Float64Array;
  readonly fields: Float64Array;
  readonly pair: Float64Array;
  readonly staggering: Int8Array | undefined;

  constructor(
    readonly model: ClassicalModel,
    readonly beta: number,
  ) {
    const J = model.J.values;
    this.sites = model.lattice.siteCount;
    this.links = adjacency(this.sites, model.lattice.bonds);
    this.couplings = new Float64Array(this.links.bond).map((bond) => J[bond]);
    this.fields = model.h.values;
    this.pair = pairTable(model);
    this.staggering = staggeringOf(model);
  }

  /** The same spins at another β. They share their lists. */
  at(beta: number): SpinSystem {
    return beta === this.beta ? this : Object.create(this, { beta: { value: beta } });
  }

  /** The sites of each part of two or more that bonds with J ≠ 0 hold together. */
  connectedParts(): Int32Array[] {
    const { start, site: neighbour } = this.links;
    const [queue, reached] = [new Int32Array(this.sites), new Uint8Array(this.sites)];
    const parts: Int32Array[] = [];
    for (let root = 0, end = 0; root < this.sites; root++) {
      if (reached[root]) continue;
      const first = end;
      queue[end++] = root;
      reached[root] = 1;
      for (let next = first; next < end; next++) {
        for (let entry = start[queue[next]]; entry < start[queue[next] + 1]; entry++) {
          if (reached[neighbour[entry]] || this.couplings[entry] === 0) continue;
          reached[neighbour[entry]] = 1;
          queue[end++] = neighbour[entry];
        }
      }
      if (end - first > 1) parts.push(queue.subarray(first, end));
    }
    return parts;
  }

  measure(spins: Configuration, totals: Totals): void {
    totals.sums.fill(0);
    totals.energy =
      spins instanceof Uint8Array ? this.measureStates(spins, totals.sums) : this.measureVectors(spins, totals.sums);
  }

  private measureStates(states: Uint8Array, sums: Float64Array): number {
    const { pair, couplings, fields, staggering, model } = this;
    const { start, site: neighbour } = this.links;
    const { q } = model;
    const counts = new Int32Array(2 * q);
    let energy = 0;
    for (let site = 0; site < states.length; site++) {
      const state = states[site];
      let bonds = 0;
      for (let entry = start[site]; entry < start[site + 1]; entry++)
        bonds += couplings[entry] * pair[Math.abs(state - states[neighbour[entry]])];
      energy -= bonds / 2 + fields[site] * pair[state];
      counts[staggering && staggering[site] < 0 ? q + state : state]++;
    }
    const components = componentsOf(model);
    for (let index = 0; index < counts.length; index++) {
      const [state, first] = [index % q, index < q ? 0 : components];
      if (model.type === "potts") sums[index] = counts[index];
      else sums[first] += counts[index] * pair[state];
      if (model.type === "clock") sums[first + 1] += counts[index] * Math.sin((2 * Math.PI * state) / q);
    }
    return energy;
  }

  private measureVectors(spins: Float64Array, sums: Float64Array): number {
    const { couplings, fields, staggering } = this;
    const { start, site: neighbour } = this.links;
    const components = sums.length / 2;
    let energy = 0;
    for (let site = 0, at = 0; site < this.sites; site++, at += 3) {
      for (let entry = start[site]; entry < start[site + 1]; entry++) {
        const other = 3 * neighbour[entry];
        energy -=
          0.5 *
          couplings[entry] *
          (spins[at] * spins[other] + spins[at + 1] * spins[other + 1] + spins[at + 2] * spins[other + 2]);
      }
      energy -= fields[site] * spins[at];
      const first = staggering && staggering[site] < 0 ? components : 0;
      for (let axis = 0; axis < components; axis++) sums[first + axis] += spins[at + axis];
    }
    return energy;
  }
}

/** Writes a unit vector, uniform on the sphere or on its equator. */
export function randomDirection(target: Float64Array, at: number, planar: boolean, random: RandomStream): void {
  const height = planar ? 0 : 2 * random.uniform32() - 1;
  const radius = Math.sqrt(1 - height * height);
  const angle = 2 * Math.PI * random.uniform32();
  target[at] = radius * Math.cos(angle);
  target[at + 1] = radius * Math.sin(angle);
  target[at + 2] = height;
}

/** `spins` holds the states, or for continuous spins `stride` components each. */
export function snapshotOf({ type, q }: ClassicalModel, spins: ArrayLike<number>, stride = 3): FieldSnapshot {
  const kind = "field";
  if (type === "ising")
    return {
      kind,
      label: "Spin",
      scale: "signed",
      range: [-1, 1],
      values: new Int8Array(spins).map((state) => 1 - 2 * state),
    };
  if (type === "potts")
    return { kind, label: "State", scale: "category", range: [0, Math.max(7, q - 1)], values: new Uint8Array(spins) };
  if (type === "clock") return { kind, label: "State", scale: "angle", range: [0, q], values: new Uint8Array(spins) };
  const each = (value: (at: number) => number): Float32Array =>
    new Float32Array(spins.length / stride).map((_, site) => value(stride * site));
  if (type === "xy")
    return {
      kind,
      label: "Angle",
      scale: "angle",
      range: [-Math.PI, Math.PI],
      values: each((at) => Math.atan2(spins[at + 1], spins[at])),
    };
  return { kind, label: "Sˣ", scale: "signed", range: [-1, 1], values: each((at) => spins[at]) };
}
