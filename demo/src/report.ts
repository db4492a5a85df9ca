import { parseJob, parseResults, type Results } from "ergodic";
import { REPORT_STYLE, reportBody } from "ergodic/report";
import { html, nothing, render } from "lit-html";
import { unsafeHTML } from "lit-html/directives/unsafe-html.js";
import { stringify } from "smol-toml";
import { alertBox, messageOf, type View, workbenchLink } from "./view.js";

let opened: { markup?: string; error?: string } = {};
let redraw = (): void => {};

/** The report escapes all text. */
function markupOf(results: Results): string {
  if (results.tasks.length === 0) throw new Error("This file holds no tasks.");
  return `<style>${REPORT_STYLE}</style>${reportBody(results, { document, details: 24 }).markup}`;
}

/** Results open as a report, and a TOML job in the workbench. */
export async function openFile(file: File): Promise<void> {
  try {
    const bytes = new Uint8Array(await file.arrayBuffer());
    if (/\.toml$/i.test(file.name)) {
      location.hash = workbenchLink(stringify(parseJob(bytes, file.name)));
      return;
    }
    opened = { markup: markupOf(parseResults(bytes, file.name)) };
  } catch (error) {
    opened = { error: messageOf(error) };
  }
  location.hash = "#/report";
  redraw();
}

export const report: View = (root) => {
  const choose = ({ target }: Event): void => {
    const file = (target as HTMLInputElement).files?.[0];
    if (file) openFile(file);
  };
  redraw = () => {
    const heading = html`<h1>Open results</h1>
      <p class="lead">See a run from the command line or a cluster as a report. The file stays on this device.</p>`;
    const page = html`${opened.markup ? html`<p></p>` : heading}
      <label class="drop">Drop a <code>results.json</code> anywhere, or choose one:
        <input type="file" accept=".json,.toml" @change=${choose}></label>
      ${alertBox(opened.error)}${opened.markup ? unsafeHTML(opened.markup) : nothing}`;
    render(page, root);
  };
  redraw();
  return () => {
    redraw = () => {};
  };
};
