import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { stringify } from "smol-toml";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { formatEstimate, methods, parseJob, parseResults, simulate } from "../src/index.js";
import { launch, serveFolder } from "./support/browser.js";
import { numbersOf, smallJob } from "./support/cli.js";
import { exactValues, expectAgreement } from "./support/runs.js";

const built = mkdtempSync(join(tmpdir(), "ergodic-demo-"));
execFileSync(process.execPath, [
  "node_modules/vite/bin/vite.js",
  "build",
  "demo",
  "--outDir",
  built,
  "--emptyOutDir",
  "--logLevel",
  "error",
]);
const site = await serveFolder(built);
const browsers = { with: await launch({ webgpu: true }), without: await launch({ webgpu: false }) };
afterAll(async () => {
  await Promise.all(Object.values(browsers).map((browser) => browser.close()));
  site.close();
  rmSync(built, { recursive: true });
});

/** A page in a fresh profile. Any console error fails the test. */
async function visit(address, { webgpu = "without", ...options } = {}) {
  const context = await browsers[webgpu].newContext(options);
  const errors = [];
  context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  context.on("weberror", (error) => errors.push(error.error().message));
  context.setDefaultTimeout(120_000);
  onTestFinished(async () => {
    await context.close();
    expect(errors).toEqual([]);
  });
  const page = await context.newPage();
  await page.goto(address.startsWith("http") ? address : site.url + address);
  return page;
}

const workbench = (job) =>
  `#/workbench?${new URLSearchParams({ job: typeof job === "string" ? job : stringify(job) })}`;
const button = (page, name) => page.getByRole("button", { name, exact: true });
const eventually = (read) => expect.poll(read, { timeout: 120_000 });

async function downloaded(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
  return readFileSync(await file.path());
}

async function runToEnd(page) {
  await button(page, "Start").click();
  await page.getByText("Finished.").waitFor();
  return parseResults(await downloaded(page, "results.json"));
}

const dimer = {
  beta: 1,
  model: { type: "hubbard", U: 4, mu: -0.5 },
  lattice: { type: "chain", size: [2], boundary: "open" },
};

describe("the workbench", () => {
  test("a Hubbard run on WebGPU agrees with its exact value, which the overlay shows", async () => {
    const page = await visit(
      workbench({ ...dimer, run: { backend: "gpu", chains: 64, sweeps: 30, thermalization: 10 } }),
      { webgpu: "with" },
    );
    const [task] = (await runToEnd(page)).tasks;
    const { energy, doubleOccupancy, density } = await exactValues(dimer);
    expect(task.backend).toBe("gpu");
    expectAgreement(task, { energy, doubleOccupancy, density }, 0.01);
    await button(page, "Overlay exact").click();
    await eventually(() => page.locator("tr[data-name=energy]").textContent()).toMatch(
      new RegExp(`${Number(energy.toPrecision(6))}\\s+-?\\d\\.\\dσ`),
    );
    expect(await page.locator("figure", { hasText: "spinStructureFactor" }).textContent()).toContain("exact");
  });

  test("a kernel that the browser compiles wrongly is refused, and the outcome outlasts a reload", async () => {
    const pore = { beta: 1, model: { type: "pore", energies: [0, 1, 0] }, method: { type: "direct-dynamics" } };
    const page = await visit(workbench({ ...pore, run: { backend: "cpu" } }), { webgpu: "with" });
    await page.getByText("on the CPU").waitFor();
    await page.workers()[0].evaluate(() => {
      const { createShaderModule } = GPUDevice.prototype;
      GPUDevice.prototype.createShaderModule = function ({ code }) {
        return createShaderModule.call(this, { code: code.replace("high < chance.x", "high < chance.x / 2u") });
      };
    });
    const refusal = page.getByText(/the kernels fail their check on .* first averages/).first();
    await page.locator("textarea").fill(stringify({ ...pore, run: { backend: "gpu" } }));
    await refusal.waitFor();
    await page.reload();
    await refusal.waitFor();
  });

  test("coexisting phases get a column each, and a crossing of marked estimates is marked", async () => {
    const lattice = { type: "square", size: 12 };
    const trapped = { beta: 0.8, model: { type: "ising", h: 0.02 }, lattice, method: { type: "local", mix: false } };
    const page = await visit(workbench({ ...trapped, run: { sweeps: 200, chains: 8, threads: 1, backend: "cpu" } }));
    const [{ phases }] = (await runToEnd(page)).tasks;
    const row = await page.locator("tr[data-name=magnetization]").textContent();
    for (const {
      observables: { magnetization },
    } of phases)
      expect(row).toContain(formatEstimate(magnetization.mean, magnetization.error));
    expect(await page.locator("#estimates thead").first().textContent()).toMatch(/Phase 1 .*Phase 2 /s);

    const scan = { "lattice.size": [4, 8], beta: [0.35, 0.41, 0.47, 0.53] };
    // The ladder has no time for a round trip.
    const brief = { sweeps: 3000, thermalization: 50, tempering: 1000, chains: 2, threads: 1, backend: "cpu" };
    const other = await visit(
      workbench({ ...trapped, model: { type: "ising" }, method: { type: "wolff" }, scan, run: brief }),
    );
    const [{ title, values }] = (await runToEnd(other)).analyses;
    await other.getByRole("heading", { name: title }).waitFor();
    expect(Object.values(values).some(({ converged }) => converged === false)).toBe(true);
    expect(await other.locator("#estimates .report .doubtful").count()).toBeGreaterThan(0);
  });

  test("a lost device is reported", async () => {
    const page = await visit(workbench({ ...dimer, run: { backend: "gpu", seconds: 100 } }), { webgpu: "with" });
    await page.getByText("on the GPU").waitFor();
    await page.workers()[0].evaluate(() => {
      const { createCommandEncoder } = GPUDevice.prototype;
      GPUDevice.prototype.createCommandEncoder = function () {
        this.destroy();
        return createCommandEncoder.call(this);
      };
    });
    await button(page, "Start").click();
    expect(await page.getByRole("alert").first().textContent()).toMatch(/GPU device was lost/);
  });

  test("without WebGPU it says so, and its workers give the numbers of the command line", async () => {
    const job = smallJob({ threads: 2, backend: "gpu" });
    const page = await visit(workbench(job));
    expect(await page.getByRole("alert").textContent()).toMatch(/no WebGPU.*CPU/);
    const [[seen], [local]] = [await runToEnd(page), await simulate(smallJob())].map(numbersOf);
    expect(seen.observables.energy).toMatchObject({
      mean: expect.closeTo(local.observables.energy.mean, 9),
      error: expect.closeTo(local.observables.energy.error, 9),
    });
    expect(parseJob(await downloaded(page, "job.toml"))).toEqual(job);
  });

  test("form and text edit one job, errors stand at the field, and the address shares it, all by keyboard", async () => {
    const page = await visit("#/workbench");
    const enter = async (name, text) => {
      await page.locator(`[name="${name}"]`).fill(text);
      await page.keyboard.press("Tab");
    };
    await enter("model.U", "much");
    await eventually(() => page.locator('[name="model.U"]').getAttribute("aria-invalid")).toBe("true");
    expect(await page.locator("#fault").textContent()).toMatch(/model\.U: must be a number/);
    expect(await page.evaluate(() => document.activeElement.name)).toBe("model.V");
    await enter("model.U", "7.5");
    await page.getByText("U = 7.5").waitFor();
    await page.locator("textarea").fill((await page.locator("textarea").inputValue()).replace("beta = 2", "beta = 3"));
    await eventually(() => page.locator("[name=beta]").inputValue()).toBe("3");
    const shared = await visit(page.url());
    expect(parseJob(await shared.locator("textarea").inputValue())).toMatchObject({ beta: 3, model: { U: 7.5 } });
  });

  test("the form reaches every method and its options", async () => {
    const page = await visit("#/workbench");
    const chosen = (name) => page.locator(`[name="${name}"]`);
    for (const model of new Set(methods.map(({ models }) => models[0]))) {
      await chosen("model.type").selectOption(model);
      await eventually(() => page.locator("textarea").inputValue()).toContain(`type = "${model}"`);
      for (const { name, options } of methods.filter(({ models }) => models[0] === model)) {
        await chosen("method.type").selectOption(name);
        await eventually(() =>
          page.locator('[name^="method."]').evaluateAll((fields) => fields.map((field) => field.name)),
        ).toEqual(["type", ...Object.keys(options.shape)].map((key) => `method.${key}`));
      }
    }
  });

  test("a run survives a reload, pauses and resumes", async () => {
    const page = await visit(workbench(smallJob({ sweeps: 1e9, checkpointSeconds: 0.2 })));
    const sweeps = async () =>
      Number(/(\d+) sweeps measured/.exec(await page.locator("#estimates").textContent())?.[1] ?? 0);
    await button(page, "Start").click();
    await eventually(sweeps).toBeGreaterThan(2000);
    await page.reload();
    await button(page, "Pause").click();
    await page.getByText("Paused.").waitFor();
    const paused = await sweeps();
    expect(paused).toBeGreaterThan(1000);
    await page.reload();
    await button(page, "Resume").waitFor();
    expect(await sweeps()).toBe(paused);
    await button(page, "Resume").click();
    await eventually(sweeps).toBeGreaterThan(paused);
  });

  test("markup in a job stays text, there and in the report of its dropped results", async () => {
    const markup = "</textarea></pre><img src=x onerror=alert(1)>";
    const lattice = { type: "graph", sites: 2, bonds: [{ from: 0, to: 1, type: markup }] };
    const page = await visit(
      workbench(
        `# ${markup}\n${stringify(smallJob({}, { model: { type: "hubbard", U: 2, t: { [markup]: 1 } }, lattice }))}`,
      ),
    );
    const results = await runToEnd(page);
    expect(await page.locator(".formula").textContent()).toContain(markup);
    expect(await page.locator("img").count()).toBe(0);
    await page.evaluate((text) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], "results.json"));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, JSON.stringify(results));
    expect(await page.locator("article .formula").textContent()).toContain(markup);
    expect([await page.locator("img").count(), await page.locator("article svg").count()]).toEqual([
      0,
      expect.toSatisfy((count) => count > 3),
    ]);
  });
});

describe("the gallery", () => {
  test("the first screen is under 400 kB, and fits a phone", async () => {
    const page = await visit("", { viewport: { width: 360, height: 4000 } });
    await page.locator(".card img").evaluateAll((images) => Promise.all(images.map((image) => image.decode())));
    const loaded = await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));
    const files = [
      "index.html",
      ...loaded.filter((name) => name.startsWith(site.url)).map((name) => name.slice(site.url.length)),
    ];
    expect(files.reduce((sum, file) => sum + gzipSync(readFileSync(join(built, file))).length, 0)).toBeLessThan(
      400_000,
    );
    for (const view of ["Gallery", "Workbench", "Benchmark", "Results"]) {
      await page.getByRole("link", { name: view, exact: true }).click();
      await page.locator(`nav [aria-current]:text("${view}")`).waitFor();
      expect(await page.evaluate(() => document.documentElement.scrollWidth), view).toBe(360);
    }
  });

  const exhibits = readdirSync("demo/gallery")
    .filter((file) => file.endsWith(".toml"))
    .map((file) => file.replace(/^\d*-?|\.toml$/g, ""));
  const expectMovement = async (page) => {
    await page.locator(".formula:text('=')").waitFor();
    const pictures = new Set();
    await eventually(async () => pictures.add(String(await page.locator("canvas").screenshot())).size).toBeGreaterThan(
      2,
    );
    expect(await page.getByRole("alert").count()).toBe(0);
  };

  test.each(exhibits)("%s starts with one click and moves", async (name) => {
    const page = await visit("", { viewport: { width: 400, height: 700 } });
    await page.locator(`a[href="#/gallery/${name}"]`).click();
    await expectMovement(page);
  });

  test("a slider changes the running model, and a pause holds it", async () => {
    const page = await visit("#/gallery/mott");
    await page.getByRole("slider").press("ArrowRight");
    await page.getByText("t = 0.02,").waitFor();
    await page.getByText("condensateFraction").waitFor();
    await button(page, "Pause").click();
    const sweeps = () => page.locator("[data-sweeps]").getAttribute("data-sweeps");
    await eventually(async () => (await sweeps()) === (await page.waitForTimeout(400).then(sweeps))).toBe(true);
  });
});

test("the benchmark times both back ends and compares them", async () => {
  const page = await visit("#/benchmark", { webgpu: "with" });
  await page.getByLabel("Case").selectOption({ index: 1 });
  await page.getByLabel("Time for each").evaluate((select) => select.add(new Option("brief", "4", true, true)));
  await button(page, "Measure").click();
  expect(await page.locator("#verdict").textContent()).toMatch(/agrees|too short/);
  expect(await page.locator("table").first().textContent()).toMatch(/CPU\s*\d[\s\S]*GPU/);
});
