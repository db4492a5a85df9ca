import * as Plot from "@observablehq/plot";
import type { CurveFigure, Figure, MapFigure, Scale } from "../formats/figure.js";
import { formatEstimate } from "../numbers.js";
import { Html, html } from "./html.js";

/** Okabe and Ito's colours, which stay apart under colour blindness. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f7f", "#8c510a"];
const SYMBOLS = ["circle", "square", "triangle", "diamond"] as const;
const FRAME = { width: 380, height: 280, marginLeft: 58, marginRight: 16, marginBottom: 42, marginTop: 22 };
/** Beyond this many points, markers and hover texts would only bloat the page. */
const MANY = 1200;

/** Short enough for the margin. */
function tick(value: number): string {
  const rounded = Number(value.toPrecision(6));
  const far = rounded !== 0 && (Math.abs(rounded) >= 1e5 || Math.abs(rounded) < 1e-3);
  return (far ? rounded.toExponential().replace("+", "") : String(rounded)).replaceAll("-", "−");
}

function scaleOptions({ label, log, ticks }: Scale): Plot.ScaleOptions {
  const named = ticks && {
    ticks: ticks.map(({ at }) => at),
    tickFormat: (value: number) => ticks.find(({ at }) => at === value)?.label ?? "",
  };
  return {
    label: label || null,
    labelArrow: "none",
    type: log ? "log" : "linear",
    ticks: 5,
    // Given as text, the format lets Plot thin out the labels of a logarithmic scale.
    tickFormat: log ? "~g" : tick,
    ...named,
  };
}

/** Plot puts labels into attributes, which not every DOM escapes when it prints them; they are dropped. */
function markup(plot: Element, title: string): Html {
  for (const element of plot.querySelectorAll("[aria-label], [aria-description]")) {
    element.removeAttribute("aria-label");
    element.removeAttribute("aria-description");
  }
  // Coordinates need no more than two decimals.
  const svg = plot.outerHTML.replace(/<[^>]*>/g, (tag) => tag.replace(/(\.\d\d)\d+/g, "$1"));
  return html`<div role="img" aria-label="${title}">${new Html(svg)}</div>`;
}

function drawCurves(figure: CurveFigure, document: Document): Html {
  const labels = [...new Set(figure.curves.map((curve) => curve.label))];
  const colourOf = (label: string | undefined): string => COLOURS[labels.indexOf(label) % COLOURS.length];
  const marks = figure.curves.flatMap(({ label, x, y, error, doubtful, style = "points" }) => {
    const stroke = colourOf(label);
    const points = x
      .map((position, index) => ({ x: position, y: y[index], error: error?.[index] ?? 0, hollow: doubtful?.[index] }))
      .filter((point) => (!figure.x.log || point.x > 0) && (!figure.y.log || point.y > 0));
    type Point = (typeof points)[number];
    const span = {
      x: "x",
      y1: (point: Point) => (figure.y.log && point.error >= point.y ? point.y / 10 : point.y - point.error),
      y2: (point: Point) => point.y + point.error,
    };
    if (style === "line" || (style === "points" && points.length > 100)) {
      return [
        error && Plot.areaY(points, { ...span, fill: stroke, fillOpacity: 0.2 }),
        Plot.line(points, { x: "x", y: "y", stroke, strokeWidth: 1.4 }),
      ];
    }
    const title = (point: Point): string => `${tick(point.x)}: ${formatEstimate(point.y, point.error)}`;
    const dot = {
      x: "x",
      y: "y",
      r: 3,
      stroke,
      symbol: SYMBOLS[labels.indexOf(label) % SYMBOLS.length],
      ...(points.length < MANY && { title }),
    };
    return [
      style === "points" && Plot.line(points, { x: "x", y: "y", stroke, strokeOpacity: 0.35 }),
      error && Plot.ruleX(points, { ...span, stroke, strokeWidth: 1.4 }),
      Plot.dot(
        points.filter((point) => !point.hollow),
        { ...dot, fill: stroke },
      ),
      Plot.dot(
        points.filter((point) => point.hollow),
        { ...dot, fill: "var(--paper)" },
      ),
    ];
  });
  const lines = figure.marks ?? [];
  const plot = Plot.plot({
    ...FRAME,
    document,
    inset: 10,
    x: { ...scaleOptions(figure.x), labelAnchor: "center" },
    y: { ...scaleOptions(figure.y), grid: true },
    marks: [
      Plot.frame({ strokeOpacity: 0.4 }),
      Plot.ruleX(lines, { x: "at", strokeDasharray: "4 3", strokeOpacity: 0.6 }),
      Plot.text(lines, { x: "at", text: "label", frameAnchor: "top", dy: -14 }),
      ...marks.map((mark) => mark || null),
    ],
  });
  const legend = labels
    .filter(Boolean)
    .map((label) => html`<span><i style="background:${colourOf(label)}"></i>${label}</span>`);
  return html`${markup(plot, figure.title)}${legend.length > 0 && html`<div class="legend">${legend}</div>`}`;
}

function distinctValues(values: number[]): number[] {
  return [...new Set(values.map((value) => Number(value.toFixed(7))))].sort((first, second) => first - second);
}

/** Each value's cell reaches halfway to its neighbours. */
function edgesOf(levels: number[]): (value: number, side: -1 | 1) => number {
  const places = new Map(levels.map((level, index) => [level, index]));
  return (value, side) => {
    const place = places.get(Number(value.toFixed(7))) ?? 0;
    return (value + (levels[place + side] ?? 2 * value - (levels[place - side] ?? value - side))) / 2;
  };
}

function drawMap({ title, x, y, cells, limit }: MapFigure, document: Document): Html {
  type Cell = (typeof cells)[number];
  const [xs, ys] = [distinctValues(cells.map((cell) => cell.x)), distinctValues(cells.map((cell) => cell.y))];
  const top = limit || cells.reduce((most, { value }) => Math.max(most, Math.abs(value)), 1e-300);
  const signed = cells.some(({ value, error }) => value < -3 * error - 1e-9 * top);
  const domain = [signed ? -top : 0, top];
  const paint = {
    fill: "value",
    ...(cells.length < MANY && {
      title: (cell: Cell) => `(${tick(cell.x)}, ${tick(cell.y)}): ${formatEstimate(cell.value, cell.error)}`,
    }),
  };
  const [xEdge, yEdge] = [edgesOf(xs), edgesOf(ys)];
  const [xSpan, ySpan] = [
    xEdge(xs[xs.length - 1], 1) - xEdge(xs[0], -1),
    yEdge(ys[ys.length - 1], 1) - yEdge(ys[0], -1),
  ];
  const isGrid = xs.length * ys.length === cells.length;
  // Lengths and momenta keep their proportions, within reason.
  const shape = /^k?x/.test(x.label) && /^k?y/.test(y.label) ? Math.min(3, Math.max(0.5, xSpan / ySpan)) : 1.4;
  const height = FRAME.height - FRAME.marginTop - FRAME.marginBottom;
  const width = Math.min(FRAME.width - 74, height * shape);
  const nearest = cells
    .slice(1)
    .reduce(
      (least, cell) =>
        Math.min(least, Math.hypot((cell.x - cells[0].x) / xSpan, (cell.y - cells[0].y) / ySpan / shape) || 1),
      1,
    );
  const radius = Math.min(16, 0.42 * width * nearest);
  const plot = Plot.plot({
    ...FRAME,
    document,
    marginLeft: (FRAME.width - width) / 2 + 21,
    marginRight: (FRAME.width - width) / 2 - 21,
    marginTop: FRAME.marginTop + height - width / shape,
    inset: isGrid ? 0 : radius + 1,
    x: { ...scaleOptions(x), labelAnchor: "center" },
    y: { ...scaleOptions(y), labelAnchor: "center", labelOffset: 44 },
    color: { type: "linear", scheme: signed ? "BuRd" : "viridis", domain, clamp: true },
    marks: [
      isGrid
        ? Plot.rect(cells, {
            x1: (cell) => xEdge(cell.x, -1),
            x2: (cell) => xEdge(cell.x, 1),
            y1: (cell) => yEdge(cell.y, -1),
            y2: (cell) => yEdge(cell.y, 1),
            shapeRendering: "crispEdges",
            // Cells overlap a little, or rounding leaves white seams between them.
            inset: -0.1,
            ...paint,
          })
        : Plot.dot(cells, {
            x: "x",
            y: "y",
            r: radius,
            stroke: "currentColor",
            strokeOpacity: 0.25,
            strokeWidth: 0.5,
            ...paint,
          }),
    ],
  });
  const stops = Array.from({ length: 11 }, (_, step) =>
    plot.scale("color")?.apply(domain[0] + (step / 10) * (domain[1] - domain[0])),
  );
  const [low, high] = domain.map((end) => tick(Number(end.toPrecision(3))));
  const bar = html`<b style="background:linear-gradient(90deg,${stops.join()})"></b>`;
  return html`${markup(plot, title)}<div class="legend">${low}${bar}${high}</div>`;
}

/** A `<figure>` with inline SVG, which needs no script. */
export function drawFigure(figure: Figure, document: Document): Html {
  const body = "cells" in figure ? drawMap(figure, document) : drawCurves(figure, document);
  return html`<figure><h4>${figure.title}</h4>${body}${figure.caption && html`<figcaption>${figure.caption}</figcaption>`}</figure>`;
}
