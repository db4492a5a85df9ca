import { stringify as toToml } from "smol-toml";
import type { Figure, ScanAnalysis } from "../formats/figure.js";
import type { Results, TaskResult } from "../formats/results.js";
import { describeScan } from "../input/scan.js";
import { show } from "../input/table.js";
import { BUILT_IN } from "../job/catalogue.js";
import { formatEstimate } from "../numbers.js";
import type { Estimate } from "../stats/observable.js";
import { drawFigure } from "./draw.js";
import { Html, html } from "./html.js";
import { scalarNames, scanFigures } from "./scan-figures.js";
import { REPORT_STYLE } from "./style.js";
import { historyFigures, taskFigures } from "./task-figures.js";
import { describePhase, describeRun, describeSystem } from "./text.js";

export interface ReportOptions {
  /** Any DOM; the plots are built in it. */
  document: Document;
  /** How many tasks get plots of their own. */
  details: number;
}

type Cell = Html | string | number;

export function table(header: string[], rows: Cell[][]): Html {
  const body = rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  const head = header.map((name) => html`<th>${name}</th>`);
  return html`<div class="scroll" tabindex="0"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

function estimateCell(estimate: Estimate | undefined): Cell {
  if (!estimate || estimate.axis) return "";
  const text = formatEstimate(estimate.mean, estimate.error).replace(/^-/, "−");
  return estimate.converged ? text : html`<span class="doubtful" title="not converged">${text} *</span>`;
}

export function figureGrid(figures: Figure[], { document }: Pick<ReportOptions, "document">): Html | false {
  return (
    figures.length > 0 && html`<div class="figures">${figures.map((figure) => drawFigure(figure, document))}</div>`
  );
}

function taskBody(task: TaskResult, options: ReportOptions): Html {
  const meanings =
    BUILT_IN.methods.find(({ name }) => name === task.method)?.observables(String(task.job.model?.type)) ?? {};
  // Independent trials, such as escapes, have no autocorrelation time.
  const unlessTrials = <Entry>(entry: Entry): Entry[] => (task.unit ? [] : [entry]);
  const { phases = [] } = task;
  const rows = scalarNames([task]).map((name): Cell[] => {
    const estimate = task.observables[name];
    const noisy = (estimate.error as number) > 1e-12 * Math.abs(estimate.mean as number);
    return [
      name,
      estimateCell(estimate),
      ...phases.map((phase) => estimateCell(phase.observables[name])),
      ...unlessTrials(noisy ? Number(estimate.tau.toPrecision(2)) : ""),
      html`<span class="faint">${meanings[name]}</span>`,
    ];
  });
  const arrays = figureGrid(taskFigures(task), options);
  const evidence = figureGrid(historyFigures(task), options);
  const diagnostics = Object.entries(task.diagnostics).map(
    ([name, value]) => `${name} = ${Number(value.toPrecision(3))}`,
  );
  return html`<p class="formula">${task.hamiltonian}</p><p>${describeSystem(task)}</p><p class="faint">${describeRun(task)}</p>
${task.warnings.map((warning) => html`<p class="warning">${warning}</p>`)}
${rows.length > 0 && table(["Observable", "Value", ...phases.map(describePhase), ...unlessTrials("τ (sweeps)"), "Definition"], rows)}
${arrays && html`<h3>Correlations and profiles</h3>${arrays}`}
${evidence && html`<h3>Warm-up and error analysis</h3>${evidence}`}
${diagnostics.length > 0 && html`<p class="faint">${diagnostics.join(" · ")}</p>`}
<details><summary>Job</summary><pre>${toToml(task.job).slice(0, 20_000)}</pre></details>`;
}

function scanSection(tasks: TaskResult[], options: ReportOptions): Html {
  const keys = [...new Set(tasks.flatMap((task) => Object.keys(task.scan)))];
  const names = scalarNames(tasks);
  const rows = tasks.map((task, index): Cell[] => [
    index + 1,
    ...keys.map((key) => (key in task.scan ? show(task.scan[key]) : "")),
    ...names.map((name) => estimateCell(task.observables[name])),
    task.status === "finished" ? "" : html`<span class="doubtful">${task.status}</span>`,
  ]);
  const warned = tasks.filter((task) => task.warnings.length > 0).length;
  const methods = [...new Set(tasks.map((task) => task.method))].join(", ");
  return html`<p class="formula">${tasks[0].hamiltonian}</p><p>${describeSystem(tasks[0])} <span class="faint">(the first task)</span></p>
<p class="faint">${tasks.length} tasks over ${keys.join(", ")}, by ${methods}</p>
${warned > 0 && html`<p class="warning">There are warnings for ${warned} of the tasks; see their sections below.</p>`}
<h2>Scan</h2>${figureGrid(scanFigures(tasks), options)}${table(["Task", ...keys, ...names, ""], rows)}`;
}

/** A fit or a crossing over a scan. A value that rests on a marked estimate is marked too. */
export function analysisSection(
  { title, notes, values, figures }: ScanAnalysis,
  options: Pick<ReportOptions, "document">,
): Html {
  const rows = Object.entries(values).map(([name, value]): Cell[] => [
    name,
    estimateCell({ converged: true, ...value, tau: 0 }),
  ]);
  const paragraphs = notes.map((note) => html`<p>${note}</p>`);
  return html`<h2>${title}</h2>${paragraphs}${rows.length > 0 && table(["Quantity", "Value"], rows)}${figureGrid(figures, options)}`;
}

function taskSections(tasks: TaskResult[], options: ReportOptions): Html {
  const sections = tasks.map((task, index) => {
    const warnings = task.warnings.map((warning) => html`<p class="warning">${warning}</p>`);
    if (index >= options.details && warnings.length === 0) return false;
    const flag = warnings.length > 0 && html` <span class="doubtful">(warnings)</span>`;
    const body = index < options.details ? taskBody(task, options) : warnings;
    const summary = html`<summary>Task ${index + 1}: ${describeScan(task.scan)}${flag}</summary>`;
    return html`<details${index === 0 && html` open`}>${summary}${body}</details>`;
  });
  const cut =
    tasks.length > options.details &&
    html`<p class="faint">Plots are drawn for the first ${options.details} tasks; --details changes that.</p>`;
  return html`<h2>Tasks</h2>${cut}${sections}`;
}

function titleOf({ tasks: [{ job }] }: Results): string {
  const lattice = job.lattice && !["cell", "graph"].includes(job.lattice.type) ? `, ${job.lattice.type} lattice` : "";
  return `Ergodic: ${job.model?.type} model${lattice}`;
}

/** The report as one element, to be styled by REPORT_STYLE. */
export function reportBody(results: Results, options: ReportOptions): Html {
  const { tasks, analyses = [], version } = results;
  const references = [...new Set(tasks.flatMap((task) => task.references))];
  const findings = analyses.map((analysis) => analysisSection(analysis, options));
  return html`<article class="report"><h1>${titleOf(results)}</h1>
${tasks.length > 1 ? [scanSection(tasks, options), findings, taskSections(tasks, options)] : taskBody(tasks[0], options)}
<h2>References to cite</h2><ol><li>Ergodic, version ${version}</li>${references.map((reference) => html`<li>${reference}</li>`)}</ol>
<p class="faint">Errors are one standard deviation, in units of the last digit. * marks an estimate that is not converged.</p></article>`;
}

export function reportPage(results: Results, options: ReportOptions): string {
  return wholePage(titleOf(results), reportBody(results, options));
}

/** A page that loads nothing and runs no script. */
export function wholePage(title: string, body: Html): string {
  const page =
    "html { color-scheme: light dark } body { margin: 0 } @media screen and (prefers-color-scheme: dark) { body { background: #14181f } }";
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title><style>${new Html(page + REPORT_STYLE)}</style></head>
<body>${body}</body></html>
`.markup;
}
