// How often the error bars of random jobs cover the exact values.
import { simulate } from "../../src/index.js";
import { randomJob } from "./random-jobs.js";

/** The precision of `exact` itself, relative to a value, to the largest entry of its array, or to its natural unit. */
const EXACT_TO = 1e-9;
const ENERGIES = /^(energy|kinetic|potential|pairingEnergy|stiffness)$/;

function unitOf(name, { model, beta }) {
  const energy = Math.abs(model.t ?? model.Jxy ?? model.J?.value ?? model.J ?? model.Jz ?? model.U ?? model.G ?? 1);
  if (ENERGIES.test(name)) return energy;
  return /usceptibility|compressibility/.test(name) ? (beta === "inf" ? 1 / energy : beta) : 1;
}

/** Every observable that has an exact value, and of each array one entry: its distance from that value, in errors. */
export function missesOf({ job, exact }, { observables }) {
  return Object.entries(observables).flatMap(([name, { mean, error, converged }], order) => {
    const [means, errors, targets] = [mean, error, exact[name]].map((entry) => [entry].flat());
    if (exact[name] === undefined || means.length !== targets.length) return [];
    const entry = (job.run.seed + 7 * order) % means.length;
    const scale = Math.max(unitOf(name, job), ...targets.map(Math.abs));
    const miss = Math.abs(means[entry] - targets[entry]) / Math.hypot(errors[entry], EXACT_TO * scale);
    const text = `${name}[${entry}] = ${means[entry]} ± ${errors[entry]}, not ${targets[entry]}`;
    return [{ name, converged, miss, text }];
  });
}

export async function runRandomJob(index) {
  const drawn = await randomJob(index);
  const [task] = (await simulate(drawn.job)).tasks;
  return { job: drawn.job, method: task.method, misses: missesOf(drawn, task) };
}

export function coverageOf(runs) {
  const all = runs.flatMap(({ misses }) => misses);
  const converged = all.filter((estimate) => estimate.converged);
  const beyond = (errors) => (estimate) => estimate.converged && !(estimate.miss <= errors);
  return {
    jobs: runs.length,
    estimates: all.length,
    converged: converged.length / all.length,
    beyondThree: all.filter(beyond(3)).length / converged.length,
    /** Each job that has a converged estimate beyond five errors, with those estimates. */
    wrong: runs
      .filter(({ misses }) => misses.some(beyond(5)))
      .map(({ job, misses }) => [JSON.stringify(job), ...misses.filter(beyond(5)).map(({ text }) => text)]),
  };
}

/** A Markdown table by method. */
export function coverageTable(runs) {
  const row = (label, some) => {
    const { jobs, estimates, converged, beyondThree, wrong } = coverageOf(some);
    const shares = [`${(100 * converged).toFixed(0)}%`, `${(100 * beyondThree).toFixed(1)}%`];
    return `| ${[label, jobs, estimates, ...shares, wrong.length].join(" | ")} |`;
  };
  const names = [...new Set(runs.map(({ method }) => method))].sort();
  const by = (name) => runs.filter(({ method }) => method === name);
  return [...names.map((name) => row(`\`${name}\``, by(name))), row("All", runs)].join("\n");
}
