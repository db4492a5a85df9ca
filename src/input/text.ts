// The one place where a user's file turns from bytes into text.
import { InputError } from "../errors.js";
import { formatBytes } from "../numbers.js";
import { LIMITS } from "./limits.js";

export function refuseIfTooLarge(bytes: number, name: string): void {
  if (bytes <= LIMITS.fileBytes) return;
  throw new InputError(
    name,
    `is larger than ${formatBytes(LIMITS.fileBytes)}, the limit for an input file. Is it the right file?`,
  );
}

/** UTF-16 shows itself by its byte-order mark, or by the zero bytes beside plain letters. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const start = bytes.subarray(0, 200);
  const mostlyZero = (parity: number): boolean =>
    start.filter((byte, index) => byte === 0 && index % 2 === parity).length > start.length / 4;
  if (mostlyZero(1)) return "utf-16le";
  return mostlyZero(0) ? "utf-16be" : undefined;
}

function decode(bytes: Uint8Array): string {
  const wide = wideEncoding(bytes);
  if (wide) return new TextDecoder(wide).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Streaming avoids the shortcut in some Node versions that reads this code page as Latin-1.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

/** UTF-8, UTF-16 or Windows-1252, as text with plain spaces, "\n" line ends and no byte-order mark. */
export function decodeText(content: Uint8Array | string, name: string): string {
  const text = typeof content === "string" ? content : decode(content);
  if (text.includes("\0"))
    throw new InputError(name, "is not a text file in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.");
  const withoutEndMark = text.endsWith("\x1a") ? text.slice(0, -1) : text;
  return withoutEndMark
    .replace(/[\ufeff\u200b]/g, "")
    .replace(/\r+\n?/g, "\n")
    .replace(/[\u00a0\u202f]/g, " ");
}

/** As `decodeText`, for input files, whose size is limited. */
export function readText(content: Uint8Array | string, name: string): string {
  refuseIfTooLarge(content.length, name);
  return decodeText(content, name);
}
