import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringify } from "smol-toml";
import { expect, test } from "vitest";
import { runSchema } from "../src/formats/job.js";
import * as api from "../src/index.js";
import { ergodic, scratch, smallJob } from "./support/cli.js";
import { blocksOf, commandsOf, runBriefly } from "./support/manual.js";

const PAGES = [
  "README.md",
  ...readdirSync("docs", { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join("docs", name)),
];
const text = (page) => readFileSync(page, "utf8");
const missingFrom = (page, names) => names.filter((name) => !new RegExp(`\`${name}[\`( ]`).test(text(page)));

test("every link leads to a file and a heading, and every page has a link to it", () => {
  const anchorsOf = (page) =>
    [...text(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .replace(/\]\(.*?\)/g, "")
        .toLowerCase()
        .replace(/[^\p{L}\p{N} -]/gu, "")
        .replaceAll(" ", "-"),
    );
  const links = PAGES.flatMap((page) =>
    [...text(page).matchAll(/\]\((?!https?:)([\w./-]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
      page,
      target: path ? join(dirname(page), path) : page,
      anchor,
    })),
  );
  expect(
    links.filter(({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor))),
  ).toEqual([]);
  expect(PAGES.filter((page) => !links.some((link) => link.target === page && link.page !== page))).toEqual([
    "README.md",
  ]);
});

test("the references name every method, model, key, command and export", async () => {
  const [methods, models] = [api.methods, api.models].map((entries) => entries.map(({ name }) => name));
  expect(missingFrom("docs/choosing.md", [...methods, ...models])).toEqual([]);
  expect(missingFrom("docs/validation.md", methods)).toEqual([]);
  expect(missingFrom("docs/jobs.md", Object.keys(runSchema.shape))).toEqual([]);
  expect(missingFrom("docs/library.md", Object.keys(api))).toEqual([]);
  const commands = [...(await ergodic("--help")).stdout.matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) => name);
  expect(missingFrom("docs/commands.md", commands)).toEqual(["help"]);
});

// Examples that are only started have a test of their own, as do submit and bench.
const scripts = PAGES.map((page) => [
  page,
  commandsOf(page).filter((words) => words.length > 2 && words[0] !== "submit"),
]).filter(([page, commands]) => commands.length > 0 && !/slurm|python/.test(page));

test.each(scripts)("the commands of %s work", (_page, commands) => {
  const at = scratch();
  cpSync("examples", at("examples"), { recursive: true });
  for (const name of ["job.toml", "my-job.toml"]) writeFileSync(at(name), stringify(smallJob()));
  for (const words of commands) expect(runBriefly(words, at()), words.join(" ")).toMatchObject({ status: 0 });
});

test("the README's job is its example, and the library's first program runs", async () => {
  const checked = async (job) => (await api.check(api.withSetting(api.parseJob(job), "run.backend=cpu")))[0].job;
  expect(await checked(blocksOf("README.md", "toml")[0])).toEqual(await checked(text("examples/hubbard.toml")));
  const [program] = blocksOf("docs/library.md", "js");
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", program], {
    encoding: "utf8",
    stdio: "pipe",
  });
  expect(printed).toMatch(/mean: -1\.\d/);
});
