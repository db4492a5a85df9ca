import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";

/** From the bottom up, as in docs/architecture.md. A part of src/ may import only those before it. */
const LAYERS = [
  ...["version", "build-digest", "errors", "state", "numbers", "input", "random", "stats", "linalg", "gpu"],
  ...["lattice", "particles", "models", "formats", "methods", "job", "run"],
  ...["spectra", "report", "import", "bench", "simulate", "index", "browser", "node"],
];
const layerOf = (path) => path.split(sep)[1].replace(/(\.d)?\.[jt]s$/, "");

const imports = readdirSync("src", { recursive: true })
  .filter((name) => name.endsWith(".ts"))
  .map((name) => join("src", name))
  .flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/(?:from |import\()"([^"]+)"/g)].map(([, source]) => ({ file, source })),
  );

test("imports run one way", () => {
  const inner = imports
    .filter(({ source }) => source.startsWith("."))
    .map(({ file, source }) => [file, join(dirname(file), source)])
    .filter(([, target]) => target.startsWith("src"));
  expect(new Set(inner.flat().map(layerOf))).toEqual(new Set(LAYERS));
  expect(inner.filter(([file, target]) => LAYERS.indexOf(layerOf(target)) > LAYERS.indexOf(layerOf(file)))).toEqual([]);
});

test("only src/node/ imports from Node", () => {
  const users = imports.filter(({ source }) => source.startsWith("node:")).map(({ file }) => layerOf(file));
  expect(new Set(users)).toEqual(new Set(["node"]));
});
