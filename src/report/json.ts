/** Indented JSON in which lists of numbers stay on one line. */
export function toJson(value: unknown): string {
  // No string can match, since a string holds no raw line end.
  return `${JSON.stringify(value, undefined, 1).replace(/\[\n[-+\de.,\s]*\]/g, (list) => list.replace(/\s+/g, ""))}\n`;
}
