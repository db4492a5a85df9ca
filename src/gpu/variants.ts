// The interchangeable forms of the kernels, and which of them a device gets.
import { BLOCKINGS, type BlockingName, invocationsOf, spanOf } from "../../shaders/algebra/product.js";

/** Whether a problem is worked on by a whole workgroup, as suits hardware, or by few invocations. See shaders/team.ts. */
export type Style = "software" | "hardware";

/**
 * The kinds of product among which a timing chooses, each with its tiles from the largest down. `direct` products keep
 * their blocks in registers, and so do the others for matrices that would leave their tiles mostly empty.
 * Checkpoints hold these names.
 */
const TILES = {
  direct: [],
  tiled: ["tiled"],
  "fine-tiled": ["fine-tiled"],
  "large-tiled": ["large-tiled", "fine-tiled"],
  "small-tiled": ["small-tiled"],
} as const satisfies Record<string, readonly BlockingName[]>;

export type Products = keyof typeof TILES;

/** What a device may run. */
export interface Variants {
  style: Style;
  /** Those within its limits that have not failed a check, in the order in which they stand in for each other. */
  blockings: BlockingName[];
}

/** Below so many blocks of 4 × 4 entries in a product, a card is better filled by giving each its own invocation. */
const FEW_BLOCKS = 2 ** 14;
/** An operand of a larger order leaves a processor's cache, and then it pays to read it half as often. */
const CACHED_ORDER = 1448;
const STAND_INS: BlockingName[] = ["wide", "narrow", "tiled", "small-tiled", "fine-tiled", "large-tiled", "broad"];

/** Every tile fits in the 16 KiB of workgroup memory that all devices have, but some have only 128 invocations. */
export function allVariants(software: boolean, mostInvocations: number): Variants {
  return {
    style: software ? "software" : "hardware",
    blockings: STAND_INS.filter((name) => invocationsOf(BLOCKINGS[name]) <= mostInvocations),
  };
}

export function productKinds({ blockings }: Variants): Products[] {
  return (Object.keys(TILES) as Products[]).filter((kind) => tilesOf(kind).every((tile) => blockings.includes(tile)));
}

/** Without a timing, hardware takes `tiled` products and software `direct` ones. */
function tilesOf(products: Products | undefined, style: Style = "software"): readonly BlockingName[] {
  return TILES[products ?? (style === "hardware" ? "tiled" : "direct")];
}

/** A batch of products. Its extents count blocks of 4. */
export interface ProductSize {
  count: number;
  rows: number;
  columns: number;
  inner: number;
}

export function blockingFor(size: ProductSize, variants: Variants, products: Products | undefined): BlockingName {
  const wanted = bestBlocking(size, variants, products);
  return variants.blockings.includes(wanted) ? wanted : variants.blockings[0];
}

function bestBlocking(size: ProductSize, { style }: Variants, products: Products | undefined): BlockingName {
  const { count, rows, columns, inner } = size;
  const smaller = Math.min(rows, columns);
  if (style === "hardware" && !products && count * rows * columns < FEW_BLOCKS) return "narrow";
  for (const tile of tilesOf(products, style)) if (smaller >= 0.75 * spanOf(BLOCKINGS[tile])) return tile;
  if (style === "software" && smaller >= 16 && 16 * Math.max(rows, columns) * inner > CACHED_ORDER ** 2) return "broad";
  return smaller >= 8 || (rows % 2 === 0 && columns % 2 === 0) ? "wide" : "narrow";
}

/** All that `blockingFor` may answer for matrices with no side longer than `order`. */
export function blockingsInUse(variants: Variants, products: Products | undefined, order: number): BlockingName[] {
  const { style, blockings } = variants;
  const wanted: BlockingName[] = ["narrow", "wide", ...tilesOf(products, style)];
  if (style === "software" && order > CACHED_ORDER) wanted.push("broad");
  return [...new Set(wanted.map((name) => (blockings.includes(name) ? name : blockings[0])))];
}
