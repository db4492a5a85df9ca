// The ways in which Dawn, the WebGPU implementation for Node, can reach a driver.
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { requestAdapter } from "../gpu/adapter.js";

export const ROUTES = {
  native: "Vulkan, Metal or Direct3D",
  gles: "OpenGL ES (Mesa)",
  swiftshader: "SwiftShader",
} as const;

export type Route = keyof typeof ROUTES;

/** Browsers install SwiftShader beside themselves. */
const SWIFTSHADER_FOLDERS = [
  "/usr/lib/chromium",
  "/usr/lib64/chromium-browser",
  "/usr/lib/chromium-browser",
  "/opt/google/chrome",
];

/** Up to so many cores, llvmpipe accepts two threads for each. */
const FEW_CORES = 8;

function selectMesa(): void {
  process.env.EGL_PLATFORM ??= "surfaceless";
  // llvmpipe deals a dispatch out in one piece a thread. With a thread a core, short or uneven pieces leave cores idle.
  if (availableParallelism() <= FEW_CORES) process.env.LP_NUM_THREADS ??= String(2 * availableParallelism());
}

function selectSwiftShader(): void {
  const manifests = [process.env.ERGODIC_SWIFTSHADER, ...SWIFTSHADER_FOLDERS].map(
    (folder) => folder && `${folder}/vk_swiftshader_icd.json`,
  );
  const manifest = manifests.find((path) => path && existsSync(path));
  if (!manifest) throw new Error("not installed");
  process.env.VK_ICD_FILENAMES = manifest;
}

/** An instance lives only while it is referenced, and its devices with it. */
const instances = new Map<Route, GPU>();

export async function connect(route: Route): Promise<GPUAdapter> {
  if (route === "gles") selectMesa();
  if (route === "swiftshader") selectSwiftShader();
  const dawn = await import("webgpu").catch((error: Error) => {
    throw new Error(`Dawn (the npm package webgpu) did not load: ${error.message.split("\n")[0]}`);
  });
  const instance =
    instances.get(route) ??
    dawn.create({ native: [], gles: ["backend=opengles"], swiftshader: ["backend=vulkan"] }[route]);
  instances.set(route, instance);
  const adapter = await requestAdapter(instance);
  if (!adapter) throw new Error("no adapter");
  return adapter;
}
