// The Poisson multi-cluster update on a GPU. Only the bonds differ from Swendsen-Wang on a graph.
import { FIXED_POINT, measureKernel } from "../../../../shaders/classical/measure.js";
import { CHUNK } from "../../../../shaders/classical/sums.js";
import { turnClustersKernel } from "../../../../shaders/classical/turn-clusters.js";
import { NOWHERE, sendEventsKernel } from "../../../../shaders/long-range/send-events.js";
import { BatchedAlgebra } from "../../../gpu/algebra.js";
import type { Gpu } from "../../../gpu/gpu.js";
import { OffsetLayout } from "../../../lattice/long-range/offsets.js";
import type { ClassicalModel } from "../../../models/classical.js";
import { AliasTable } from "../../../random/alias.js";
import type { RandomStream } from "../../../random/stream.js";
import { type Engine, type Members, SpinBatch } from "../../classical/gpu/batch.js";
import { requireLabelled } from "../../classical/gpu/graph.js";
import { snapshotOf } from "../../classical/spins.js";
import type { EventRates } from "./events.js";

const SUMS = 5;

function threshold(probability: number): number {
  return Math.min(2 ** 32 - 1, Math.round(probability * 2 ** 32));
}

/** A random word that reaches k of these stands for k events. */
export function poissonThresholds(mean: number): number[] {
  const thresholds: number[] = [];
  for (let count = 0, term = Math.exp(-mean), sum = term; threshold(sum) < 2 ** 32 - 1; sum += term) {
    thresholds.push(threshold(sum));
    term *= mean / ++count;
  }
  return thresholds;
}

/**
 * Alias tables in integers. Every row is made as heavy as the heaviest by events that go nowhere, and is padded to a
 * power of two. A column holds its threshold and its two outcomes: entries of an offset row, or else sites.
 */
export function integerColumns({ partners, heaviest }: EventRates): { first: Uint32Array; columns: Uint32Array } {
  const { layout, values } = partners.table;
  const { rows, start } = layout;
  const first = new Uint32Array(rows + 1);
  for (let row = 0; row < rows; row++) {
    const needed = start[row + 1] - start[row] + Number(partners.totals[row] < heaviest);
    first[row + 1] = first[row] + 2 ** Math.ceil(Math.log2(Math.max(1, needed)));
  }
  const columns = new Uint32Array(3 * first[rows]);
  for (let row = 0; row < rows; row++) {
    const length = start[row + 1] - start[row];
    const weights = new Float64Array(first[row + 1] - first[row]);
    weights.set(values.subarray(start[row], start[row + 1]));
    if (length < weights.length) weights[length] = heaviest - partners.totals[row];
    const outcome = (index: number): number => {
      if (index >= length) return NOWHERE;
      return layout instanceof OffsetLayout ? index : layout.partner(row, start[row] + index);
    };
    const { keep, alias } = new AliasTable(weights);
    for (let index = 0, word = 3 * first[row]; index < keep.length; index++) {
      columns[word++] = threshold(keep[index]);
      columns[word++] = outcome(index);
      columns[word++] = outcome(alias[index]);
    }
  }
  return { first, columns };
}

export function clusterBatch(
  gpu: Gpu,
  model: ClassicalModel,
  rates: EventRates,
  start: (random: RandomStream, index: number) => Uint8Array,
  members: Members,
): SpinBatch {
  const { keys } = members;
  const { beta, countingBeta, heaviest } = rates;
  const { layout } = rates.partners.table;
  const { sites, rows } = layout;
  const mean = countingBeta * heaviest;
  const offsets = layout instanceof OffsetLayout ? layout : undefined;
  const { first, columns } = integerColumns(rates);
  const parts = [poissonThresholds(mean), first, offsets?.slotOf ?? [], offsets?.cellAt ?? []];
  const ends = parts.map((_, index) => parts.slice(0, index + 1).reduce((sum, part) => sum + part.length, 0));
  const tables = new Uint32Array(ends[3]);
  for (const [index, part] of parts.entries()) tables.set(part, ends[index] - part.length);
  const [width, depth, height] = offsets?.shape ?? [0, 0, 0];
  const geometry = { rows, width, depth, height, rowsAt: ends[0], slotsAt: ends[1], cellsAt: ends[2] };

  const device = new BatchedAlgebra(gpu);
  const spinCount = keys.length * sites;
  const own = {
    tables: device.buffer(tables),
    columns: device.buffer(columns),
    forest: device.buffer(spinCount + keys.length),
    cutShort: device.buffer(1),
    moments: device.buffer(spinCount),
    // The measurement sees a graph without bonds or fields.
    sites: device.buffer(4 * (sites + 1)),
    links: device.buffer(2),
  };
  const [turn, measure] = [turnClustersKernel({ ...model, recolouring: false }), measureKernel(model, 1)];
  const size = { invocations: spinCount, operations: 300 * (1 + mean) * spinCount };
  const engine: Engine = {
    model,
    beta,
    words: sites,
    sums: SUMS,
    start: (random, index) => Uint32Array.from(start(random, index)),
    sweep(queued) {
      const buffers = { ...queued.buffers, ...own };
      const parameters = { ...queued.parameters, size: sites, beta };
      device.clear(own.forest);
      device.clear(own.moments);
      const joining = { ...geometry, sums: SUMS, share: threshold(beta / countingBeta) };
      gpu.dispatch(sendEventsKernel, { buffers, parameters: { ...parameters, ...joining }, ...size });
      gpu.dispatch(turn, { buffers, parameters: { ...parameters, momentScale: 1 }, ...size });
      gpu.dispatch(measure, {
        buffers,
        parameters: { ...parameters, bondUnit: 1, fieldUnit: 1, clusters: 1 },
        invocations: keys.length * Math.ceil(sites / CHUNK),
        operations: 50 * spinCount,
      });
    },
    fill(totals, [broken, , squares, magnetization]) {
      rates.estimate(broken, totals);
      totals.improvedSquare = squares / sites ** 2;
      totals.sums[0] = magnetization / FIXED_POINT;
    },
    snapshot: (words) => snapshotOf(model, words),
    verify: () => requireLabelled(gpu, own.cutShort),
  };
  return new SpinBatch(device, engine, members);
}
