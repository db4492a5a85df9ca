// The three-leg tensors of Levin and Nave's coarse graining, and the two contractions that it needs.

/**
 * Entries [first][second][outer], times e^logScale. Going round a plaquette anticlockwise, each piece's first leg meets the
 * next one's second, and the outer legs lead away. `parts` holds the value, and for measurements its derivatives.
 */
export interface Piece {
  inner: number;
  outer: number;
  logScale: number;
  parts: Float64Array[];
}

/** The parts are the value, ∂/∂β, ∂²/∂β², ∂/∂x and ∂²/∂x², with x = βh. Each of a product is Σ factor × (left part) × (right part). */
const PRODUCT_RULE: [factor: number, left: number, right: number][][] = [
  [[1, 0, 0]],
  [
    [1, 1, 0],
    [1, 0, 1],
  ],
  [
    [1, 2, 0],
    [2, 1, 1],
    [1, 0, 2],
  ],
  [
    [1, 3, 0],
    [1, 0, 3],
  ],
  [
    [1, 4, 0],
    [2, 3, 3],
    [1, 0, 4],
  ],
];

/** Half a plaquette as a matrix: rows are (outer of p, outer of q), and columns the two bonds that cross to the other half. */
export interface Half {
  side: number;
  crossing: number;
  logScale: number;
  parts: Float64Array[];
}

/** Joins p's first leg to q's second. The far half lists its crossing bonds in the opposite order, so that columns match. */
export function join(p: Piece, q: Piece, isFar: boolean): Half {
  const { inner, outer } = p;
  const crossing = inner * inner;
  const [secondStep, firstStep] = isFar ? [1, inner] : [inner, 1];
  const parts = p.parts.map((_, part) => {
    const result = new Float64Array(outer * outer * crossing);
    for (const [factor, leftPart, rightPart] of PRODUCT_RULE[part]) {
      const [left, right] = [p.parts[leftPart], q.parts[rightPart]];
      for (let entry = 0; entry < left.length; entry++) {
        if (left[entry] === 0) continue;
        const shared = (entry / (inner * outer)) | 0;
        const start = (entry % outer) * outer * crossing + (((entry / outer) | 0) % inner) * secondStep;
        const value = factor * left[entry];
        for (let first = 0; first < inner; first++) {
          for (
            let leg = 0, from = (first * inner + shared) * outer, to = start + first * firstStep;
            leg < outer;
            leg++, to += crossing
          ) {
            result[to] += value * right[from + leg];
          }
        }
      }
    }
    return result;
  });
  return { side: outer, crossing, logScale: p.logScale + q.logScale, parts };
}

function dot(first: Float64Array, offset: number, second: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < second.length; index++) sum += first[offset + index] * second[index];
  return sum;
}

/** The piece of the next level: the crossing bonds are contracted with each of the vectors, which become its outer leg. */
export function project({ side, crossing, logScale, parts }: Half, vectors: Float64Array[]): Piece {
  const projected = parts.map((part) => {
    const result = new Float64Array(side * side * vectors.length);
    for (let entry = 0; entry < result.length; entry++)
      result[entry] = dot(part, ((entry / vectors.length) | 0) * crossing, vectors[entry % vectors.length]);
    return result;
  });
  const norm = Math.sqrt(dot(projected[0], 0, projected[0])) || 1;
  for (const part of projected) for (let entry = 0; entry < part.length; entry++) part[entry] /= norm;
  return { inner: side, outer: vectors.length, logScale: logScale + Math.log(norm), parts: projected };
}

/** The number that the last plaquette gives once its opposite outer legs are joined, with its derivatives. */
export function close(near: Half, far: Half): { logScale: number; parts: number[] } {
  const parts = near.parts.map((_, part) =>
    PRODUCT_RULE[part].reduce(
      (sum, [factor, left, right]) => sum + factor * dot(near.parts[left], 0, far.parts[right]),
      0,
    ),
  );
  return { logScale: near.logScale + far.logScale, parts };
}
