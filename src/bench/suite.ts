// Times each family from small sizes to large, on each back end, for as long as the time allows.
import { InputError, messageOf } from "../errors.js";
import type { Backend } from "../formats/job.js";
import type { Gpu, Work } from "../gpu/gpu.js";
import { BUILT_IN } from "../job/catalogue.js";
import { checkJob, checkTask } from "../job/check.js";
import type { Outcome, Sampling } from "../methods/method.js";
import { roomOn } from "../run/placement.js";
import type { Platform } from "../run/platform.js";
import { cpuProductRate, gpuProductRate } from "../run/product-rate.js";
import { rehearse, timedStageOf } from "../run/rehearsal.js";
import { statusOf, type WalkerState } from "../run/walker.js";
import { reweighted } from "../stats/analysis.js";
import { cutBlocks, Jackknife } from "../stats/jackknife.js";
import { VERSION } from "../version.js";
import { type Check, FAMILIES, type Family } from "./families.js";

export interface Timed {
  chains: number;
  /** For a sweep of all chains. */
  sweepSeconds: number;
  /** In the family's unit a second: of one thread on the CPU, and of all chains on the GPU. */
  throughput: number;
  /** The arithmetic that the method needs, a second, and as a share of the back end's product rate. */
  operationRate?: number;
  productShare?: number;
  /** The GPU's buffers, or the estimate for a CPU chain. */
  bytes: number;
  /** What each kernel dispatches in a sweep, and the host's read-backs. */
  kernels?: Record<string, Work>;
  reads?: number;
  checks: Check[];
  verified: boolean;
}

export interface Case {
  family: string;
  size: number;
  backend: Backend;
  timed?: Timed;
  /** Why it was not timed. */
  skipped?: string;
  failure?: string;
}

export interface Benchmark {
  version: string;
  /** `productRate` is in operations a second: f64 on one thread, and f32 by the better of the GPU's two kernels. */
  devices: Partial<Record<Backend, { name: string; software?: boolean; productRate: number }>>;
  cases: Case[];
}

export interface SuiteOptions {
  seconds: number;
  families: string[];
  /** The CPU is left out without `cpu`, and the GPU without `gpu`. */
  cpu: boolean;
  gpu: Gpu | undefined;
  onCase?(entry: Case): void;
}

const now = (): number => performance.now() / 1000;

/** Plain means, since there may be a single sweep. */
function meansOf({ measurements }: Sampling, { measured, diagnostics }: WalkerState): Outcome {
  const { mean } = new Jackknife(cutBlocks(measured, 1));
  const scalars = Object.entries(measurements.observables).filter(([, { axis }]) => !axis);
  const estimates = scalars.map(([name, observable]) => {
    return [name, { mean: reweighted(measurements, observable)(mean)[0], error: 0, tau: 0.5, converged: false }];
  });
  return { observables: Object.fromEntries(estimates), diagnostics };
}

/** Measures for so many seconds, and for at least `sweeps`. */
export async function timeCase(
  family: Family,
  size: number,
  gpu: Gpu | undefined,
  seconds: number,
  sweeps = 1,
): Promise<Timed> {
  const backend = gpu ? "gpu" : "cpu";
  const [task] = checkJob({ ...family.job(size), run: { backend } }, BUILT_IN);
  const { problem, method } = checkTask(task.job, BUILT_IN);
  const sampling = (await timedStageOf(task, backend, BUILT_IN))?.sampling as Sampling;
  const chains = gpu ? roomOn(gpu, sampling, 1, false).chains : 1;
  let readsBefore = 0;
  const { sweepSeconds, measuredSweeps, walker, bufferBytes } = await rehearse({ task, gpu, chains }, BUILT_IN, {
    warmUp: { sweeps: family.warmUp, seconds: seconds / 3 },
    measuring: { sweeps, seconds },
    onMeasuring() {
      gpu?.work.clear();
      readsBefore = gpu?.counts.reads ?? 0;
    },
  });
  const checks = family.checks(size, meansOf(sampling, walker), statusOf(walker).total);
  const operationRate = sampling.operations && (chains * sampling.operations) / sweepSeconds;
  const perSweep = ({ dispatches, operations, traffic }: Work): Work => ({
    dispatches: dispatches / measuredSweeps,
    operations: operations / measuredSweeps,
    traffic: traffic / measuredSweeps,
  });
  return {
    chains,
    sweepSeconds,
    throughput: (chains * family.work(size)) / sweepSeconds,
    ...(operationRate && { operationRate }),
    bytes: gpu ? bufferBytes : method.memory(problem),
    ...(gpu && {
      kernels: Object.fromEntries([...gpu.work].map(([name, work]) => [name, perSweep(work)])),
      reads: (gpu.counts.reads - readsBefore) / measuredSweeps,
    }),
    checks,
    verified: checks.every(({ value, least, most }) => value >= least && value <= most),
  };
}

async function devicesOf(platform: Platform, { cpu, gpu, seconds }: SuiteOptions): Promise<Benchmark["devices"]> {
  const round = Math.min(0.2, seconds / 1000);
  const devices: Benchmark["devices"] = {};
  if (cpu) devices.cpu = { name: platform.processor, productRate: await cpuProductRate(round) };
  if (!gpu) return devices;
  const productRate = Math.max(await gpuProductRate(gpu, round, "direct"), await gpuProductRate(gpu, round, "tiled"));
  return { ...devices, gpu: { name: gpu.description, software: gpu.software, productRate } };
}

/** The cheapest case that is left always goes next, so every family gets as far as the time allows. */
export async function runSuite(platform: Platform, options: SuiteOptions): Promise<Benchmark> {
  const deadline = now() + options.seconds;
  const devices = await devicesOf(platform, options);
  const measuring = Math.min(1.5, options.seconds / 150);
  const ladders = options.families.flatMap((name) =>
    (Object.keys(devices) as Backend[]).map((backend) => ({
      name,
      backend,
      sizes: [...FAMILIES[name].sizes],
      expected: 0,
    })),
  );
  const cases: Case[] = [];
  while (ladders.some(({ sizes }) => sizes.length > 0)) {
    const ladder = ladders
      .filter(({ sizes }) => sizes.length > 0)
      .reduce((least, next) => (next.expected < least.expected ? next : least));
    const { name, backend, sizes, expected } = ladder;
    const family = FAMILIES[name];
    const entry: Case = { family: name, size: sizes.shift() as number, backend };
    cases.push(entry);
    const gpu = backend === "gpu" ? options.gpu : undefined;
    if (expected > 0 && now() + expected > deadline) entry.skipped = "not enough time";
    else if (gpu?.failed) entry.skipped = "the device has failed";
    else {
      try {
        entry.timed = await timeCase(family, entry.size, gpu, measuring);
        // Batches get fewer chains as they grow, down to 2 on a software adapter and 8 on a card.
        const { chains, sweepSeconds } = entry.timed;
        const growth = ((sizes[0] ?? 0) / entry.size) ** family.growth * Math.min(1, (gpu?.software ? 2 : 8) / chains);
        ladder.expected = (family.warmUp + 2) * sweepSeconds * Math.max(1, growth) + 2 * measuring;
      } catch (error) {
        entry[error instanceof InputError ? "skipped" : "failure"] = messageOf(error);
      }
    }
    options.onCase?.(entry);
  }
  // A machine that others share may have been slow for a moment, so the rates are the better of two.
  const again = await devicesOf(platform, { ...options, gpu: options.gpu?.failed ? undefined : options.gpu });
  for (const [backend, device] of Object.entries(devices)) {
    device.productRate = Math.max(device.productRate, again[backend as Backend]?.productRate ?? 0);
    for (const { timed } of cases.filter((entry) => entry.backend === backend))
      if (timed?.operationRate) timed.productShare = timed.operationRate / device.productRate;
  }
  const order = (entry: Case): number => options.families.indexOf(entry.family);
  return {
    version: VERSION,
    devices,
    cases: cases.sort((first, second) => order(first) - order(second) || first.size - second.size),
  };
}
