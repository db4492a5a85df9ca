// Asks the operating system or the driver's own tool for the memory of an adapter.
import { readdirSync } from "node:fs";
import { InputError } from "../errors.js";
import type { AdapterFacts } from "../gpu/adapter.js";
import { assumedMemory, cardMemory, type DeviceMemory, type Pool, sharedMemory } from "../gpu/memory.js";
import { hostPool, outputOf, readText } from "./host-memory.js";

/** What the machine can be asked. */
export interface System {
  platform: string;
  host(): Pool;
  output(program: string, ...input: string[]): string;
  read(path: string): string;
  list(folder: string): string[];
}

const THIS_SYSTEM: System = {
  platform: process.platform,
  host: hostPool,
  output: outputOf,
  read: readText,
  list(folder) {
    try {
      return readdirSync(folder);
    } catch {
      return [];
    }
  },
};

const MEBIBYTE = 2 ** 20;
/** An integrated GPU reports the part of the host's memory that is set aside for it, usually no more than this. */
const SET_ASIDE = 2 ** 31;
const WINDOWS_DISPLAY_ADAPTERS =
  "HKLM\\SYSTEM\\CurrentControlSet\\Control\\Class\\{4d36e968-e325-11ce-bfc1-08002be10318}";
const INTEGRATED = /apple|mali|adreno|qualcomm|videocore|v3d|powervr|tegra|intel.*\b(u?hd|iris)\b(?!.*\bmax\b)/;

/** Lower case with single spaces, since Dawn writes names with hyphens. */
const plain = (name: string): string => ` ${name.toLowerCase().replace(/[^a-z\d]+/g, " ")} `.replace(/ +/g, " ");

/** Those of the adapter's model, or all if none has its name. A chip that shares the host's memory reports no size. */
function nvidiaCards(name: string, system: System): Pool[] {
  const table = system.output(
    "nvidia-smi",
    "--query-gpu=name,memory.total,memory.free",
    "--format=csv,noheader,nounits",
  );
  const cards = [...table.matchAll(/^(.+), *(\d+), *(\d+)\s*$/gm)].map(([, model, total, free]) => ({
    model: plain(model),
    total: MEBIBYTE * Number(total),
    free: MEBIBYTE * Number(free),
  }));
  const named = cards.filter(({ model }) => name.includes(model));
  return named.length > 0 ? named : cards;
}

function amdgpuCards(system: System): Pool[] {
  const cards = system.list("/sys/class/drm").filter((entry) => /^card\d+$/.test(entry));
  return cards.map((card) => {
    const [total, used] = ["total", "used"].map((part) =>
      Number(system.read(`/sys/class/drm/${card}/device/mem_info_vram_${part}`)),
    );
    return { total, free: total - used };
  });
}

/** The registry has only the size. Windows moves other programs' buffers aside, and a quarter is left to them. */
function windowsCards(system: System): Pool[] {
  const listing = system.output(
    "reg",
    "query",
    WINDOWS_DISPLAY_ADAPTERS,
    "/s",
    "/v",
    "HardwareInformation.qwMemorySize",
  );
  return [...listing.matchAll(/REG_QWORD\s+(0x[\da-f]+)/gi)].map(([, size]) => ({
    total: Number(size),
    free: 0.75 * Number(size),
  }));
}

/** The cards that the adapter may be. */
function candidates(name: string, system: System): Pool[] {
  if (name.includes("nvidia")) return nvidiaCards(name, system);
  const cards = system.platform === "win32" ? windowsCards(system) : /amd|radeon/.test(name) ? amdgpuCards(system) : [];
  return cards.filter(({ total }) => total > SET_ASIDE);
}

function foundMemory({ description, vendor, software }: AdapterFacts, system: System): DeviceMemory {
  const name = plain(`${vendor} ${description}`);
  if (software || INTEGRATED.test(name)) return sharedMemory(system.host());
  // WebGPU does not tell which of several cards it took, so the one with the least room counts.
  const [fullest] = candidates(name, system).sort((first, second) => first.free - second.free);
  return fullest ? cardMemory(fullest) : assumedMemory(system.host());
}

export function memoryOf(adapter: AdapterFacts, system: System = THIS_SYSTEM): DeviceMemory {
  const given = process.env.ERGODIC_GPU_MEMORY;
  if (!given) return foundMemory(adapter, system);
  const memory = 1e9 * Number(given);
  if (!(memory >= 1e8 && memory <= 1e12))
    throw new InputError("ERGODIC_GPU_MEMORY", `is "${given}", but must be a number of gigabytes from 0.1 to 1000.`);
  return { memory, capacity: memory, memoryKind: "given" };
}
