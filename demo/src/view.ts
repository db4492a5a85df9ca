import { html, nothing, type TemplateResult } from "lit-html";

/** Fills `root` for the part of the address after the view's name, and returns what undoes that. */
export type View = (root: HTMLElement, rest: string, query: URLSearchParams) => () => void;

export function alertBox(text: string | undefined): TemplateResult | typeof nothing {
  return text ? html`<p class="alert" role="alert">${text}</p>` : nothing;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function download(name: string, content: string): void {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

export function workbenchLink(job: string): string {
  return `#/workbench?${new URLSearchParams({ job })}`;
}
