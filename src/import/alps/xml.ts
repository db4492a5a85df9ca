import { XMLParser, XMLValidator } from "fast-xml-parser";
import { InputError, messageOf } from "../../errors.js";

/** Attributes are strings under "@name", children are lists under their tag, and the text is under "#text". */
export type Element = Record<string, unknown>;

export function parseXml(text: string, name: string): Element {
  const start = text.trimStart();
  const verdict = XMLValidator.validate(start);
  if (verdict !== true) {
    const line = verdict.err.line + text.slice(0, text.length - start.length).split("\n").length - 1;
    throw new InputError(`${name}, line ${line}`, `is not valid XML: ${verdict.err.msg}`);
  }
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: "@",
    parseTagValue: false,
    alwaysCreateTextNode: true,
    isArray: (_tag, _path, _isLeaf, isAttribute) => !isAttribute,
  });
  try {
    return parser.parse(start);
  } catch (error) {
    throw new InputError(name, `is not valid XML: ${messageOf(error)}`);
  }
}

export function children(element: Element | undefined, tag: string): Element[] {
  return (element?.[tag] ?? []) as Element[];
}

export function attribute(element: Element | undefined, name: string): string | undefined {
  return element?.[`@${name}`] as string | undefined;
}

export function words(text: unknown): string[] {
  return String(text ?? "")
    .split(/\s+/)
    .filter(Boolean);
}
