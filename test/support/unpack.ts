// On Linux x64 the tests take a GPU adapter and a browser from the npm package @sparticuz/chromium, and so need neither installed.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { brotliDecompressSync } from "node:zlib";

export const canUnpack = process.platform === "linux" && process.arch === "x64";

/** A cached folder with the given files of the package; for an archive, its listed members or else all. */
export function unpacked(name, files) {
  const folder = resolve("node_modules/.cache", name);
  if (existsSync(folder)) return folder;
  const draft = `${folder}-${process.pid}`;
  mkdirSync(draft, { recursive: true });
  for (const [file, members] of Object.entries(files)) {
    const input = brotliDecompressSync(readFileSync(`node_modules/@sparticuz/chromium/bin/${file}.br`));
    if (file.endsWith(".tar")) execFileSync("tar", ["-x", "-C", draft, ...members], { input });
    else writeFileSync(`${draft}/${file}`, input, { mode: 0o755 });
  }
  renameSync(draft, folder);
  return folder;
}
