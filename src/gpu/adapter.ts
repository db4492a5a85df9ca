import type { DeviceMemory } from "./memory.js";

export interface AdapterFacts {
  vendor: string;
  description: string;
  software: boolean;
  /** The most iterations that all loops of one invocation may add up to. */
  longestLoop: number;
}

/** All that a plan needs to know of a device, which need not be present. */
export interface DeviceDescription extends Omit<AdapterFacts, "vendor">, DeviceMemory {
  /** Bytes in the largest buffer that a kernel can bind. */
  largestBuffer: number;
}

/** Under half of the 65,535 iterations after which llvmpipe silently ends an invocation's loops. */
export const LLVMPIPE_LOOP = 30_000;

/** An invocation's loops cannot be split. So many iterations take some tenths of a second, which a watchdog allows. */
const WATCHDOG_LOOP = 2 ** 19;

/** The iterations that a kernel should allow itself, where it is free to choose. */
export function loopBudget({ longestLoop }: Pick<AdapterFacts, "longestLoop">): number {
  return Math.min(longestLoop, WATCHDOG_LOOP);
}

/** llvmpipe does not call itself a fallback adapter, so names are checked too. */
export function describeAdapter({ info }: GPUAdapter): AdapterFacts {
  const names = [info.device, info.description].filter(Boolean);
  const description =
    (names.length > 0 ? names : [info.vendor, info.architecture]).filter(Boolean).join(", ") || "unnamed adapter";
  const everything = [info.vendor, info.architecture, ...names].join(" ");
  const software =
    info.isFallbackAdapter || /llvmpipe|lavapipe|softpipe|swiftshader|software|basic.render|\bwarp\b/i.test(everything);
  // Browsers hide the driver's name, so a software adapter counts as llvmpipe unless it is known to be another.
  const endsLoops = software && !/swiftshader|basic.render|\bwarp\b/i.test(everything);
  return { vendor: info.vendor, description, software, longestLoop: endsLoops ? LLVMPIPE_LOOP : Infinity };
}

/** Compatibility mode is all the kernels need, and admits OpenGL ES and Direct3D 11 drivers too. */
export function requestAdapter(gpu: GPU): Promise<GPUAdapter | null> {
  return gpu.requestAdapter({
    powerPreference: "high-performance",
    featureLevel: "compatibility",
  } as GPURequestAdapterOptions);
}
