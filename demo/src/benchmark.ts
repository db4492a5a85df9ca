import { formatEstimate, type ScalarEstimate, type TaskResult } from "ergodic";
import { html, nothing, render, type TemplateResult } from "lit-html";
import { adapter, NO_WEBGPU } from "./adapter.js";
import { alertBox, messageOf, type View } from "./view.js";
import { startEngine } from "./workbench/engine.js";

const hubbard = (side: number): object => ({
  beta: 2,
  model: { type: "hubbard", U: 4 },
  lattice: { type: "square", size: side },
});

const CASES: Record<string, object> = {
  "Hubbard model, 8×8": hubbard(8),
  "Hubbard model, 2×2 (a quick check)": hubbard(2),
  "Hubbard model, 16×16": hubbard(16),
};
const DURATIONS = [10, 30, 120];
const WARM_UP = 16;
const SUSPICIOUS = 4;

type Timings = Partial<Record<"cpu" | "gpu", TaskResult>>;

const rateOf = (task: TaskResult | undefined): number => (task?.sweeps ? task.sweeps / task.seconds : 0);

function speeds(timings: Timings): TemplateResult {
  const fastest = Math.max(rateOf(timings.cpu), rateOf(timings.gpu));
  const rows = Object.entries(timings).map(([backend, task]) => {
    const rate = task.sweeps > 0 ? Number(rateOf(task).toPrecision(3)) : "still warming up";
    return html`<tr><th scope="row">${backend.toUpperCase()}</th><td>${rate}</td>
      <td><progress aria-hidden="true" value=${rateOf(task) / fastest || 0}></progress></td>
      <td>${task.chains}</td>
      <td>${backend === "gpu" ? task.device : `${Math.min(task.job.run.threads ?? 1, task.chains)} threads`}</td></tr>`;
  });
  const ratio = rateOf(timings.gpu) / rateOf(timings.cpu);
  const verdict = html`<p>The GPU makes <b>${Number(ratio.toPrecision(2))}</b> times the sweeps of the CPU.</p>`;
  return html`<h2>Speed</h2>
    ${ratio > 0 && Number.isFinite(ratio) ? verdict : nothing}
    <div class="scroll" tabindex="0"><table>
      <thead><tr><th>Back end</th><th>Sweeps a second</th><th></th><th>Chains</th><th>Device</th></tr></thead>
      <tbody>${rows}</tbody></table></div>`;
}

function agreement({ cpu, gpu }: Timings): TemplateResult | typeof nothing {
  if (!cpu || !gpu) return nothing;
  const pairs = Object.entries(cpu.observables).flatMap(([name, first]) => {
    const second = gpu.observables[name] as ScalarEstimate | undefined;
    if (first.axis || !second || first.error < 1e-9) return [];
    return { name, first, second, deviation: (second.mean - first.mean) / Math.hypot(first.error, second.error) };
  });
  const sound = pairs.filter(({ first, second }) => first.converged && second.converged);
  let verdict = `The GPU agrees with the CPU within ${SUSPICIOUS} errors in all ${sound.length} converged observables.`;
  if (sound.length === 0) verdict = "The runs were too short to compare. Choose more time or a smaller case.";
  if (sound.some(({ deviation }) => Math.abs(deviation) > SUSPICIOUS))
    verdict = "The GPU disagrees with the CPU. Do not trust this adapter's results.";
  const rows = pairs.map((pair) => {
    const { name, first, second, deviation } = pair;
    return html`<tr><th scope="row">${name}</th><td>${formatEstimate(first.mean, first.error)}</td>
      <td>${formatEstimate(second.mean, second.error)}</td>
      <td>${deviation.toFixed(1)}σ${sound.includes(pair) ? "" : " (not converged)"}</td></tr>`;
  });
  return html`<h2>Agreement</h2><p id="verdict" role="status">${verdict}</p>
    <div class="scroll" tabindex="0"><table>
      <thead><tr><th>Observable</th><th>CPU (f64)</th><th>GPU (f32)</th><th>Difference</th></tr></thead>
      <tbody>${rows}</tbody></table></div>`;
}

export const benchmark: View = (root) => {
  const state: { timings: Timings; working?: string; error?: string; hasGpu?: boolean } = { timings: {} };
  let backend = "";
  const { remote, close } = startEngine({
    progress: ({ phase, secondsLeft }) =>
      update({ working: `${backend.toUpperCase()}: ${phase}, ${Math.ceil(secondsLeft ?? 0)} s left` }),
  });

  async function measure(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    const choices = new FormData(event.target as HTMLFormElement);
    update({ timings: {}, error: undefined, working: "Starting…" });
    try {
      for (backend of (await adapter) ? ["cpu", "gpu"] : ["cpu"]) {
        const job = {
          ...CASES[String(choices.get("case"))],
          run: { backend, seconds: Number(choices.get("seconds")), thermalization: WARM_UP },
        };
        const { results, error } = await remote.run(JSON.stringify(job), true, false);
        if (error) throw new Error(error);
        update({ timings: { ...state.timings, [backend]: results?.tasks[0] } });
      }
    } catch (error) {
      update({ error: messageOf(error) });
    }
    update({ working: undefined });
  }

  function update(changes: Partial<typeof state>): void {
    const { timings, working, error, hasGpu } = Object.assign(state, changes);
    const page = html`<h1>Your GPU against your CPU</h1>
      <p class="lead">The same job runs on each for the same time. That measures their speeds, and checks
        the GPU's single-precision results against the CPU's.</p>
      ${alertBox(hasGpu === false ? `${NO_WEBGPU} Only the CPU can be measured.` : undefined)}
      <form class="row" @submit=${measure}>
        <select name="case" aria-label="Case">${Object.keys(CASES).map((name) => html`<option>${name}</option>`)}</select>
        <select name="seconds" aria-label="Time for each">
          ${DURATIONS.map((seconds) => html`<option value=${seconds}>${seconds} s each</option>`)}</select>
        <button class="primary" ?disabled=${Boolean(working)}>Measure</button><span class="faint">${working}</span>
      </form>
      ${alertBox(error)}${timings.cpu ? speeds(timings) : nothing}${agreement(timings)}`;
    render(page, root);
  }

  update({});
  adapter.then((found) => update({ hasGpu: Boolean(found) }));
  return close;
};
