import { execFileSync } from "node:child_process";

/** Global set-up: the tests run dist/, so it must be current. Vitest calls this for the root and for each project. */
export function setup() {
  if (process.env.ERGODIC_BUILT) return;
  execFileSync(process.execPath, ["scripts/build.mjs"], { stdio: "inherit" });
  process.env.ERGODIC_BUILT = "true";
}
