import type { AdapterFacts } from "../../gpu/adapter.js";
import { formatBytes } from "../../numbers.js";
import { toJson } from "../../report/json.js";
import { formatColumns } from "../../report/text.js";
import { bestProbe, HOW_TO_GET_A_DRIVER, HOW_TO_GET_AN_ADAPTER, probe, routesToTry } from "../adapters.js";
import { ROUTES } from "../dawn.js";
import { memoryOf } from "../gpu-memory.js";
import { platform } from "../platform.js";

const SOURCES = {
  card: "of its own memory",
  shared: "of the host's memory",
  assumed: "of memory assumed",
  given: "by ERGODIC_GPU_MEMORY",
};

function describeMemory(adapter: AdapterFacts): string {
  const { memory, memoryKind } = memoryOf(adapter);
  return `${formatBytes(memory)} ${SOURCES[memoryKind]}`;
}

export async function devices(options: { json?: boolean }): Promise<void> {
  const probes = await Promise.all(routesToTry().map(probe));
  const best = (await bestProbe())?.adapter;
  const { processor, cores, memory } = platform;
  if (options.json) {
    process.stdout.write(
      toJson({ cpu: { processor, cores, memory }, gpu: best ? { ...best, ...memoryOf(best) } : null, probes }),
    );
    return;
  }
  const rows = probes.map(({ route, adapter, failure }) => [
    `GPU through ${ROUTES[route]}`,
    adapter
      ? `${adapter.description} (${adapter.software ? "software" : "hardware"}, ${describeMemory(adapter)}, buffers to ${formatBytes(adapter.largestBuffer)})`
      : `${failure}`,
  ]);
  console.log(formatColumns([["CPU", `${processor}, ${cores} threads, ${formatBytes(memory)} for jobs`], ...rows]));
  console.log(
    `\nbackend = "auto" takes ${best && !best.software ? `${best.description} for jobs that suit a GPU, and else ` : ""}the CPU.`,
  );
  console.log(
    `backend = "gpu" ${best ? `takes ${best.description}${best.software ? ", which is slower than the CPU path" : ""}` : "fails"}.`,
  );
  if (!best || best.software)
    console.log(`\nNo hardware GPU was found. ${best ? HOW_TO_GET_A_DRIVER : HOW_TO_GET_AN_ADAPTER}`);
}
