import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { FAMILIES } from "../../bench/families.js";
import { benchmarkPage, benchmarkText, describeCase, faultsOf } from "../../bench/presentation.js";
import { runSuite } from "../../bench/suite.js";
import { InputError, messageOf } from "../../errors.js";
import { choice, positive } from "../../input/fields.js";
import { validate } from "../../input/validate.js";
import { toJson } from "../../report/json.js";
import { writeAtomically } from "../files.js";
import { platform } from "../platform.js";
import { note } from "./output.js";

interface BenchOptions {
  seconds: string;
  only?: string;
  backend?: string;
  out: string;
  json?: boolean;
}

export async function bench(options: BenchOptions): Promise<void> {
  const seconds = validate(positive, options.seconds, "--seconds");
  const names = Object.keys(FAMILIES);
  const families = [
    ...new Set(options.only?.split(",").map((name) => validate(choice(names), name.trim(), "--only")) ?? names),
  ];
  const backend = validate(choice(["cpu", "gpu"]).optional(), options.backend, "--backend");
  await mkdir(options.out, { recursive: true }).catch((error: unknown) => {
    throw new InputError("--out", `cannot be used as a folder: ${messageOf(error)}`);
  });
  const gpu =
    backend === "cpu"
      ? undefined
      : await platform.openGpu({ allowSoftware: true }).catch((error: unknown) => {
          if (backend) throw new InputError("--backend", `"gpu" needs a WebGPU adapter. ${messageOf(error)}`);
          note(`Only the CPU is timed. ${messageOf(error)}`);
          return undefined;
        });
  try {
    const benchmark = await runSuite(platform, {
      seconds,
      families,
      cpu: backend !== "gpu",
      gpu,
      onCase: (entry) => entry.timed && console.error(`timed ${describeCase(entry)}`),
    });
    process.stdout.write(options.json ? toJson(benchmark) : `${benchmarkText(benchmark)}\n`);
    const [data, page] = ["bench.json", "bench.html"].map((name) => join(options.out, name));
    await writeAtomically(data, toJson(benchmark));
    await writeAtomically(page, benchmarkPage(benchmark, parseHTML("<html></html>").document));
    note(`Wrote ${data} and ${page}.`);
    const faults = faultsOf(benchmark);
    if (faults.length > 0)
      throw new Error(`Some cases went wrong, so do not trust that back end here.\n${faults.join("\n")}`);
  } finally {
    gpu?.destroy();
  }
}
