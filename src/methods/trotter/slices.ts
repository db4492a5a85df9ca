// The Trotter product as a classical model: spins on slices of time, a weight for each small group, and sets to flip.
import type { TfimModel } from "../../models/tfim.js";
import type { XxzModel } from "../../models/xxz.js";

/** Tables by the bits of its spins, the first lowest. The energy is −∂ log weight/∂Δτ. */
export interface Factor {
  spins: number[];
  weights: number[];
  energies: number[];
}

/** Spin = slice × sites + site. `lines` flip a site at all times. */
export interface SlicedModel {
  slices: number;
  factors: Factor[];
  moves: { local: number[][]; lines: number[][] };
}

type Tables = Omit<Factor, "spins">;

const range = (count: number): number[] => [...new Array(count).keys()];
const diagonal = (step: number, energies: number[]): Tables => ({
  energies,
  weights: energies.map((energy) => Math.exp(-step * energy)),
});

/** exp(Δτ × amplitude × flip) between two states: cosh where it stays, sinh where it flips. */
function flipping(step: number, amplitude: number): Tables {
  const size = Math.abs(amplitude);
  return {
    weights: [Math.cosh(step * size), Math.sinh(step * size)],
    energies: [-size * Math.tanh(step * size), size > 0 ? -size / Math.tanh(step * size) : 0],
  };
}

/** The bond's two spins before the step, and then after it. */
function plaquette(step: number, exchange: number, coupling: number): Tables {
  const flip = flipping(step, exchange / 2);
  const entries = range(16).map((bits) => {
    const [before, after] = [bits & 3, bits >> 2];
    const [parallel, flipped] = [before === 0 || before === 3, Number(before !== after)];
    if (flipped && (parallel || before + after !== 3)) return [0, 0];
    if (parallel) return [Math.exp((-step * coupling) / 4), coupling / 4];
    return [Math.exp((step * coupling) / 4) * flip.weights[flipped], flip.energies[flipped] - coupling / 4];
  });
  return { weights: entries.map(([weight]) => weight), energies: entries.map(([, energy]) => energy) };
}

/** The checkerboard: even bonds act in one half of a step, and odd bonds in the other. A move flips an idle square. */
function checkerboard({ lattice, Jxy, Jz, h }: XxzModel, steps: number, step: number): SlicedModel {
  const { siteCount: sites, bonds } = lattice;
  const slices = 2 * steps;
  const at = (slice: number, site: number): number => (slice % slices) * sites + site;
  const plaquettes = range(bonds.source.length).map((bond) => plaquette(step, Jxy.values[bond], Jz.values[bond]));
  const fields = range(sites).map((site) => diagonal(step, [h.values[site] / 4, -h.values[site] / 4]));
  const [factors, local]: [Factor[], number[][]] = [[], []];
  for (let slice = 0; slice < slices; slice++) {
    const idle = new Set(range(sites));
    plaquettes.forEach((tables, bond) => {
      const ends = [bonds.source[bond], bonds.target[bond]];
      const spins = [slice, slice + 1].flatMap((time) => ends.map((site) => at(time, site)));
      if ((bond + slice) % 2 === 1) local.push(spins);
      else factors.push({ spins, ...tables });
      for (const site of (bond + slice) % 2 === 0 ? ends : []) idle.delete(site);
    });
    for (const site of idle)
      factors.push({ spins: [at(slice, site), at(slice + 1, site)], weights: [1, 0, 0, 1], energies: [0, 0, 0, 0] });
    for (const site of range(sites)) factors.push({ spins: [at(slice, site)], ...fields[site] });
  }
  const lines = range(sites).map((site) => range(slices).map((slice) => at(slice, site)));
  return { slices, factors, moves: { local, lines } };
}

/** A classical Ising model with one more dimension. */
function isingLayers({ lattice, J, gamma }: TfimModel, slices: number, step: number): SlicedModel {
  const { siteCount: sites, bonds } = lattice;
  const at = (slice: number, site: number): number => (slice % slices) * sites + site;
  const inSpace = Array.from(J.values, (exchange) => diagonal(step, [-exchange, exchange, exchange, -exchange]));
  const inTime = Array.from(gamma.values, (field): Tables => {
    const { weights, energies } = flipping(step, field);
    return {
      weights: [0, 1, 1, 0].map((index) => weights[index]),
      energies: [0, 1, 1, 0].map((index) => energies[index]),
    };
  });
  const factors = range(slices).flatMap((slice) => [
    ...inSpace.map((tables, bond) => ({
      spins: [at(slice, bonds.source[bond]), at(slice, bonds.target[bond])],
      ...tables,
    })),
    ...inTime.map((tables, site) => ({ spins: [at(slice, site), at(slice + 1, site)], ...tables })),
  ]);
  const lines = range(sites).map((site) => range(slices).map((slice) => at(slice, site)));
  return { slices, factors, moves: { local: range(slices * sites).map((spin) => [spin]), lines } };
}

export function slicedModel(model: XxzModel | TfimModel, beta: number, steps: number): SlicedModel {
  return model.type === "xxz" ? checkerboard(model, steps, beta / steps) : isingLayers(model, steps, beta / steps);
}
