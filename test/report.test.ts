import { readFileSync } from "node:fs";
import { parseHTML } from "linkedom";
import { describe, expect, test } from "vitest";
import { parseResults, simulate } from "../src/index.js";
import { toCsv } from "../src/report/csv.js";
import { drawFigure } from "../src/report/draw.js";
import { reportPage } from "../src/report/page.js";
import { scanFigures } from "../src/report/scan-figures.js";
import { arrayFigures, taskFigures } from "../src/report/task-figures.js";
import { formatTask } from "../src/report/text.js";
import { ergodic, scratch, smallJob, writeJob } from "./support/cli.js";

const scan = smallJob(
  { sweeps: 40 },
  { lattice: { type: "square", size: [4, 2] }, scan: { beta: [0.5, 1], "model.U": [1, 2, 3] } },
);
const results = await simulate(scan);
const pageOf = (shown) =>
  parseHTML(reportPage(shown, { document: parseHTML("<html></html>").document, details: 1 })).document;

test("the report has tables, scan plots, maps, traces, binning curves and references, and loads nothing", async () => {
  const at = scratch();
  await ergodic("run", writeJob(at("job.json"), scan), "--out", at("out"));
  expect((await ergodic("report", at("out"), "--details", "1")).stdout.trim()).toBe(at("out", "report.html"));
  const text = readFileSync(at("out", "report.html"), "utf8");
  const { document } = parseHTML(text);
  const titles = [...document.querySelectorAll("figure")]
    .filter((figure) => figure.querySelector("svg"))
    .map((figure) => figure.querySelector("h4").textContent);
  expect(titles).toEqual(
    expect.arrayContaining([
      "energy",
      "spinCorrelation",
      "spinStructureFactor",
      "energy: warm-up trace",
      "energy: binning curve",
    ]),
  );
  expect(document.querySelector("tbody").children.length).toBe(6);
  expect(document.querySelector("ol").textContent).toMatch(/Iazzi/);
  expect(text).not.toMatch(/<script|src=|href=|url\(|NaN/);
  const csv = (await ergodic("export", at("out", "results.json"))).stdout;
  expect(csv).toBe(toCsv(results));
});

test("a scan is drawn against its longest key, with a curve for each value of the other", () => {
  const [figure] = scanFigures(results.tasks);
  expect(figure).toMatchObject({
    title: "energy",
    x: { label: "model.U" },
    curves: [{ label: "beta = 0.5", x: [1, 2, 3] }, { label: "beta = 1" }],
  });
  expect(figure.curves[1].error).toEqual(results.tasks.slice(3).map((task) => task.observables.energy.error));
});

test("a map puts each value at its momentum", () => {
  const estimate = results.tasks[5].observables.spinStructureFactor;
  const index = estimate.axis.points.findIndex(
    ([kx, ky]) => Math.abs(kx - Math.PI / 2) + Math.abs(ky - Math.PI) < 1e-9,
  );
  expect(arrayFigures("S", estimate)[0].cells).toContainEqual({
    x: 0.5,
    y: 1,
    value: estimate.mean[index],
    error: estimate.error[index],
  });
});

test.each([
  [{ type: "honeycomb", size: 2 }],
  [{ type: "cubic", size: [2, 2, 3] }],
  [{ type: "ladder", size: 3, boundary: "open" }],
  [{ type: "graph", sites: 3, bonds: [[0, 1]] }],
  [{ type: "chain", size: 1 }],
])("%j can be drawn", async (lattice) => {
  const page = pageOf(await simulate(smallJob({ sweeps: 20 }, { lattice })));
  expect(page.querySelectorAll("svg").length).toBeGreaterThan(1);
  expect(page.body.innerHTML).not.toMatch(/NaN|undefined/);
});

describe("users' text stays text", () => {
  const markup = `=1+1,"><img src=x onerror=alert(1)></pre></svg>`;
  const hostile = structuredClone(results);
  for (const [index, task] of hostile.tasks.entries()) {
    Object.assign(task, {
      hamiltonian: markup,
      device: markup,
      warnings: [markup],
      scan: { [markup]: `${markup}${index % 3}`, other: `${markup}${index < 3}` },
    });
    task.job.model.type = markup;
    task.observables[markup] = task.observables.energy;
    task.observables.densityProfile.axis.columns = [markup];
  }

  test("in HTML", () => {
    const page = pageOf(hostile);
    expect(page.querySelectorAll("img, [onerror]").length).toBe(0);
    expect(page.querySelector(".formula").textContent).toBe(markup);
  });

  test("in CSV", () => {
    const csv = toCsv(hostile);
    expect(csv).toContain(`,"'=1+1,""><img`);
    expect(csv).not.toMatch(/(^|,)"?=/m);
  });
});

test("the CSV has a row for each number", () => {
  const [header, ...rows] = toCsv(results)
    .trim()
    .replaceAll('"[4,2]"', "size")
    .split("\n")
    .map((line) => line.split(","));
  expect(rows.length).toBe(
    results.tasks.flatMap((task) => Object.values(task.observables).flatMap(({ mean }) => mean)).length,
  );
  const records = rows.map((row) => Object.fromEntries(header.map((name, column) => [name, row[column]])));
  const { mean, error, axis } = results.tasks[4].observables.spinCorrelation;
  const wanted = {
    task: 4,
    beta: 1,
    "model.U": 2,
    observable: "spinCorrelation",
    index: 5,
    "axis.x": axis.points[5][0],
    mean: mean[5],
    error: error[5],
  };
  expect(records).toContainEqual(
    expect.objectContaining(Object.fromEntries(Object.entries(wanted).map(([name, value]) => [name, String(value)]))),
  );
});

test("a results file is read back whole, or refused with the cause", () => {
  const text = JSON.stringify(results);
  expect(parseResults(Buffer.from(`\ufeff${text}`, "utf16le"))).toEqual(results);
  expect(() => parseResults("beta = 4")).toThrow(/is not a results file\. Give/);
  expect(() => parseResults(text.slice(0, -9))).toThrow(/not valid JSON/);
  expect(() => parseResults(text.replace('"formatVersion":1', '"formatVersion":2'))).toThrow(/later version/);
  expect(() => parseResults(text.replace('"sites":8', '"sites":"8"'))).toThrow(/at tasks\.0\.sites/);
});

test("a task of a stopped scan that has no estimates takes one line", () => {
  expect(formatTask({ ...results.tasks[0], observables: {}, status: "unfinished" })).toBe(
    "[beta = 0.5, model.U = 1] no estimates yet",
  );
});

const arrayOf = (points, mean) => ({
  mean,
  error: mean.map(() => 0),
  axis: { name: "length", columns: ["length"], points: points.map((point) => [point]) },
});

test("very large numbers get short tick labels", () => {
  const [figure] = arrayFigures("G", arrayOf([0, 1, 2], [0, 1e11, 2e11]));
  expect(drawFigure(figure, parseHTML("<html></html>").document).markup).toContain(">1e11</text>");
});

test("an array that spans many decades gets a logarithmic scale", () => {
  const scales = (points, mean) => arrayFigures("G", arrayOf(points, mean)).map(({ x, y }) => [x.log, y.log])[0];
  expect(scales([0, 1, 10, 1e3, 1e5], [1, 2, 3, 0, 0])).toEqual([true, false]);
  expect(scales([0, 1, 2], [1e11, 10, 0])).toEqual([false, true]);
  expect(scales([0, 1, 2], [1e11, 10, -1])).toEqual([false, false]);
});

test("the density profile of a plane is a map", () => {
  const [task] = results.tasks;
  const { mean, error } = task.observables.densityProfile;
  const { cells } = taskFigures(task).find(({ title }) => title === "densityProfile");
  expect(cells).toContainEqual({ x: 2, y: 1, value: mean[6], error: error[6] });
});

test("escapes get no column of autocorrelation times", async () => {
  const escapes = await simulate({
    beta: 1,
    model: { type: "pore", energies: [0, 1, 0] },
    run: { sweeps: 50, threads: 1 },
  });
  const hasTimes = (shown) =>
    [...pageOf(shown).querySelectorAll("th")].some((cell) => cell.textContent === "τ (sweeps)");
  expect([hasTimes(results), hasTimes(escapes)]).toEqual([true, false]);
  expect(pageOf(escapes).querySelectorAll("tr")[1].children.length).toBe(3);
});
