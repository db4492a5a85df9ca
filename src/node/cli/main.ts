#!/usr/bin/env node
// Each command's code loads only when it is called, which keeps the start quick.
import { Command, CommanderError } from "commander";
import { InputError, messageOf } from "../../errors.js";
import { VERSION } from "../../version.js";

const program = new Command("ergodic").description("Monte Carlo for many-body physics").version(VERSION).exitOverride();

const collect = (entry: string, earlier: string[] = []): string[] => [...earlier, entry];

function jobCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("<job>", "job file, TOML or JSON")
    .option("--set <key=value>", "change a key, as in model.U=8; an empty value removes it", collect);
}

jobCommand("run", "run a job, or continue it")
  .option("--out <folder>", "keep results and checkpoints here; running again continues")
  .option("--shard <i/n>", "run part i of n of the tasks and chains, counted from 1")
  .option("--json", "print the results as JSON")
  .action(async (job, options) => (await import("./run.js")).run(job, options));

jobCommand("check", "check a job, show how it would run, and predict its time and memory")
  .option("--no-timing", "only check; do not run the tasks for a moment to predict their time")
  .option(
    "--gpu-memory <gigabytes>",
    "plan for a graphics card of this size, which need not be present; nothing is timed",
  )
  .option("--json", "print the plan as JSON")
  .action(async (job, options) => (await import("./check.js")).check(job, options));

program
  .command("import")
  .description("turn an ALPS parameter file, a DSQSS std.toml or a worm INI into a job")
  .argument("<file>", "the other code's input")
  .option("--from <format>", "alps, dsqss or worm (default: by the content)")
  .option(
    "--lattice <name>",
    "for a worm INI, which does not name it: chain, ladder, square, triangular, honeycomb or cubic",
  )
  .option("--out <file>", "where to write the job (default: stdout)")
  .action(async (file, options) => (await import("./import.js")).importFile(file, options));

program
  .command("status")
  .description("show the progress and present estimates of a run")
  .argument("<folder>", "a results folder")
  .option("--json", "print as JSON")
  .action(async (folder, options) => (await import("./status.js")).status(folder, options));

program
  .command("merge")
  .description("pool the chains and tasks of several runs")
  .argument("<folders...>", "results folders")
  .option("--out <folder>", "store the merged run here")
  .option("--json", "print the results as JSON")
  .action(async (folders, options) => (await import("./merge.js")).merge(folders, options));

jobCommand("submit", "run a job as a Slurm array, and merge it")
  .requiredOption("--out <folder>", "results folder, on a file system that the nodes share")
  .option("--shards <n>", "array elements (default: one for each task)")
  .option("--cpus <n>", "cores for each element (default: run.threads, or 1)")
  .option("--gpus <n>", 'GPUs for each element (default: 1 if run.backend is "gpu")')
  .option("--time <limit>", "time limit of an element, which requeues itself before it", "4:00:00")
  .option("--partition <name>", "Slurm partition")
  .option("--account <name>", "Slurm account")
  .option("--sbatch <option>", "any other sbatch option, as in --sbatch=--mem=8G", collect)
  .option("--dry-run", "write and show the scripts, but do not submit them")
  .action(async (job, options) => (await import("./submit.js")).submit(job, options));

program
  .command("report")
  .description("write one self-contained HTML page with tables and plots")
  .argument("<results>", "a results folder or a results.json")
  .option("--out <file>", "where to write (default: report.html beside the results)")
  .option("--details <n>", "tasks that get plots of their own", "24")
  .action(async (results, options) => (await import("./report.js")).report(results, options));

program
  .command("spectrum")
  .description("add S(q, ω) or A(k, ω) to the results, by maximum entropy from the bins in imaginary time")
  .argument("<folder>", "a results folder")
  .option("--observable <name>", "the one function of imaginary time to continue (default: all)")
  .option("--max-frequency <energy>", "the highest frequency (default: from the first step in time)")
  .option("--points <n>", "frequencies of the grid (default: 161)")
  .option("--json", "print the results as JSON")
  .action(async (folder, options) => (await import("./spectrum.js")).spectrum(folder, options));

program
  .command("export")
  .description(
    "write the results as tidy CSV, as HDF5 with the bins or in Carlo.jl's layout, or the particles as extended XYZ",
  )
  .argument("<results>", "a results folder or a results.json")
  .option("--format <name>", "csv, hdf5, xyz or carlo (default: by the extension of --out, or csv)")
  .option("--out <file>", "where to write (default: CSV to stdout, the others beside the results)")
  .action(async (results, options) => (await import("./export.js")).exportResults(results, options));

program
  .command("schema")
  .description("print the JSON Schema of job files, for editors")
  .action(async () => (await import("./schema.js")).schema());

program
  .command("methods")
  .description("list the methods and models, or describe one")
  .argument("[name]", "a method or a model")
  .option("--json", "print as JSON")
  .action(async (name, options) => (await import("./methods.js")).methods(name, options));

program
  .command("devices")
  .description("show the processor and the GPU adapters")
  .option("--json", "print as JSON")
  .action(async (options) => (await import("./devices.js")).devices(options));

program
  .command("bench")
  .description("time large Hubbard, CT-AUX and Ising runs on the GPU and the CPU, and check their results")
  .option("--seconds <n>", "roughly how long to take; cases that would not fit are left out", "240")
  .option("--only <names>", "some of hubbard, ct-aux and ising, with commas between")
  .option("--backend <name>", "cpu or gpu (default: both)")
  .option("--out <folder>", "where to write bench.json and bench.html", ".")
  .option("--json", "print as JSON")
  .action(async (options) => (await import("./bench.js")).bench(options));

// A reader that has seen enough, such as `head`, is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") process.exitCode = 1;
  });
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    console.error(process.env.ERGODIC_DEBUG ? error : `error: ${messageOf(error)}`);
    process.exitCode = error instanceof InputError ? 2 : 1;
  }
}
