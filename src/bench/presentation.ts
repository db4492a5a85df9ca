// A benchmark as tables, in text and as a page with plots.
import type { Figure } from "../formats/figure.js";
import { formatBytes } from "../numbers.js";
import { html } from "../report/html.js";
import { figureGrid, table, wholePage } from "../report/page.js";
import { formatColumns } from "../report/text.js";
import { FAMILIES } from "./families.js";
import type { Benchmark, Case } from "./suite.js";

const short = (value: number): string =>
  value >= 1e4 ? value.toExponential(1).replace("+", "") : String(Number(value.toPrecision(2)));

export function describeCase({ family, size, backend }: Case): string {
  return `${family}, ${FAMILIES[family].size} ${size}, on the ${backend.toUpperCase()}`;
}

/** One line for each case that failed, or whose results were wrong. */
export function faultsOf({ cases }: Benchmark): string[] {
  return cases.flatMap((entry) => {
    const wrong = entry.timed?.checks.filter(({ value, least, most }) => !(value >= least && value <= most)) ?? [];
    const faults = wrong.map(
      ({ name, value, least, most }) =>
        `${name} is ${value?.toPrecision(5)}, not from ${least.toPrecision(5)} to ${most.toPrecision(5)}`,
    );
    return [...(entry.failure ? [entry.failure] : []), ...faults].map((fault) => `${describeCase(entry)}: ${fault}`);
  });
}

function deviceLines({ devices: { cpu, gpu } }: Benchmark): string[] {
  const rate = ({ productRate }: { productRate: number }): string => `${short(productRate / 1e9)} GFLOP/s`;
  const kind = gpu?.software ? ", a software adapter, which says nothing about a graphics card" : "";
  return [
    ...(cpu ? [`CPU: ${cpu.name}. Matrix products in f64 on one thread: ${rate(cpu)}.`] : []),
    ...(gpu ? [`GPU: ${gpu.name}${kind}. Matrix products in f32: ${rate(gpu)}.`] : []),
  ];
}

function familiesOf({ cases }: Benchmark): [name: string, cases: Case[]][] {
  return [...new Set(cases.map(({ family }) => family))].map((name) => [
    name,
    cases.filter(({ family }) => family === name),
  ]);
}

/** The header, and a row for each case. */
function rowsOf(name: string, cases: Case[]): string[][] {
  const { size, unit } = FAMILIES[name];
  const rows = cases.map(({ size, backend, timed, skipped }) => {
    const start = [String(size), backend.toUpperCase()];
    if (!timed) return [...start, ...new Array(5).fill(""), skipped ? `skipped: ${skipped}` : "FAILED"];
    const onCpu = cases.find((other) => other.size === size && other.backend === "cpu")?.timed;
    return [
      ...start,
      String(timed.chains),
      short(timed.throughput),
      backend === "gpu" && onCpu ? `${short(timed.throughput / onCpu.throughput)}×` : "",
      timed.productShare === undefined ? "" : `${Math.round(100 * timed.productShare)}%`,
      formatBytes(Number(timed.bytes.toPrecision(2))),
      timed.verified ? "right" : "WRONG",
    ];
  });
  return [[size, "on", "chains", `${unit}/s`, "÷ one thread", "of product rate", "memory", "results"], ...rows];
}

export function benchmarkText(benchmark: Benchmark): string {
  const tables = familiesOf(benchmark).map(
    ([name, cases]) => `${FAMILIES[name].title}\n${formatColumns(rowsOf(name, cases), "  ")}`,
  );
  return [deviceLines(benchmark).join("\n"), ...tables].join("\n\n");
}

function figureOf(name: string, cases: Case[]): Figure[] {
  const { title, size, unit, sizes } = FAMILIES[name];
  const curves = (["cpu", "gpu"] as const).flatMap((backend) => {
    const timed = cases.filter((entry) => entry.backend === backend && entry.timed?.verified);
    const curve = { x: timed.map((entry) => entry.size), y: timed.map((entry) => entry.timed?.throughput ?? 0) };
    return timed.length > 0 ? [{ ...curve, label: backend === "cpu" ? "one CPU thread" : "GPU" }] : [];
  });
  const x = { label: size, log: true, ticks: sizes.map((at) => ({ at, label: String(at) })) };
  return curves.length > 0 ? [{ title, x, y: { label: `${unit} a second`, log: true }, curves }] : [];
}

export function benchmarkPage(benchmark: Benchmark, document: Document): string {
  const title = `Benchmark of Ergodic ${benchmark.version}`;
  const families = familiesOf(benchmark);
  const tables = families.map(([name, cases]) => {
    const [header, ...rows] = rowsOf(name, cases);
    return html`<h2>${FAMILIES[name].title}</h2>${table(header, rows)}`;
  });
  const figures = figureGrid(
    families.flatMap(([name, cases]) => figureOf(name, cases)),
    { document },
  );
  const lines = deviceLines(benchmark).map((line) => html`<p>${line}</p>`);
  const faults = faultsOf(benchmark).map((fault) => html`<p class="warning">${fault}</p>`);
  return wholePage(
    title,
    html`<article class="report"><h1>${title}</h1>${lines}${faults}${figures}${tables}</article>`,
  );
}
