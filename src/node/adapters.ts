import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { type AdapterFacts, describeAdapter } from "../gpu/adapter.js";
import { Gpu } from "../gpu/gpu.js";
import { connect, ROUTES, type Route } from "./dawn.js";
import { memoryOf } from "./gpu-memory.js";

export interface Probe {
  route: Route;
  adapter?: AdapterFacts & { largestBuffer: number };
  failure?: string;
}

export const HOW_TO_GET_A_DRIVER =
  "For a graphics card, install its Vulkan driver (Linux) or update its driver (Windows, macOS).";
const INSTALL_MESA = "apt install libegl1 libegl-mesa0 libgles2 libgl1-mesa-dri";
export const HOW_TO_GET_AN_ADAPTER = `${HOW_TO_GET_A_DRIVER} To try the GPU code without one on Debian or Ubuntu: ${INSTALL_MESA}.`;

/** ERGODIC_ADAPTER restricts the search to one route. */
export function routesToTry(): Route[] {
  const all = Object.keys(ROUTES) as Route[];
  const chosen = process.env.ERGODIC_ADAPTER;
  if (!chosen) return process.platform === "linux" ? all : ["native"];
  if (!all.includes(chosen as Route))
    throw new Error(`ERGODIC_ADAPTER is "${chosen}", but must be one of ${all.join(", ")}.`);
  return [chosen as Route];
}

const probes = new Map<Route, Promise<Probe>>();

export function probe(route: Route): Promise<Probe> {
  const script = createRequire(import.meta.url).resolve("#probe");
  const outcome =
    probes.get(route) ??
    promisify(execFile)(process.execPath, [script, route], { timeout: 60_000 })
      .then(({ stdout }) => JSON.parse(stdout.slice(stdout.lastIndexOf("\n"))) as Probe)
      .catch(() => ({ route, failure: "the driver crashed or did not answer" }));
  probes.set(route, outcome);
  return outcome;
}

/** The first hardware adapter, or else the first in software. */
export async function bestProbe(): Promise<Probe | undefined> {
  let software: Probe | undefined;
  for (const route of routesToTry()) {
    if (route === "swiftshader" && software) break;
    const found = await probe(route);
    if (found.adapter && !found.adapter.software) return found;
    if (found.adapter) software ??= found;
  }
  return software;
}

export async function openRoute(route: Route): Promise<Gpu> {
  const adapter = await connect(route);
  return Gpu.open(adapter, memoryOf(describeAdapter(adapter)));
}

export async function openGpu({ allowSoftware }: { allowSoftware: boolean }): Promise<Gpu> {
  const best = await bestProbe();
  if (best?.adapter && (allowSoftware || !best.adapter.software)) return openRoute(best.route);
  const reasons = await Promise.all(
    routesToTry().map(async (route) => `${ROUTES[route]}: ${(await probe(route)).failure ?? "software only"}`),
  );
  throw new Error(`None was found (${reasons.join("; ")}). ${HOW_TO_GET_AN_ADAPTER}`);
}
