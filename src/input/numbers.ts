import { InputError } from "../errors.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?$/i;

/** A number written as text, with Fortran's `1.0d0` and a typographic minus; undefined if the text is no number. */
export function readNumber(text: string, key: string): number | undefined {
  const plain = text.trim().replace(/^[−–]/, "-");
  if (NUMBER.test(plain)) return Number(plain.replace(/d/i, "e"));
  if (/^[+-]?\d[\d.]*(,\d+)+(\.\d+)?$/.test(plain)) {
    throw new InputError(
      key,
      `"${text}" has a comma, which may mark decimals or thousands. Use a decimal point and no separators; put a list in [ ].`,
    );
  }
  return undefined;
}
