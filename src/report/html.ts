/** Markup that is safe to insert as it is. */
export class Html {
  constructor(readonly markup: string) {}
}

type Piece = Html | string | number | false | undefined | readonly Piece[];

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

function markupOf(piece: Piece): string {
  if (piece instanceof Html) return piece.markup;
  if (Array.isArray(piece)) return piece.map(markupOf).join("");
  return piece === false || piece === undefined
    ? ""
    : String(piece).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

/** Template tag that escapes everything inserted, except what was itself made by it. */
export function html(strings: TemplateStringsArray, ...pieces: Piece[]): Html {
  return new Html(strings.reduce((markup, string, index) => markup + markupOf(pieces[index - 1]) + string));
}
