import { gigabytes } from "../../gpu/memory.js";
import { describeScan } from "../../input/scan.js";
import { validate } from "../../input/validate.js";
import { BUILT_IN } from "../../job/catalogue.js";
import { checkTask } from "../../job/check.js";
import { formatBytes, formatDuration } from "../../numbers.js";
import { toJson } from "../../report/json.js";
import { describeSystem } from "../../report/text.js";
import { type Forecast, totalSeconds } from "../../run/forecast.js";
import { check as checkJob, forecast } from "../../simulate.js";
import { loadJob } from "./job-file.js";
import { note } from "./output.js";

interface CheckOptions {
  set?: string[];
  json?: boolean;
  timing: boolean;
  gpuMemory?: string;
}

const rounded = (value: number): number => Number(value.toPrecision(2));

function describeForecast(forecast: Forecast): string {
  const { plan, seconds, atLeast, tooSlowToTime, sweepSeconds, sweeps, bytes, gpuBytes } = forecast;
  const unit = plan.unit ?? "sweeps";
  const parts = [
    seconds === undefined ? "an unknown time" : `${atLeast ? "at least " : ""}${formatDuration(seconds)}`,
    sweepSeconds && `${rounded(1 / sweepSeconds)} ${unit} a second for each chain`,
    sweeps !== undefined && plan.job.run.sweeps === undefined && `${Math.round(rounded(sweeps))} measured ${unit} each`,
    `${formatBytes(rounded(bytes))} of memory`,
    gpuBytes && `${formatBytes(rounded(gpuBytes))} on the GPU`,
  ];
  return [
    `Expect ${parts.filter(Boolean).join(", ")}.`,
    ...(sweeps === 0 ? ["The warm-up will not end in that time: raise run.seconds."] : []),
    ...(tooSlowToTime ? ["Its first sweeps take several seconds each, or more, and were not timed."] : []),
  ].join(" ");
}

function describeGpuMemory({ gpuMemory, memory }: Forecast["plan"]): string | undefined {
  if (!gpuMemory) return undefined;
  const [needed, available, onHost] = [gpuMemory.needed, gpuMemory.available, memory].map((bytes) =>
    formatBytes(rounded(bytes)),
  );
  return `Expect ${needed} on the GPU, which has ${available} for a task${memory > 0 ? `, and ${onHost} on the host` : ""}.`;
}

function describeCourse({ job, backend, device, walkers, unit }: Forecast["plan"]): string {
  const { chains, sweeps, seconds, targetError } = job.run;
  const limits = [
    sweeps && `${sweeps} ${unit ?? "sweeps"}`,
    seconds && formatDuration(seconds),
    targetError && `an error of ${JSON.stringify(targetError)}`,
  ];
  const where = `${job.method.type} on the ${backend.toUpperCase()} (${device})`;
  if (!chains || walkers.every((walker) => walker.chains === 0)) return where;
  return `${where}, ${chains} ${chains > 1 ? "chains" : "chain"} until ${limits.filter(Boolean).join(" or ")}`;
}

export async function check(path: string, options: CheckOptions): Promise<void> {
  const notices = new Set<string>();
  const input = await loadJob(path, options.set);
  const listening = { onNotice: (notice: string) => void notices.add(notice) };
  const gpuMemory = validate(gigabytes.optional(), options.gpuMemory, "--gpu-memory");
  const forecasts = options.timing && !gpuMemory ? await forecast(input, listening) : undefined;
  const plans = forecasts?.map(({ plan }) => plan) ?? (await checkJob(input, { ...listening, gpuMemory }));
  const entries = plans.flatMap((plan, index) => {
    for (const notice of checkTask(plan.job, BUILT_IN).notices) notices.add(notice);
    const { job, hamiltonian, backend, device, sites, bonds, memory, unit } = plan;
    const expected = forecasts?.[index];
    const shared = {
      hamiltonian,
      method: job.method.type,
      backend,
      device,
      sites,
      bonds,
      memory,
      gpuMemory: plan.gpuMemory,
      unit,
    };
    return (plan.rungs ?? [plan]).map(({ job: rungJob, scan }) => {
      const task = {
        job: { ...rungJob, run: job.run },
        scan,
        ...shared,
        forecast: expected && { ...expected, plan: undefined },
      };
      const label = describeScan(scan);
      const lines = [
        label && `[${label}]`,
        hamiltonian,
        describeSystem(task),
        describeCourse(plan),
        expected ? describeForecast(expected) : describeGpuMemory(plan),
      ];
      return { task, text: lines.filter(Boolean).join("\n") };
    });
  });
  const seconds = forecasts && totalSeconds(forecasts);
  const tasks = entries.map(({ task }) => task);
  const bound = forecasts?.some(({ atLeast }) => atLeast) ? "at least" : "about";
  const total = seconds && plans.length > 1 ? `, ${bound} ${formatDuration(seconds)} in all` : "";
  const verdict = `The job is valid: ${tasks.length} ${tasks.length > 1 ? "tasks" : "task"}${total}.`;
  const texts = [...entries.map(({ text }) => text), verdict];
  process.stdout.write(options.json ? toJson({ tasks, seconds }) : `${texts.join("\n\n")}\n`);
  for (const notice of notices) note(notice);
}
