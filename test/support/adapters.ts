import { probe, routesToTry } from "../../src/node/adapters.js";

/** Every route to a working adapter, for `describe.each`. None is a failure, as is a missing one that CI asks for. */
export async function availableRoutes() {
  const probes = await Promise.all(routesToTry().map(probe));
  const routes = probes.filter((found) => found.adapter).map((found) => found.route);
  const missing = (process.env.ERGODIC_REQUIRED_ADAPTERS?.split(",") ?? []).filter((route) => !routes.includes(route));
  if (routes.length === 0 || missing.length > 0)
    throw new Error(`A WebGPU adapter is missing: ${JSON.stringify(probes)}`);
  return routes;
}
