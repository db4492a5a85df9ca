import { isTable, type Table } from "../input/table.js";
import type { Platform } from "./platform.js";

const MOST_ENTRIES = 2000;

/** Findings about this machine that are kept between runs. A cache that is missing, damaged or full only costs time. */
export class CachedTable {
  private entries: Table | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly name: string,
  ) {}

  async get(key: string): Promise<unknown> {
    this.entries ??= await this.stored();
    return this.entries[key];
  }

  /** Other jobs may have added entries meanwhile, and those are kept. */
  async set(key: string, value: unknown): Promise<void> {
    this.entries = { ...this.entries, ...(await this.stored()), [key]: value };
    const latest = Object.fromEntries(Object.entries(this.entries).slice(-MOST_ENTRIES));
    await this.platform.cache?.write(this.name, JSON.stringify(latest)).catch(() => undefined);
  }

  private async stored(): Promise<Table> {
    const stored: unknown = await this.platform.cache
      ?.read(this.name)
      .then((text) => JSON.parse(text ?? "{}"))
      .catch(() => undefined);
    return isTable(stored) ? stored : {};
  }
}
