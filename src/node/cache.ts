import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import envPaths from "env-paths";
import { writeAtomically } from "./files.js";

const folder = (): string => process.env.ERGODIC_CACHE || envPaths("ergodic", { suffix: "" }).cache;

export function readCache(name: string): Promise<string> {
  return readFile(join(folder(), `${name}.json`), "utf8");
}

export async function writeCache(name: string, text: string): Promise<void> {
  await mkdir(folder(), { recursive: true });
  await writeAtomically(join(folder(), `${name}.json`), text);
}
