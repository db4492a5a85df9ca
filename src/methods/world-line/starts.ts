// Straight world lines to start from. They differ by the chain's index, so that chains which are stuck disagree.
import { total } from "../../linalg/vectors.js";
import type { RandomStream } from "../../random/stream.js";
import { type Bosons, sumAround } from "../worm/system.js";
import { fullestLevels, hasTraps, terrainOf, topLevel } from "./terrain.js";

/** The occupations with which a chain begins. Chain 0 has the best single choice. */
export type Starts = (index: number, random: RandomStream) => Int32Array;

type Start = (random: RandomStream) => Int32Array;

const BISECTIONS = 48;

/** One Newton step from n = ½ towards the minimum of each site's mean-field energy, with μ shifted to give any fixed N. */
function fluidDensities(system: Bosons, particles: number | undefined): Float64Array {
  const { U, mu } = system;
  const top = topLevel(system);
  const repulsion = mu.map((_, site) => sumAround(system, "V", site));
  const stiffness = U.map((own, site) => Math.abs(own) + Math.abs(repulsion[site]) + sumAround(system, "t", site));
  const energyScale = mu.reduce((most, own, site) => Math.max(most, Math.abs(own), stiffness[site]), 0) || 1;
  const densities = (shift: number): Float64Array =>
    mu.map((own, site) => {
      const estimate = 0.5 + (own + shift - repulsion[site] / 2) / (stiffness[site] || energyScale);
      return Math.max(0, Math.min(top, estimate));
    });
  if (particles === undefined) return densities(0);
  let reach = energyScale;
  while (total(densities(-reach)) > particles || total(densities(reach)) < particles) reach *= 2;
  let shift = 0;
  for (let halving = 0; halving < BISECTIONS; halving++) {
    reach /= 2;
    shift += total(densities(shift)) < particles ? reach : -reach;
  }
  return densities(shift);
}

/** Adds or removes bosons, site by site in this order and up to `capacity` on each, until there are so many. */
function filledTo(particles: number, occupations: Int32Array, order: number[], capacity: number): Int32Array {
  let missing = particles - occupations.reduce((sum, n) => sum + n, 0);
  for (const site of order) {
    const change = Math.max(-occupations[site], Math.min(Math.max(0, capacity - occupations[site]), missing));
    occupations[site] += change;
    missing -= change;
  }
  return occupations;
}

/** The fluid, rounded at random. At fixed N each site hands what rounding took from it on to the next. */
function fluidStart(system: Bosons, densities: Float64Array, particles: number | undefined): Start {
  if (particles === undefined) return (random) => Int32Array.from(densities, (n) => Math.floor(n + random.uniform32()));
  const top = topLevel(system);
  return (random) => {
    let carried = random.uniform32();
    const occupations = Int32Array.from(densities, (density) => {
      const n = Math.min(top, Math.floor(carried + density));
      carried += density - n;
      return n;
    });
    return filledTo(particles, occupations, [...densities.keys()], top);
  };
}

/** Each site trades its occupation with a neighbour, or keeps it. That melts the even spacing that rounding at fixed N leaves. */
function stirred({ links: { start, target } }: Bosons, occupations: Int32Array, random: RandomStream): Int32Array {
  for (let site = 0; site < occupations.length; site++) {
    const link = start[site] + random.below(start[site + 1] - start[site] + 1);
    const other = link < start[site + 1] ? target[link] : site;
    [occupations[site], occupations[other]] = [occupations[other], occupations[site]];
  }
  return occupations;
}

/** ±1 on each site: opposite across repulsive bonds and equal across attractive ones, as far as frustration allows. */
function solidPattern({ siteCount, links: { start, target, V } }: Bosons): Int8Array {
  const signs = new Int8Array(siteCount);
  for (let root = 0; root < siteCount; root++) {
    if (signs[root] !== 0) continue;
    signs[root] = 1;
    const queue = [root];
    for (const site of queue) {
      for (let link = start[site]; link < start[site + 1]; link++) {
        if (V[link] === 0 || signs[target[link]] !== 0) continue;
        signs[target[link]] = -Math.sign(V[link]) * signs[site];
        queue.push(target[link]);
      }
    }
  }
  return signs;
}

/** Far links are left out. */
function diagonalEnergy({ links, U, mu }: Bosons, occupations: Int32Array): number {
  const onSites = occupations.reduce((sum, n, site) => sum + n * ((U[site] * (n - 1)) / 2 - mu[site]), 0);
  return links.V.reduce(
    (sum, V, link) => sum + (V * occupations[links.source[link]] * occupations[links.target[link]]) / 2,
    onSites,
  );
}

/** The two patterns of a solid, and the full and the empty lattice. At fixed N, a droplet at either end stands for those. */
function orderedStates(system: Bosons, fullest: Int32Array, particles: number | undefined): Int32Array[] {
  const pattern = solidPattern(system);
  if (particles === undefined) {
    const solids = [1, -1].map((sign) => fullest.map((n, site) => (pattern[site] === sign ? n : 0)));
    return [...solids, fullest, new Int32Array(system.siteCount)];
  }
  const sites = [...pattern.keys()];
  const top = topLevel(system);
  const packed = (first: number[], capacity: number): Int32Array =>
    filledTo(particles, filledTo(particles, new Int32Array(sites.length), first, Math.min(top, capacity)), sites, top);
  const sublattices = [1, -1].map((sign) => sites.filter((site) => pattern[site] === sign));
  return [
    ...sublattices.map((chosen) => packed(chosen, Math.ceil(particles / chosen.length))),
    packed(sites, top),
    packed(sites.toReversed(), top),
  ];
}

/** The distinct ones, from the lowest diagonal energy up to `margin` above it. */
function lowestStates(system: Bosons, states: Int32Array[], margin: number): Start[] {
  const distinct = states.filter(
    (state, index) => !states.slice(0, index).some((earlier) => earlier.every((n, site) => n === state[site])),
  );
  const rated = distinct.map((state) => ({ state, energy: diagonalEnergy(system, state) }));
  rated.sort((first, second) => first.energy - second.energy);
  return rated.flatMap(({ state, energy }) => (energy <= rated[0].energy + margin ? [() => state.slice()] : []));
}

function inTurn(starts: Start[]): Starts {
  return (index, random) => starts[index % starts.length](random);
}

/**
 * Where the energy has traps, chains start in each ordered state that could be the stable one, and in disorder.
 * Elsewhere they start in different sectors of the particle number, and no further apart than `spread` allows:
 * "near" is within one boson of the fluid on each site, for updates that are slow to change that number.
 */
export function startsOf(system: Bosons, beta: number, spread: "near" | "far", particles?: number): Starts {
  const { siteCount, links, element } = system;
  const trapped = hasTraps(terrainOf(system, particles), beta);
  const densities = fluidDensities(system, particles);
  const fluid = fluidStart(system, densities, particles);
  if (!trapped && particles !== undefined) return inTurn([fluid]);
  if (system.far || (!trapped && spread === "near")) {
    const rounded = [Math.floor, Math.ceil].map((round) => () => Int32Array.from(densities, round));
    return inTurn(particles === undefined ? [fluid, ...rounded] : [fluid]);
  }
  const fullest = fullestLevels(system, particles);
  const disordered: Start = (random) =>
    particles === undefined ? fullest.map((n) => random.below(n + 1)) : stirred(system, fluid(random), random);
  const states = orderedStates(system, fullest, particles);
  if (!trapped) return inTurn([disordered, ...lowestStates(system, states, Infinity)]);
  // A state cannot win if hopping and entropy together could not make up for its energy. A chain would only be stuck in it.
  const level = fullest.reduce((most, n) => Math.max(most, n), 0);
  const margin = total(links.t) * element[Math.ceil(level / 2)] + (siteCount * Math.log(level + 1)) / beta;
  const [best, ...others] = lowestStates(system, states, margin);
  return inTurn([best, disordered, ...others]);
}
