// Installs the package as a user would, into empty folders outside the checkout. It needs the npm registry and git.
import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { launch, serveFolder } from "../test/support/browser.js";

const root = mkdtempSync(join(tmpdir(), "ergodic install "));
const { devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
// What npm tells its own scripts would point the inner npm at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/i.test(name)),
);
const run = (cwd, program, ...words) =>
  execFileSync(program, words, {
    cwd,
    env,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "pipe"],
    shell: process.platform === "win32",
  });
const sources = { pack: "", git: `git+${pathToFileURL(join(root, "repository"))}` };

/** The energy of examples/hubbard.toml, from long runs. */
const ENERGY = -1.799;
const SHORT = { cpu: { sweeps: 60, chains: 2, threads: 2 }, gpu: { sweeps: 6, chains: 4 } };

function expectMainJob({ backend, sites, observables: { energy } }, wanted) {
  expect([backend, sites]).toEqual([wanted, 64]);
  expect(energy.error).toBeLessThan(0.02);
  expect(Math.abs(energy.mean - ENERGY)).toBeLessThan(0.001 + 5 * energy.error);
}

function installed(name, ...packages) {
  const folder = join(root, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...packages);
  return folder;
}

beforeAll(() => {
  // A repository of the files as they are now, whether or not they are committed.
  const repository = join(root, "repository");
  for (const file of run(".", "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")) {
    if (!file || !existsSync(file)) continue;
    mkdirSync(dirname(join(repository, file)), { recursive: true });
    copyFileSync(file, join(repository, file));
  }
  run(repository, "git", "init", "-q");
  run(repository, "git", "add", ".");
  run(repository, "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-qm", "Test");
  // Packing builds afresh, which must not touch the checkout.
  symlinkSync(resolve("node_modules"), join(repository, "node_modules"), "junction");
  sources.pack = join(
    root,
    JSON.parse(run(repository, "npm", "pack", "--json", "--pack-destination", root))[0].filename,
  );
});
afterAll(() => rmSync(root, { recursive: true, force: true }));

describe.each(["pack", "git"])("from %s", (source) => {
  let folder = "";
  beforeAll(() => {
    folder = installed(source, sources[source], `typescript@${devDependencies.typescript}`);
  });

  test.each(["cpu", "gpu"])("the command runs the main job on the %s", (backend) => {
    const settings = Object.entries({ seconds: "", thermalization: 6, backend, ...SHORT[backend] }).flatMap(
      ([key, value]) => ["--set", `run.${key}=${value}`],
    );
    const output = run(
      folder,
      "npx",
      "--no",
      "--",
      "ergodic",
      "run",
      "node_modules/ergodic/examples/hubbard.toml",
      "--json",
      "--out",
      backend,
      ...settings,
    );
    expectMainJob(JSON.parse(output).tasks[0], backend);
    expect(
      readFileSync(join(folder, run(folder, "npx", "--no", "--", "ergodic", "report", backend).trim()), "utf8"),
    ).toMatch(/<svg/);
  });

  test("a typed program runs it on both, and a wrong one does not compile", () => {
    const program = `import { type JobInput, simulate, type TaskResult } from "ergodic";
import { toCsv } from "ergodic/report";
const tasks: TaskResult[] = [];
for (const [backend, run] of Object.entries(${JSON.stringify(SHORT)})) {
  const job: JobInput = { beta: 4, model: { type: "hubbard", U: 4 }, lattice: { type: "square", size: 8 }, run: { ...run, thermalization: 6, backend } };
  const results = await simulate(job);
  if (toCsv(results).includes("energy")) tasks.push(...results.tasks);
}
// @ts-expect-error
export const wrong = (): unknown => simulate({ beta: 4 });
console.log(JSON.stringify(tasks));`;
    writeFileSync(join(folder, "main.ts"), program);
    run(
      folder,
      "npx",
      "--no",
      "--",
      "tsc",
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2023",
      "--skipLibCheck",
      "main.ts",
    );
    const [cpu, gpu] = JSON.parse(run(folder, process.execPath, "main.js"));
    expectMainJob(cpu, "cpu");
    expectMainJob(gpu, "gpu");
    expect(run(folder, process.execPath, "node_modules/ergodic/examples/blume-capel.mjs")).toMatch(/D = 2: energy/);
  });
});

test("a fresh Vite app builds, and runs on workers and on WebGPU in Chromium", async () => {
  const folder = installed("app", sources.pack, `vite@${devDependencies.vite}`);
  writeFileSync(
    join(folder, "index.html"),
    '<!doctype html><title>App</title><script type="module" src="./main.js"></script>',
  );
  writeFileSync(
    join(folder, "main.js"),
    `import { simulate } from "ergodic";
const job = { beta: 4, model: { type: "hubbard", U: 4 }, lattice: { type: "square", size: 8 } };
window.sample = async (run) => (await simulate({ ...job, run })).tasks[0];`,
  );
  run(folder, "npx", "--no", "--", "vite", "build", "--base", "./");
  const [site, browser] = await Promise.all([serveFolder(join(folder, "dist")), launch({ webgpu: true })]);
  try {
    const page = await browser.newPage();
    let workers = 0;
    page.on("worker", () => workers++);
    await page.goto(site.url);
    for (const backend of ["cpu", "gpu"])
      expectMainJob(
        await page.evaluate((settings) => window.sample(settings), { ...SHORT[backend], thermalization: 6, backend }),
        backend,
      );
    expect(workers).toBeGreaterThan(0);
  } finally {
    await browser.close();
    site.close();
  }
});
