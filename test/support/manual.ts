import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { MAIN } from "./cli.js";

export function blocksOf(page, language) {
  return [...readFileSync(page, "utf8").matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(
    ([, code]) => code,
  );
}

/** The words that follow `ergodic` on each line of the page's shell blocks. */
export function commandsOf(page) {
  const lines = blocksOf(page, "sh").flatMap((block) => block.split("\n"));
  return lines
    .flatMap((line) => /\bergodic (.*?)\s*(#|$)/.exec(line)?.[1] ?? [])
    .map((command) => command.replaceAll('"', "").split(/\s+/));
}

/** Runs a command as the manual gives it, but with runs cut short. */
export function runBriefly(words, cwd) {
  const brief = words[0] === "run" ? ["threads=1", "sweeps=16", "thermalization=2", "seconds=0.25"] : [];
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [MAIN, ...words, ...brief.flatMap((key) => ["--set", `run.${key}`])],
    { cwd, encoding: "utf8" },
  );
  return { status, stdout, stderr };
}
