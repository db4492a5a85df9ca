import { rmSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { canUnpack, unpacked } from "./unpack.js";

/** Global set-up: SwiftShader and a Vulkan loader. Test processes inherit the variables set here. */
export function setup() {
  if (!canUnpack) return;
  const folder = unpacked("swiftshader", {
    "swiftshader.tar": ["libvk_swiftshader.so", "libvulkan.so.1", "vk_swiftshader_icd.json"],
  });
  process.env.ERGODIC_SWIFTSHADER = folder;
  process.env.LD_LIBRARY_PATH = [folder, process.env.LD_LIBRARY_PATH].filter(Boolean).join(":");

  // SwiftShader's threads spin while they wait, so two test processes that each take every core run three times slower.
  // It reads its settings from the working directory only.
  const threads = Math.max(1, Math.floor(availableParallelism() / 2) - 1);
  writeFileSync("SwiftShader.ini", `[Processor]\nThreadCount=${threads}\n`);
  return () => rmSync("SwiftShader.ini", { force: true });
}
