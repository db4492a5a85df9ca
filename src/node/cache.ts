import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import envPaths from "env-paths";

const folder = (): string => process.env.ERGODIC_CACHE || envPaths("ergodic", { suffix: "" }).cache;

export function readCache(): Promise<string> {
  return readFile(join(folder(), "timings.json"), "utf8");
}

export async function writeCache(text: string): Promise<void> {
  await mkdir(folder(), { recursive: true });
  await writeFile(join(folder(), "timings.json"), text);
}
