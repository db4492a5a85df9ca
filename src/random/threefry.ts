/** Four unsigned 32-bit words. */
export type Words = [number, number, number, number];

export const ROTATIONS: readonly (readonly [number, number])[] = [
  [10, 26],
  [11, 21],
  [13, 27],
  [23, 5],
  [6, 20],
  [17, 11],
  [25, 10],
  [18, 20],
];
export const KEY_PARITY = 0x1bd11bda;
export const ROUNDS = 20;

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/**
 * Threefry-4x32-20 (Salmon, Moraes, Dror and Shaw, SC11): a keyed bijection of the counter.
 * It needs no wide multiplication, so WGSL computes the same words.
 */
export function threefry(key: Readonly<Words>, counter: Readonly<Words>): Words {
  const schedule = [...key, KEY_PARITY ^ key[0] ^ key[1] ^ key[2] ^ key[3]];
  const x = counter.map((word, index) => (word + key[index]) | 0);
  for (let round = 0; round < ROUNDS; round++) {
    const [first, second] = round % 2 === 0 ? [1, 3] : [3, 1];
    x[0] = (x[0] + x[first]) | 0;
    x[first] = rotate(x[first], ROTATIONS[round % 8][0]) ^ x[0];
    x[2] = (x[2] + x[second]) | 0;
    x[second] = rotate(x[second], ROTATIONS[round % 8][1]) ^ x[2];
    if (round % 4 === 3) {
      const injection = (round + 1) / 4;
      for (let index = 0; index < 4; index++) x[index] = (x[index] + schedule[(injection + index) % 5]) | 0;
      x[3] = (x[3] + injection) | 0;
    }
  }
  return [x[0] >>> 0, x[1] >>> 0, x[2] >>> 0, x[3] >>> 0];
}

/** A 32-bit digest of a text, for naming streams and folders. */
export function hashText(text: string): number {
  let state: Words = [text.length, 0, 0, 0];
  for (let index = 0; index < text.length; index++) state = threefry(state, [text.charCodeAt(index), index, 0, 0]);
  return state[0];
}
