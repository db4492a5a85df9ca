import { formatEstimate, type Results, type TaskResult } from "ergodic";
import {
  analysisSection,
  describePhase,
  describeRun,
  drawFigure,
  type Figure,
  historyFigures,
  REPORT_STYLE,
  scanFigures,
  taskFigures,
} from "ergodic/report";
import { html, nothing, type TemplateResult } from "lit-html";
import { guard } from "lit-html/directives/guard.js";
import { unsafeHTML } from "lit-html/directives/unsafe-html.js";

/** Deviations beyond this many errors are pointed out. */
const SUSPICIOUS = 4;

function phaseCell(estimate: TaskResult["observables"][string] | undefined): TemplateResult {
  if (!estimate || estimate.axis) return html`<td></td>`;
  const text = formatEstimate(estimate.mean, estimate.error);
  return estimate.converged ? html`<td>${text}</td>` : html`<td class="doubtful">${text} (not converged)</td>`;
}

function table(task: TaskResult, exact: TaskResult | undefined): TemplateResult {
  const { phases = [] } = task;
  const rows = Object.entries(task.observables).map(([name, estimate]) => {
    if (estimate.axis) return nothing;
    const { mean, error, tau, converged } = estimate;
    const answer = exact?.observables[name]?.mean;
    const noisy = error > 1e-12 * Math.abs(mean);
    // The exact method has no sign to compare with.
    const deviation = typeof answer === "number" && noisy && name !== "sign" ? (mean - answer) / error : undefined;
    const comparison = html`<td>${typeof answer === "number" && name !== "sign" ? Number(answer.toPrecision(6)) : ""}</td>
      <td class=${Math.abs(deviation ?? 0) > SUSPICIOUS ? "doubtful" : ""}>
        ${deviation === undefined ? "" : `${deviation.toFixed(1)}σ`}</td>`;
    return html`<tr data-name=${name}><th scope="row">${name}</th><td>${formatEstimate(mean, error)}</td>
      ${phases.map((phase) => phaseCell(phase.observables[name]))}${exact ? comparison : nothing}
      <td>${noisy ? Number(tau.toPrecision(2)) : ""}</td>
      <td class=${converged ? "" : "doubtful"}>${converged ? "converged" : "not converged"}</td></tr>`;
  });
  const header = [
    "Observable",
    "Value",
    ...phases.map(describePhase),
    ...(exact ? ["Exact", "Off by"] : []),
    "τ",
    "State",
  ].map((name) => html`<th>${name}</th>`);
  return html`<div class="scroll" tabindex="0"><table><thead><tr>${header}</tr></thead><tbody>${rows}</tbody></table></div>`;
}

function arraysOf(task: TaskResult | undefined): Figure[] {
  return task ? taskFigures(task) : [];
}

/** Adds to each figure of curves those of its exact counterpart. */
function overlaid(figures: Figure[], exact: Figure[]): Figure[] {
  return figures.map((figure) => {
    const other = exact.find(
      (each) => "curves" in each && each.title === figure.title && each.x.label === figure.x.label,
    );
    if (!other || !("curves" in figure && "curves" in other)) return figure;
    const sampled = figure.curves.map((curve) => ({ ...curve, label: curve.label ?? "sampled" }));
    return {
      ...figure,
      curves: [...sampled, ...other.curves.map(({ x, y }) => ({ x, y, label: "exact", style: "line" as const }))],
    };
  });
}

/** The table and plots of one task, and of the scan that it is part of, with its fits and crossings. */
export function estimates(
  tasks: TaskResult[],
  shown: number,
  exact: TaskResult[] | undefined,
  analyses: Results["analyses"],
): TemplateResult | typeof nothing {
  const task = tasks[shown];
  if (!task) return nothing;
  const plots = (): unknown => {
    const figures = [
      ...overlaid(scanFigures(tasks.filter(Boolean)), scanFigures(exact ?? [])),
      ...overlaid(arraysOf(task), arraysOf(exact?.[shown])),
      ...historyFigures(task),
    ];
    const sections = (analyses ?? []).map((analysis) => analysisSection(analysis, { document }).markup);
    // The report's drawing escapes all text.
    return unsafeHTML(
      `<style>${REPORT_STYLE}</style><div class="figures">${figures.map((figure) => drawFigure(figure, document).markup).join("")}</div>${sections.join("")}`,
    );
  };
  return html`<p class="faint">${describeRun(task)}</p>${table(task, exact?.[shown])}
    ${task.warnings.map((warning) => html`<p class="alert">${warning}</p>`)}
    <div class="report">${guard([task, exact, analyses], plots)}</div>`;
}
