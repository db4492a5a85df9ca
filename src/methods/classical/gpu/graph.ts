// Classical spins on any graph: local updates by colour class, or Swendsen-Wang clusters.
import type { GraphParameter } from "../../../../shaders/classical/graph.js";
import { joinClustersKernel } from "../../../../shaders/classical/join-clusters.js";
import { type LocalMove, localKernel, MOST_TRIES } from "../../../../shaders/classical/local.js";
import { FIXED_POINT, measureKernel } from "../../../../shaders/classical/measure.js";
import { reverseKernel, weighReversalKernel } from "../../../../shaders/classical/reverse.js";
import { CHUNK } from "../../../../shaders/classical/sums.js";
import { turnClustersKernel } from "../../../../shaders/classical/turn-clusters.js";
import { loopBudget } from "../../../gpu/adapter.js";
import { BatchedAlgebra } from "../../../gpu/algebra.js";
import type { Gpu } from "../../../gpu/gpu.js";
import { colourClasses } from "../../../lattice/colouring.js";
import { largest } from "../../../lattice/couplings.js";
import { isHeatBathSweep } from "../kernels.js";
import { componentsOf } from "../observables.js";
import {
  type ClusterProblem,
  clustersNeedLocal,
  kernelOf,
  type LocalProblem,
  overRelaxes,
  reversesAt,
} from "../options.js";
import { improvementFactor, recolours } from "../reflections.js";
import { energyUnit } from "../scales.js";
import { type SpinSystem, snapshotOf } from "../spins.js";
import { type SpinStarts, startOf } from "../starts.js";
import { type Engine, type Members, type Queued, SpinBatch } from "./batch.js";

interface Pass {
  buffers: Queued["buffers"] & Record<"sites" | "links" | "moments", GPUBuffer>;
  parameters: Record<GraphParameter, number>;
}

interface Mover {
  sweep(pass: Pass, sweep: number): void;
  verify?(): Promise<void>;
}

const OPERATIONS_PER_SITE = 300;

/** Energies are uploaded in the given unit, so that f32 holds them whatever the unit of the job. */
function uploadGraph(
  device: BatchedAlgebra,
  { sites, links, couplings, fields, staggering }: SpinSystem,
  classes: Uint32Array[],
  unit: number,
): Record<"sites" | "links", GPUBuffer> {
  const [siteWords, linkWords] = [new Uint32Array(4 * (sites + 1)), new Uint32Array(2 * couplings.length)];
  const [siteNumbers, linkNumbers] = [new Float32Array(siteWords.buffer), new Float32Array(linkWords.buffer)];
  for (let site = 0; site <= sites; site++) {
    siteWords[4 * site] = links.start[site];
    siteNumbers[4 * site + 1] = (fields[site] ?? 0) / unit;
    siteWords[4 * site + 2] = Number(staggering?.[site] === -1);
  }
  let place = 0;
  for (const members of classes) for (const site of members) siteWords[4 * place++ + 3] = site;
  for (let entry = 0; entry < couplings.length; entry++) {
    linkWords[2 * entry] = links.site[entry];
    linkNumbers[2 * entry + 1] = couplings[entry] / unit;
  }
  return { sites: device.buffer(siteWords), links: device.buffer(linkWords) };
}

function localMover(
  gpu: Gpu,
  { model, links }: SpinSystem,
  classes: Uint32Array[],
  { kernel: name, shift = 0, inRandomOrder = false }: { kernel: LocalMove; shift?: number; inRandomOrder?: boolean },
): Mover {
  const degree = links.start.reduce((most, end, site) => Math.max(most, site > 0 ? end - links.start[site - 1] : 0), 0);
  const kernels = [name, model.q > 0 ? ("heat-bath" as const) : name].map((each) =>
    localKernel(model, each, inRandomOrder),
  );
  const loopsPerStep = (model.q + 1) * (degree + 8 + (name === "iterated-gibbs" ? 2 * model.q : 0)) + MOST_TRIES;
  const steps = Math.max(1, Math.floor(loopBudget(gpu) / loopsPerStep));
  const sites = model.lattice.siteCount;
  const lengths = inRandomOrder
    ? Array.from({ length: Math.ceil(sites / steps) }, (_, part) => Math.min(steps, sites - part * steps))
    : classes.map((members) => members.length);
  return {
    sweep({ buffers, parameters }, sweep) {
      let first = 0;
      for (const length of lengths) {
        const updates = parameters.count * length;
        const size = {
          invocations: inRandomOrder ? parameters.count : updates,
          operations: OPERATIONS_PER_SITE * updates,
        };
        gpu.dispatch(kernels[Number(isHeatBathSweep(sweep))], {
          buffers,
          parameters: { ...parameters, first, length, shift },
          ...size,
        });
        first += length;
      }
    },
  };
}

/** Throws if a search for a root was cut short. */
export async function requireLabelled(gpu: Gpu, cutShort: GPUBuffer): Promise<void> {
  const [flag] = new Uint32Array((await gpu.read([cutShort, 1]))[0]);
  if (flag) throw new Error('A cluster was too deep for the GPU to label. Set run.backend = "cpu".');
}

function clusterMover(
  device: BatchedAlgebra,
  { model, sites }: SpinSystem,
  chains: number,
  momentScale: number,
): Mover {
  const { gpu } = device;
  const kind = { ...model, recolouring: recolours(model) };
  const [join, turn] = [joinClustersKernel(kind), turnClustersKernel(kind)];
  const [forest, cutShort] = [device.buffer(chains * (sites + 1)), device.buffer(1)];
  const size = { invocations: chains * sites, operations: 2 * OPERATIONS_PER_SITE * chains * sites };
  return {
    sweep({ buffers, parameters }) {
      device.clear(forest);
      device.clear(buffers.moments);
      gpu.dispatch(join, { buffers: { ...buffers, forest, cutShort }, parameters, ...size });
      gpu.dispatch(turn, {
        buffers: { ...buffers, forest, cutShort },
        parameters: { ...parameters, momentScale },
        ...size,
      });
    },
    verify: () => requireLabelled(gpu, cutShort),
  };
}

/** Offers each chain a reflection of all its spins, which only the field resists. */
function reversalMover(
  device: BatchedAlgebra,
  { model, sites, beta }: SpinSystem,
  chains: number,
  fieldUnit: number,
): Mover {
  const [weigh, reverse, isDue] = [weighReversalKernel(model), reverseKernel(model), reversesAt(model, beta)];
  const losses = device.buffer(2 * chains);
  const size = { invocations: chains * Math.ceil(sites / CHUNK), operations: 30 * chains * sites };
  return {
    sweep({ buffers, parameters }, sweep) {
      if (!isDue(sweep)) return;
      const pass = { buffers: { ...buffers, sums: losses }, parameters: { ...parameters, fieldUnit }, ...size };
      device.clear(losses);
      device.gpu.dispatch(weigh, pass);
      device.gpu.dispatch(reverse, pass);
    },
  };
}

/** With `local` its own moves are that problem's single-site updates, and without, clusters. */
export function graphBatch(
  gpu: Gpu,
  system: SpinSystem,
  starts: SpinStarts,
  problem: ClusterProblem,
  local: LocalProblem | undefined,
  members: Members,
): SpinBatch {
  const { model, beta, sites, links } = system;
  const { keys } = members;
  const { start, mix = true } = problem.options;
  const device = new BatchedAlgebra(gpu);
  const movesSingleSpins = local !== undefined || clustersNeedLocal(problem);
  const classes = movesSingleSpins ? colourClasses(links) : [];
  const unit = energyUnit(model, beta);
  const [bondUnit, fieldUnit] = [model.J, model.h].map((coupling) => largest(coupling) / unit || 1);
  const graph = {
    ...uploadGraph(device, system, classes, unit),
    moments: device.buffer(local ? 1 : keys.length * sites),
  };
  const momentScale = ["ising", "potts"].includes(model.type)
    ? 1
    : 2 ** Math.min(16, Math.floor(30 - Math.log2(sites)));
  const own = local
    ? localMover(gpu, system, classes, { ...kernelOf(local), inRandomOrder: local.options.order === "random" })
    : clusterMover(device, system, keys.length, momentScale);
  const movers = [
    mix && model.h.uniform !== 0 && reversalMover(device, system, keys.length, fieldUnit),
    movesSingleSpins && !local && localMover(gpu, system, classes, { kernel: "heat-bath" }),
    mix && overRelaxes(model, beta) && localMover(gpu, system, classes, { kernel: "over-relaxation" }),
    own,
  ].filter((mover) => mover !== false);
  const components = componentsOf(model);
  const measure = measureKernel(model, components);
  const factor = local ? undefined : improvementFactor(model);
  const engine: Engine = {
    model,
    beta,
    words: model.q > 0 ? sites : 4 * sites,
    sums: 3 + 2 * components,
    start(random, index) {
      const spins = starts.spins(startOf(start, index), random);
      if (model.q > 0) return Uint32Array.from(spins);
      return new Uint32Array(
        new Float32Array(4 * sites).map((_, word) => (word % 4 < 3 ? spins[word - (word >> 2)] : 0)).buffer,
      );
    },
    sweep(queued, sweep) {
      const pass = {
        buffers: { ...queued.buffers, ...graph },
        parameters: { ...queued.parameters, size: sites, beta: beta * unit },
      };
      for (const mover of movers) mover.sweep(pass, sweep);
      const parameters = { ...pass.parameters, bondUnit, fieldUnit, clusters: Number(!local) };
      gpu.dispatch(measure, {
        buffers: pass.buffers,
        parameters,
        invocations: keys.length * Math.ceil(sites / CHUNK),
        operations: 50 * keys.length * sites,
      });
    },
    fill(totals, sums) {
      totals.energy = (-unit * ((bondUnit * sums[0]) / 2 + fieldUnit * sums[1])) / FIXED_POINT;
      totals.improvedSquare = factor && (factor * sums[2]) / (momentScale * sites) ** 2;
      for (let part = 0; part < 2 * components; part++) totals.sums[part] = sums[3 + part] / FIXED_POINT;
    },
    snapshot: (words) => snapshotOf(model, model.q > 0 ? words : new Float32Array(words.buffer), 4),
    verify: own.verify,
  };
  return new SpinBatch(device, engine, members);
}
