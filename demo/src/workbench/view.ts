import type { Results } from "ergodic";
import { describeSystem, reportPage, toCsv, toJson } from "ergodic/report";
import { html, nothing, render, type TemplateResult } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { NO_WEBGPU } from "../adapter.js";
import { alertBox, download, type View } from "../view.js";
import { estimates } from "./estimates.js";
import { EXAMPLES, FIRST_JOB } from "./examples.js";
import { faultyField, jobForm } from "./form.js";
import { Session } from "./session.js";

const FORMATS: Record<string, (results: Results) => string> = {
  "results.json": toJson,
  "results.csv": toCsv,
  "report.html": (results) => reportPage(results, { document, details: 24 }),
};

function statusOf({ running, progress, results }: Session): string {
  if (!running)
    return !results
      ? ""
      : results.tasks.every((task) => task.status === "finished")
        ? "Finished. Raise the limit under Run to go on."
        : "Paused.";
  if (!progress) return "Starting…";
  const { task, taskCount, phase, sweeps, unit, secondsLeft } = progress;
  const which = taskCount > 1 ? `Task ${task + 1} of ${taskCount}: ` : "";
  const left = secondsLeft === undefined ? "" : `, ${Math.ceil(secondsLeft)} s left`;
  return `${which}${phase}, ${sweeps} ${unit ?? "sweeps"}${left}`;
}

function controls(session: Session): TemplateResult {
  const { running, results, inspection, progress, checked } = session;
  const finished = checked && results?.tasks.every((task) => task.status === "finished");
  const share =
    progress?.secondsLeft === undefined
      ? undefined
      : (progress.task + progress.elapsed / (progress.elapsed + progress.secondsLeft)) / progress.taskCount;
  return html`<div class="row">
      <button class="primary" ?disabled=${!running && checked && Boolean(inspection?.fault || finished)}
        @click=${() => (running ? session.pause() : session.start())}>
        ${running ? "Pause" : results && !finished ? "Resume" : "Start"}</button>
      <button ?disabled=${running || !results} @click=${() => session.reset()}>Discard run</button>
      <button ?disabled=${!inspection?.exactFits || session.solving || Boolean(session.exact)} @click=${() => session.compareWithExact()}
        title=${inspection?.exactFits ? nothing : "Only for systems small enough to solve exactly"}>
        ${session.solving ? "Solving…" : "Overlay exact"}</button>
      <span class="faint" id="status">${statusOf(session)}</span>
    </div>
    ${running ? html`<progress aria-label="Progress" value=${share ?? nothing}></progress>` : nothing}`;
}

function editor(session: Session): TemplateResult {
  const { inspection, text } = session;
  const plan = inspection?.plans[0];
  const loose = inspection?.fault && !faultyField(inspection) ? inspection.fault.message : undefined;
  const loadExample = ({ target }: Event): void =>
    session.type(EXAMPLES.get((target as HTMLSelectElement).value) ?? text, 0);
  const copyLink = (): Promise<void> => navigator.clipboard.writeText(location.href);
  return html`<div class="sticky">
    <div class="row">
      <select aria-label="Load an example" .value=${live("")} @change=${loadExample}>
        <option value="">Load an example…</option>${[...EXAMPLES.keys()].map((name) => html`<option>${name}</option>`)}</select>
      <button type="button" @click=${() => download("job.toml", text)}>job.toml</button>
      ${navigator.clipboard ? html`<button type="button" @click=${copyLink}>Copy link</button>` : nothing}
    </div>
    <textarea aria-label="The job, as TOML" aria-invalid=${loose ? "true" : nothing}
      spellcheck="false" autocapitalize="off" .value=${live(text)}
      @input=${({ target }: Event) => session.type((target as HTMLTextAreaElement).value)}></textarea>
    ${alertBox(loose)}
    ${
      plan
        ? html`<p class="formula">${plan.hamiltonian}</p>
      <p class="faint">${describeSystem(plan)}; ${plan.job.method.type} on the ${plan.backend.toUpperCase()}</p>`
        : nothing
    }
    ${alertBox(inspection?.movedToCpu ? NO_WEBGPU : undefined)}
  </div>`;
}

function page(session: Session, redraw: () => void): TemplateResult {
  const { inspection, running, results, tasks } = session;
  const shown = session.chosen ?? Math.max(0, running ? tasks.length - 1 : 0);
  const choose = ({ target }: Event): void => {
    session.chosen = Number((target as HTMLSelectElement).value);
    redraw();
  };
  const options = tasks.map(
    (task, index) =>
      html`<option value=${index} .selected=${live(index === shown)}>${Object.entries(task.scan)
        .map((entry) => entry.join(" = "))
        .join(", ")}</option>`,
  );
  const downloads = Object.entries(FORMATS).map(
    ([name, write]) => html`<button @click=${() => results && download(name, write(results))}>${name}</button>`,
  );
  const waiting = inspection ? "The form returns once the text can be read." : "Loading…";
  const form = inspection?.written
    ? jobForm(inspection, (path, value) => session.set(path, value))
    : html`<p class="faint">${waiting}</p>`;
  const chooser = tasks.length > 1 ? html`<select aria-label="Task" @change=${choose}>${options}</select>` : nothing;
  return html`<h1>Workbench</h1>
    <p class="lead">Edit the form or the text: it is the same job that <code>ergodic run</code> takes.
      The address of this page holds it, for sharing.</p>
    <div class="controls">${controls(session)}</div>
    ${alertBox(session.error)}
    <fieldset class="split bare" aria-label="Job" ?disabled=${running}>
      <div>${form}</div>
      ${editor(session)}
    </fieldset>
    <section id="estimates" aria-label="Estimates" ?hidden=${tasks.length === 0 && !running}>
      <h2>Estimates</h2>
      <div class="row">${chooser}${results ? downloads : nothing}</div>
      ${estimates(tasks, shown, session.exact, results?.analyses)}
    </section>`;
}

export const workbench: View = (root, _, query) => {
  let wasRunning = false;
  const redraw = (): void => {
    render(page(session, redraw), root);
    if (session.running && !wasRunning) root.querySelector("#estimates")?.scrollIntoView({ block: "start" });
    wasRunning = session.running;
  };
  const session: Session = new Session(query.get("job") ?? FIRST_JOB, redraw);
  redraw();
  return () => session.close();
};
