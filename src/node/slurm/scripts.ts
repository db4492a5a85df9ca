import { InputError } from "../../errors.js";
import { hashText } from "../../random/threefry.js";

export interface SlurmRequest {
  /** Absolute. */
  folder: string;
  /** The command that starts Ergodic on the compute nodes. */
  command: string[];
  shards: number;
  /** The array elements to run, counted from 1. */
  indices: number[];
  cpus: number;
  gpus: number;
  /** The time limit of an element. */
  minutes: number;
  partition?: string;
  account?: string;
  /** Further sbatch options for the array. */
  options: string[];
}

/** One word for the shell, whatever the text holds. */
export function quote(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** Slurm's forms: M, M:S, H:M:S, D-H, D-H:M and D-H:M:S. */
export function parseMinutes(text: string): number {
  const match = /^(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?$/.exec(text.trim());
  const [days, first, second, third] =
    match?.slice(1).map((part) => (part === undefined ? undefined : Number(part))) ?? [];
  const [hours, minutes, seconds] =
    days === undefined && third === undefined ? [0, first, second] : [first, second, third];
  const total = Math.ceil(1440 * (days ?? 0) + 60 * (hours ?? 0) + (minutes ?? 0) + (seconds ?? 0) / 60);
  if (!(total > 0))
    throw new InputError(
      "--time",
      `is "${text}", but must be minutes, hours:minutes:seconds or days-hours, as in 90, 4:00:00 or 2-0.`,
    );
  return total;
}

function directives(entries: [flag: string, directive: string | false | undefined][]): string {
  const lines = entries.flatMap(([flag, directive]) => {
    if (!directive) return [];
    // sbatch reads these lines by rules of its own, so only plain words may enter them.
    if (!/^--[a-z-]+(=[\w@%+=:,./&|*[\]-]+)?$/.test(directive)) {
      throw new InputError(
        flag,
        `${JSON.stringify(directive)} must have the form --name=value, without spaces or quotes.`,
      );
    }
    return `#SBATCH ${directive}`;
  });
  return ["#!/bin/bash", ...lines].join("\n");
}

function placement({ partition, account }: SlurmRequest): [string, string | undefined][] {
  return [
    ["--partition", partition && `--partition=${partition}`],
    ["--account", account && `--account=${account}`],
  ];
}

function ranges(indices: number[]): string {
  const starts = indices.filter((index, place) => indices[place - 1] !== index - 1);
  const ends = indices.filter((index, place) => indices[place + 1] !== index + 1);
  return starts.map((start, place) => (start === ends[place] ? `${start}` : `${start}-${ends[place]}`)).join(",");
}

const jobName = ({ folder }: SlurmRequest): string => `ergodic-${hashText(folder).toString(16)}`;

/** To be submitted from the folder `slurm` that holds it, where the logs go. */
export function arrayScript(request: SlurmRequest): string {
  const { folder, command, shards, indices, cpus, gpus, minutes, options } = request;
  const warning = Math.min(300, Math.max(30, 6 * minutes));
  const fixed = [
    `--job-name=${jobName(request)}`,
    `--array=${ranges(indices)}`,
    `--time=${minutes}`,
    "--ntasks=1",
    `--cpus-per-task=${cpus}`,
  ];
  const restartable = ["--requeue", `--signal=B:USR1@${warning}`, "--output=shard-%a.log", "--open-mode=append"];
  const header = directives([
    ...[...fixed, ...restartable].map((directive): [string, string] => ["submit", directive]),
    ["--gpus", gpus > 0 && `--gres=gpu:${gpus}`],
    ...placement(request),
    ...options.map((option): [string, string] => ["--sbatch", option]),
  ]);
  return `${header}

folder=${quote(folder)}
shard=$SLURM_ARRAY_TASK_ID

# Slurm sends USR1 about ${warning} s before the time limit. TERM makes the run write a checkpoint and end.
near_limit=
trap 'near_limit=yes; kill -TERM "$run" 2>/dev/null' USR1
trap 'kill -TERM "$run" 2>/dev/null' TERM
${command.map(quote).join(" ")} run "$folder/slurm/job.json" --shard "$shard/${shards}" --out "$folder/shards/$shard-of-${shards}" &
run=$!
# A signal interrupts the wait, so wait again until the run is gone.
while wait "$run"; status=$?; kill -0 "$run" 2>/dev/null; do :; done

if [ -n "$near_limit" ] && [ "$status" -gt 128 ]; then
  echo "Near the time limit: requeueing."
  scontrol requeue "\${SLURM_ARRAY_JOB_ID}_$shard"
fi
exit "$status"
`;
}

export function mergeScript(request: SlurmRequest): string {
  const fixed = [
    `--job-name=${jobName(request)}-merge`,
    `--time=${Math.min(30, request.minutes)}`,
    "--ntasks=1",
    "--output=merge.log",
    "--open-mode=append",
  ];
  const header = directives([
    ...fixed.map((directive): [string, string] => ["submit", directive]),
    ...placement(request),
  ]);
  return `${header}\n\n${[...request.command, "merge", request.folder].map(quote).join(" ")}\n`;
}
