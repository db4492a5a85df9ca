/** A fault in what the user supplied, found before any sampling. The command line exits with 2. */
export class InputError extends Error {
  override readonly name = "InputError";

  /** `key` is the dotted job key (or the file, or the flag) at fault; `reason` gives the cause and the remedy. */
  constructor(
    readonly key: string,
    readonly reason: string,
  ) {
    super(key ? `${key}: ${reason}` : reason);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
