// Checks and runs jobs, off the page's thread.
import {
  check,
  InputError,
  type JobInput,
  methods,
  type Progress,
  parseJob,
  type Results,
  RunError,
  simulate,
  type TaskPlan,
  withSetting,
} from "ergodic";
import { stringify } from "smol-toml";
import { serve } from "../channel.js";

export interface Inspection {
  /** The job as written, if it can be read at all. */
  written?: JobInput;
  fault?: { key: string; message: string };
  plans: TaskPlan[];
  /** The methods that treat the job's model. */
  methods: string[];
  exactFits: boolean;
  /** What an earlier visit measured. */
  stored?: Results;
  /** The job asked for a GPU that is not there. */
  movedToCpu: boolean;
}

export interface Engine {
  inspect(text: string, hasGpu: boolean): Promise<Inspection>;
  /** The text with `key=value` settings applied. Only its opening comment survives. */
  edit(text: string, settings: string[]): string;
  run(text: string, hasGpu: boolean, keep: boolean): Promise<{ results?: Results; error?: string }>;
  pause(): void;
  forget(text: string, hasGpu: boolean): Promise<void>;
  exact(text: string): Promise<Results>;
}

export interface Listener {
  progress(progress: Progress): void;
}

const CHECKPOINT_SECONDS = 2;
/** An exact answer that would take longer is not offered. */
const EXACT_SECONDS = 30;
let stop = new AbortController();

/** Checksums need a secure context; without one, runs are simply not kept. */
const storage = isSecureContext ? import("./storage.js") : undefined;

function jobOf(text: string, hasGpu: boolean): JobInput {
  const job = parseJob(text);
  const frequent =
    job.run?.checkpointSeconds === undefined ? withSetting(job, `run.checkpointSeconds=${CHECKPOINT_SECONDS}`) : job;
  return !hasGpu && job.run?.backend === "gpu"
    ? ["run.backend=cpu", "run.batch="].reduce(withSetting, frequent)
    : frequent;
}

function exactJob(text: string): JobInput {
  return ["method=", "run=", "method.type=exact", `method.timeLimit=${EXACT_SECONDS}`, "run.threads=1"].reduce(
    withSetting,
    parseJob(text),
  );
}

async function storedResults(job: JobInput, plans: TaskPlan[]): Promise<Results | undefined> {
  const kept = await storage;
  const store = kept?.storeOf(await kept.runName(plans));
  return (await store?.list())?.length ? simulate(job, { store, signal: AbortSignal.abort() }) : undefined;
}

const engine: Engine = {
  async inspect(text, hasGpu) {
    const inspection: Inspection = { plans: [], methods: [], exactFits: false, movedToCpu: false };
    try {
      const written = parseJob(text);
      const able = methods.filter(({ models }) => models.includes(String(written.model?.type).toLowerCase()));
      Object.assign(inspection, {
        written,
        methods: able.map(({ name }) => name),
        movedToCpu: !hasGpu && written.run?.backend === "gpu",
      });
      inspection.plans = await check(jobOf(text, hasGpu));
      inspection.exactFits =
        inspection.plans[0].job.method.type !== "exact" && (await check(exactJob(text)).then(Boolean, () => false));
      inspection.stored = await storedResults(jobOf(text, hasGpu), inspection.plans).catch(() => undefined);
    } catch (error) {
      inspection.fault = { key: error instanceof InputError ? error.key : "", message: (error as Error).message };
    }
    return inspection;
  },

  edit(text, settings) {
    return `${/^(#.*\n)*/.exec(text)?.[0]}${stringify(settings.reduce(withSetting, parseJob(text))).trimEnd()}\n`;
  },

  async run(text, hasGpu, keep) {
    stop = new AbortController();
    const options = { signal: stop.signal, onProgress: (progress: Progress) => void page.progress.asEvent(progress) };
    try {
      const job = jobOf(text, hasGpu);
      const kept = keep ? await storage : undefined;
      if (!kept) return { results: await simulate(job, options) };
      const name = await kept.runName(await check(job));
      await kept.remember(name);
      // After a reload the old page may hold the lock for a moment longer.
      const results = await navigator.locks.request(name, { signal: AbortSignal.timeout(3000) }, () =>
        simulate(job, { ...options, store: kept.storeOf(name) }),
      );
      return { results };
    } catch (error) {
      const { name, message } = error as Error;
      return {
        error: name === "TimeoutError" ? "This job is running in another tab." : message,
        results: error instanceof RunError ? error.results : undefined,
      };
    }
  },

  pause: () => stop.abort(),

  async forget(text, hasGpu) {
    const kept = await storage;
    await kept?.forget(await kept.runName(await check(jobOf(text, hasGpu))));
  },

  exact: (text) => simulate(exactJob(text)),
};

const page = serve<Listener>(engine);
