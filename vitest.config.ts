import { dirname, relative, resolve } from "node:path";
import { defineConfig, type Plugin } from "vitest/config";

const minutes = 60_000;

/**
 * Tests name the sources, but run the files that the set-up builds from them, loaded by Node itself:
 * that is the code users get, and vitest's own loader would slow the samplers' inner loops.
 */
const builtFiles: Plugin = {
  name: "built-files",
  enforce: "pre",
  resolveId(source, importer) {
    if (!importer || !source.startsWith(".")) return undefined;
    const path = relative(import.meta.dirname, resolve(dirname(importer), source));
    return /^(src|shaders)[\\/]/.test(path) ? resolve(import.meta.dirname, "dist", path) : undefined;
  },
};

function project(name: string, include: string, testTimeout: number) {
  return { extends: true as const, test: { name, include: [include], testTimeout, hookTimeout: testTimeout } };
}

export default defineConfig({
  plugins: [builtFiles],
  test: {
    // Dawn is a native add-on that wants a process of its own.
    pool: "forks",
    maxWorkers: 2,
    // Every test would pay for the checks of a first contact with its adapter. Their own tests turn them on.
    env: { ERGODIC_SKIP_KERNEL_CHECKS: "1" },
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: ["test/support/build.ts", "test/support/swiftshader.ts"],
    projects: [
      project("unit", "test/**/*.test.ts", 5 * minutes),
      project("system", "test-system/**/*.test.ts", 10 * minutes),
      project("validate", "validate/**/*.test.ts", 120 * minutes),
    ],
  },
});
