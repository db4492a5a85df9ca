import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";

export const MAIN = resolve("dist/cli/main.js");

/** A folder for one test, with an awkward name. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "ergodic it's $a "));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (...parts) => join(folder, ...parts);
}

/** Starts the command line. `ended` resolves with its exit code and output. `prefix` is a program that runs it. */
export function start(words, { env = {}, prefix = [], main = MAIN } = {}) {
  const [program, ...rest] = [...prefix, process.execPath, main, ...words];
  const child = spawn(program, rest, { env: { ...process.env, ...env } });
  onTestFinished(() => child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  return { child, ended: new Promise((done) => child.on("close", (code) => done({ code, ...output }))) };
}

export const ergodic = (...words) => start(words).ended;
export const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

export function writeJob(path, job) {
  writeFileSync(path, JSON.stringify(job));
  return path;
}

export async function until(condition, seconds = 120) {
  for (const end = Date.now() + 1000 * seconds; Date.now() < end; await sleep(20)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Still not true after ${seconds} s: ${condition}`);
}

/** A job that takes well under a millisecond a sweep. */
export const smallJob = (run = {}, more = {}) => ({
  beta: 1,
  model: { type: "hubbard", U: 4, mu: -0.5 },
  lattice: { type: "chain", size: [4] },
  run: { sweeps: 200, chains: 2, threads: 1, thermalization: 20, ...run },
  ...more,
});

/** What must not depend on how a job was run. */
export const numbersOf = ({ tasks }) =>
  tasks.map(({ scan, observables, diagnostics, sweeps, chains }) => ({
    scan,
    observables,
    diagnostics,
    sweeps,
    chains,
  }));
