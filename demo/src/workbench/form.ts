// A form for any job, made from the package's JSON Schema.
import schema from "ergodic/job.schema.json";
import { html, nothing, type TemplateResult } from "lit-html";
import { keyed } from "lit-html/directives/keyed.js";
import { live } from "lit-html/directives/live.js";
import type { Inspection } from "./worker.js";

interface Shape {
  description?: string;
  default?: unknown;
  enum?: string[];
  properties?: Record<string, Shape>;
  allOf?: { if: { properties: { type: { const: string } } }; then: Shape }[];
}

type Table = Record<string, unknown>;

const sections = schema.properties as unknown as Record<string, Shape>;
const fold = (name: string): string => name.toLowerCase().replace(/[_-]/g, "");

function valueIn(table: unknown, key: string): unknown {
  return Object.entries((table ?? {}) as Table).find(([name]) => fold(name) === fold(key))?.[1];
}

/** As it would be typed after `--set key=`. */
function textOf(value: unknown): string {
  if (typeof value === "object") return JSON.stringify(value).replaceAll(",", ", ");
  return value === Infinity ? "inf" : String(value ?? "");
}

/** The keys of a table, given its `type`. */
function keysOf(section: string, type: unknown): Record<string, Shape> {
  const { properties, allOf } = sections[section];
  const { type: described, ...own } =
    allOf?.find((each) => fold(each.if.properties.type.const) === fold(String(type)))?.then.properties ?? {};
  return { ...properties, ...(described && { type: { ...properties?.type, ...described } }), ...own };
}

function groupsOf({
  written,
  plans,
  methods,
}: Inspection): [title: string, prefix: string, keys: Record<string, Shape>][] {
  const typeOf = (section: string): unknown => valueIn(valueIn(written, section), "type");
  const { type, size, boundary, superlattice, ...ownCell } = keysOf("lattice", undefined);
  const isOwn = ["cell", "graph"].includes(String(typeOf("lattice")));
  const chosen = plans[0]?.job.method.type;
  const method = keysOf("method", typeOf("method") ?? chosen);
  return [
    ["Model", "model.", keysOf("model", typeOf("model"))],
    ["Lattice", "lattice.", { type, size, boundary, superlattice, ...(isOwn && ownCell) }],
    ["Temperature", "", { beta: sections.beta, temperature: sections.temperature }],
    [
      "Method",
      "method.",
      {
        ...method,
        type: { ...method.type, enum: methods, default: typeOf("method") ? "automatic" : (chosen ?? "automatic") },
      },
    ],
    ["Run", "run.", keysOf("run", undefined)],
  ];
}

/** The field that a fault belongs to, if the form has it. */
export function faultyField(inspection: Inspection): string | undefined {
  const paths = groupsOf(inspection).flatMap(([, prefix, keys]) => Object.keys(keys).map((key) => prefix + key));
  return paths.find((path) => `${inspection.fault?.key}.`.replace("[", ".").startsWith(`${path}.`));
}

export function jobForm(inspection: Inspection, change: (path: string, text: string) => void): TemplateResult {
  const faulty = faultyField(inspection);
  const field = (prefix: string, key: string, shape: Shape): TemplateResult => {
    const path = prefix + key;
    const value = textOf(valueIn(prefix ? valueIn(inspection.written, prefix.slice(0, -1)) : inspection.written, key));
    const onChange = ({ target }: Event): void => change(path, (target as HTMLInputElement).value);
    const [invalid, describedBy] = path === faulty ? ["true", "fault"] : [nothing, nothing];
    const fallback = textOf(shape.default);
    const option = (name: string): TemplateResult =>
      html`<option value=${name} .selected=${live(fold(name) === fold(value))}>${name || (fallback && `(${fallback})`)}</option>`;
    const control = shape.enum
      ? html`<select name=${path} aria-invalid=${invalid} aria-describedby=${describedBy} @change=${onChange}>
          ${["", ...shape.enum].map(option)}</select>`
      : html`<input type="text" name=${path} .value=${value} placeholder=${fallback}
          aria-invalid=${invalid} aria-describedby=${describedBy} autocapitalize="off" spellcheck="false" @change=${onChange}>`;
    return html`${keyed(path, html`<label title=${shape.description ?? nothing}>${key}${control}</label>`)}
      ${path === faulty ? html`<p class="alert" id="fault" role="alert">${inspection.fault?.message}</p>` : nothing}`;
  };
  const groups = groupsOf(inspection).map(([title, prefix, keys]) => {
    const described = Object.entries(keys).filter(([, shape]) => shape.description);
    return html`<fieldset><legend>${title}</legend><div class="fields">
      ${Object.entries(keys).map(([key, shape]) => field(prefix, key, shape))}
      <details class="hint faint"><summary>What these mean</summary>
        ${described.map(([key, shape]) => html`<div><b>${key}</b>: ${shape.description}</div>`)}</details>
    </div></fieldset>`;
  });
  return html`<form @submit=${(event: Event) => event.preventDefault()}>${groups}</form>`;
}
