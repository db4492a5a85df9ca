import { checkTask, describeScan } from "../../job/check.js";
import { toJson } from "../../report/json.js";
import { formatBytes, formatDuration } from "../../report/numbers.js";
import { describeSystem } from "../../report/text.js";
import { BUILT_IN } from "../../run/catalogue.js";
import { check as checkJob } from "../../simulate.js";
import { loadJob } from "./job-file.js";
import { note } from "./output.js";

export async function check(path: string, options: { set?: string[]; json?: boolean }): Promise<void> {
  const notices = new Set<string>();
  const plans = await checkJob(await loadJob(path, options.set), { onNotice: (notice) => notices.add(notice) });
  const tasks = plans.flatMap(
    ({ job, scan, rungs, hamiltonian, backend, device, sites, bonds, memory, walkers, unit }) => {
      for (const notice of checkTask(job, BUILT_IN).notices) notices.add(notice);
      const shared = { hamiltonian, method: job.method.type, backend, device, sites, bonds, memory, unit };
      const samples = walkers.some(({ chains }) => chains > 0);
      return (rungs ?? [{ job, scan }]).map((rung) => ({
        job: { ...rung.job, run: job.run },
        scan: rung.scan,
        ...shared,
        samples,
      }));
    },
  );
  const texts = tasks.map(({ samples, ...task }) => {
    const { chains, sweeps, seconds, targetError } = task.job.run;
    const limits = [
      sweeps && `${sweeps} ${task.unit ?? "sweeps"}`,
      seconds && formatDuration(seconds),
      targetError && `an error of ${JSON.stringify(targetError)}`,
    ];
    const course =
      samples && chains && `${chains} ${chains > 1 ? "chains" : "chain"} until ${limits.filter(Boolean).join(" or ")}`;
    const how = [
      `${task.method} on the ${task.backend.toUpperCase()} (${task.device})`,
      course,
      task.memory > 1e6 && `about ${formatBytes(task.memory)}`,
    ];
    const scan = describeScan(task.scan);
    return [scan && `[${scan}]`, task.hamiltonian, describeSystem(task), how.filter(Boolean).join(", ")]
      .filter(Boolean)
      .join("\n");
  });
  const verdict = `The job is valid: ${tasks.length} ${tasks.length > 1 ? "tasks" : "task"}.`;
  process.stdout.write(options.json ? toJson({ tasks }) : `${[...texts, verdict].join("\n\n")}\n`);
  for (const notice of notices) note(notice);
}
