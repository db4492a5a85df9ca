import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { chromium } from "playwright-core";
import { canUnpack, unpacked } from "./unpack.js";

/** The Chromium from npm on Linux x64, and elsewhere the installed Chrome. ERGODIC_CHROMIUM names another. */
export function launch({ webgpu }) {
  const args = webgpu ? ["--enable-unsafe-webgpu"] : ["--disable-gpu", "--disable-software-rasterizer"];
  if (process.env.ERGODIC_CHROMIUM) return chromium.launch({ args, executablePath: process.env.ERGODIC_CHROMIUM });
  if (!canUnpack) return chromium.launch({ args, channel: "chrome" });
  const folder = unpacked("chromium", { chromium: [], "swiftshader.tar": [], "al2023.tar": [] });
  return chromium.launch({
    args,
    executablePath: join(folder, "chromium"),
    env: { ...process.env, LD_LIBRARY_PATH: join(folder, "lib") },
  });
}

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".webp": "image/webp" };

/** Serves a folder on loopback under a sub-path, as the plainest of hosts would. */
export async function serveFolder(folder) {
  const prefix = "/some/where/";
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url, "http://127.0.0.1");
    const file = join(folder, pathname.slice(prefix.length) || "index.html");
    if (!pathname.startsWith(prefix) || !existsSync(file)) response.writeHead(404).end();
    else response.writeHead(200, { "content-type": TYPES[extname(file)] }).end(readFileSync(file));
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  return { url: `http://127.0.0.1:${server.address().port}${prefix}`, close: () => server.close() };
}
