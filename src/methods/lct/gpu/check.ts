// The check of the lct kernels: two sweeps of a short ring, beside twins on the CPU that must make the same moves.
import { BatchedAlgebra } from "../../../gpu/algebra.js";
import { factorisationFault } from "../../../gpu/factorisation-check.js";
import type { Table } from "../../../input/table.js";
import { miniatureOf } from "../../fermions/gpu/miniature.js";
import { type KernelCheck, keysOf, largestError, type Trial } from "../../kernel-check.js";
import { Engine } from "../engine.js";
import type { LctProblem } from "../settings.js";
import { type LctSetup, lctSetup } from "../setup.js";
import { regridded } from "../slots.js";
import { LctBatch } from "./batch.js";
import { TwinChain } from "./twin.js";

const [CHAINS, SWEEPS] = [3, 2];
/** On the larger rings an interval has more slots than a tile holds. In a projection, `BETA` is the whole length. */
const [BETA, INTERVAL, TIME_STEP] = [1, 0.5, 0.125];
/** So high that sources are laid and lifted within two sweeps. */
const BRIDGE_SHARE = 0.6;
const TOLERANCE = 1e-3;
const METHODS = { aux: "lct-aux", int: "lct-int", bss: "bss" };

/** One ring for each size of the teams, the last with more rows than one block of Cholesky. Half filled, their shells are closed. */
function ringLike(sites: number): number {
  return sites > 60 ? 66 : sites > 32 ? 38 : sites > 16 ? 18 : sites > 8 ? 10 : 6;
}

async function faultInSweeps(setup: LctSetup, trial: Trial): Promise<string | undefined> {
  const keys = keysOf(trial, CHAINS);
  const algebra = new BatchedAlgebra(trial.gpu);
  const records: Float64Array[] = [];
  try {
    const batch = new LctBatch(setup, algebra, keys);
    await batch.advance(SWEEPS, false, (chain, record) => {
      records[chain] = Float64Array.from(record);
    });
    const { meanDrift } = batch.diagnostics();
    if (!(meanDrift < TOLERANCE)) return `G drifts by ${meanDrift.toPrecision(2)} between rebuilds`;
    const { chains } = await batch.save();
    const engine = new Engine(setup);
    const { at, length } = setup.layout;
    for (const [index, key] of keys.entries()) {
      const [twin, exact] = [new TwinChain(setup, engine, key, index), new Float64Array(length)];
      for (let sweep = 0; sweep < SWEEPS; sweep++) twin.sweep(exact.fill(0), false);
      const [found, { vertices }] = [regridded(chains[index], setup.intervals.first), twin.save()];
      if (found.label.join() !== vertices.label.join() || !(largestError(found.time, vertices.time) < TOLERANCE))
        return "a chain makes other moves than in f64";
      // The entries before these are averages over all times on the CPU, and over the boundaries on the GPU.
      const comparable = (record: Float64Array): number[] => [
        ...record.subarray(at.wickSign),
        record[at.interaction] - twin.interactionAt(record[at.sign]),
      ];
      const error = largestError(comparable(records[index]), comparable(exact));
      if (!(error < TOLERANCE)) return `a measurement is off by ${error.toPrecision(2)}`;
    }
    return undefined;
  } finally {
    algebra.dispose();
  }
}

function miniatureJob({ scheme, system, tile, globalMoves, bridge, trial }: LctSetup, { job }: LctProblem): Table {
  const sites = ringLike(system.sites);
  const { model, lattice } = miniatureOf(system, sites);
  const method = {
    type: METHODS[scheme],
    tile,
    stabilization: INTERVAL,
    timeDisplaced: job.method.timeDisplaced,
    ...(scheme !== "int" && { bridge: bridge ? BRIDGE_SHARE : 0 }),
    ...(scheme === "bss" && { timeStep: TIME_STEP }),
    ...(scheme !== "int" && !trial && { siteFlips: Math.min(1, globalMoves) }),
  };
  if (!trial) return { beta: BETA, model, lattice, method };
  const particles = [sites / 2, sites / 2 - (system.spins === 2 ? 2 : 0)];
  return { beta: "inf", model: { ...model, mu: 0, particles }, lattice, method };
}

export function lctCheck(setup: LctSetup, problem: LctProblem): KernelCheck {
  return {
    job: miniatureJob(setup, problem),
    // The equations of a rebuild have up to three times as many columns as rows.
    order: 3 * (setup.system.sites + 4),
    async fault(trial) {
      const small = lctSetup(setup.scheme, { ...(trial.problem as LctProblem), beta: BETA }, "gpu");
      // So short a ring seldom needs a pivot, so the factorisations have their own check.
      return (await factorisationFault(trial.gpu, small.system.sites)) ?? (await faultInSweeps(small, trial));
    },
  };
}
