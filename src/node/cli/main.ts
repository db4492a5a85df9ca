#!/usr/bin/env node
// Each command's code loads only when it is called, which keeps the start quick.
import { Command, CommanderError } from "commander";
import { InputError, messageOf } from "../../errors.js";
import { VERSION } from "../../version.js";

const program = new Command("ergodic").description("Monte Carlo for many-body physics").version(VERSION).exitOverride();

function jobCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument("<job>", "job file, TOML or JSON")
    .option(
      "--set <key=value>",
      "change a key, as in model.U=8; an empty value removes it",
      (setting: string, earlier: string[] = []) => [...earlier, setting],
    );
}

jobCommand("run", "run a job")
  .option("--json", "print the results as JSON")
  .action(async (job, options) => (await import("./run.js")).run(job, options));

jobCommand("check", "check a job and show how it would run")
  .option("--json", "print the plan as JSON")
  .action(async (job, options) => (await import("./check.js")).check(job, options));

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
