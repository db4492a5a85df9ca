import { defineConfig } from "vite";

// Relative addresses let the site live under any path.
export default defineConfig({
  base: "./",
  worker: { format: "es" },
  build: { target: "es2023", chunkSizeWarningLimit: 1000 },
});
