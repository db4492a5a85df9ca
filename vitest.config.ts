import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const minutes = 60_000;

function project(name: string, include: string, testTimeout: number) {
  return { extends: true as const, test: { name, include: [include], testTimeout, hookTimeout: testTimeout } };
}

export default defineConfig({
  resolve: { alias: { "#platform": fileURLToPath(new URL("src/node/platform.ts", import.meta.url)) } },
  test: {
    // Dawn is a native add-on that wants a process of its own.
    pool: "forks",
    maxWorkers: 2,
    globalSetup: "test/support/swiftshader.ts",
    projects: [
      project("unit", "test/**/*.test.ts", 5 * minutes),
      project("validate", "validate/**/*.test.ts", 120 * minutes),
    ],
  },
});
