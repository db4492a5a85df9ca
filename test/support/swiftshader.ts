import { canUnpack, unpacked } from "./unpack.js";

/** Global set-up: SwiftShader and a Vulkan loader. Test processes inherit the variables set here. */
export function setup() {
  if (!canUnpack) return;
  const folder = unpacked("swiftshader", {
    "swiftshader.tar": ["libvk_swiftshader.so", "libvulkan.so.1", "vk_swiftshader_icd.json"],
  });
  process.env.ERGODIC_SWIFTSHADER = folder;
  process.env.LD_LIBRARY_PATH = [folder, process.env.LD_LIBRARY_PATH].filter(Boolean).join(":");
}
