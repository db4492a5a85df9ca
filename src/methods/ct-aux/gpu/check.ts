import { miniatureOf } from "../../fermions/gpu/miniature.js";
import { chainOf, type KernelCheck, keysOf, largestError, type Trial, withBatch } from "../../kernel-check.js";
import type { CtSetup } from "../setup.js";
import { firstCapacity } from "./shape.js";

const [CHAINS, SWEEPS] = [3, 3];
/** They leave the last vec4 of a row half filled. */
const SITES = 6;
const TOLERANCE = 2e-3;
/** Above the rounding that a sweep leaves in N, which the batch would otherwise mend unseen. */
const LARGEST_RESIDUAL = 1e-2;

/** A chain on the CPU that draws from the same stream makes the same moves in f64, and so must measure the same. */
async function faultInRecords(trial: Trial): Promise<string | undefined> {
  const keys = keysOf(trial, CHAINS);
  const records: Float64Array[] = [];
  const { meanResidual } = await withBatch(trial, keys, async (batch) => {
    await batch.advance(SWEEPS, false, (chain, record) => {
      records[chain] = Float64Array.from(record);
    });
    return batch.diagnostics();
  });
  if (!(meanResidual < LARGEST_RESIDUAL)) return `the updates leave a residual of ${meanResidual.toPrecision(2)}`;
  const sampling = trial.prepare("gpu");
  for (const [index, key] of keys.entries()) {
    const [twin, exact] = [chainOf(sampling, key, index), new Float64Array(sampling.measurements.layout.length)];
    for (let sweep = 0; sweep < SWEEPS; sweep++) twin.sweep(exact.fill(0), false);
    const error = largestError(records[index], exact);
    if (!(error < TOLERANCE)) return `a measurement is off by ${error.toPrecision(2)}`;
  }
  return undefined;
}

/** For `dca` too, which runs the same kernels. The temperature gives more slots than a tile holds. */
export function solverCheck(setup: CtSetup): KernelCheck {
  const method = {
    type: "ct-aux",
    tile: setup.tile,
    siteFlips: Math.min(1, setup.siteFlips),
    times: 6,
    frequencies: 5,
  };
  return {
    job: { beta: 5, ...miniatureOf(setup.system, SITES), method },
    // The order of the expansion may grow well beyond its estimate.
    order: 2 * firstCapacity(setup),
    fault: faultInRecords,
  };
}
