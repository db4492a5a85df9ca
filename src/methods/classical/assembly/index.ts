// Chequerboard sweeps of the packed Ising torus (../packed.ts), four words of one colour at a time.

const MOST_AXES = 8;
const MOST_RULES = 32;

/** What the host fills in: the sides of the lattice of words, and 16 words of seed for four xoshiro128++ streams. */
export const SHAPE = memory.data(4 * MOST_AXES, 16);
export const SEED = memory.data(64, 16);
/** Eight words a class: what each plane of the count must equal, the spin, whether the spin matters, and the threshold. */
export const RULES = memory.data(32 * MOST_RULES, 16);
/** What `measure` leaves: the broken bonds, and the spins −1 of each colour. */
export const COUNTS = memory.data(16, 16);

/** For the present row, the bytes to each neighbouring row (forwards, then backwards, by axis) and the left rotation it needs. */
const OFFSETS = memory.data(8 * MOST_AXES, 16);
const TURNS = memory.data(8 * MOST_AXES, 16);
const MEMBERS = memory.data(16 * MOST_RULES, 16);

export function heapStart(): usize {
  return __heap_base;
}

/** Sets OFFSETS and TURNS, and returns the colour of the row's first word. */
function enterRow(row: i32, axes: i32, bits: i32): i32 {
  let parity = 0;
  let stride = load<i32>(SHAPE);
  for (let axis = 1; axis < axes; axis++) {
    const side = load<i32>(SHAPE + 4 * axis);
    const place = (row / stride) % side;
    const isLast = axis === axes - 1;
    store<i32>(OFFSETS + 8 * axis - 8, 4 * (place === side - 1 ? -place * stride : stride));
    store<i32>(OFFSETS + 8 * axis - 4, 4 * (place === 0 ? (side - 1) * stride : -stride));
    store<i32>(TURNS + 8 * axis - 8, isLast && place === side - 1 ? bits - 1 : 0);
    store<i32>(TURNS + 8 * axis - 4, isLast && place === 0 ? 1 % bits : 0);
    parity ^= place & 1;
    stride *= side;
  }
  return parity;
}

/** Words 0, 2, 4 and 6 from an address. */
function alternate(address: usize): v128 {
  return v128.shuffle<i32>(v128.load(address), v128.load(address, 16), 0, 2, 4, 6);
}

function rotated(words: v128, turn: i32, bits: i32): v128 {
  return v128.or(i32x4.shl(words, turn), i32x4.shr_u(words, bits - turn));
}

/** `scratch` holds a row and 16 words more. The first `uncertain` rules need random numbers. Returns the number of flips. */
export function sweep(spins: usize, words: i32, axes: i32, bits: i32, rules: i32, uncertain: i32, scratch: usize): i32 {
  const width = load<i32>(SHAPE);
  const mask = i32x4.splat(<i32>(<u32>-1 >>> (32 - bits)));
  let s0 = v128.load(SEED);
  let s1 = v128.load(SEED, 16);
  let s2 = v128.load(SEED, 32);
  let s3 = v128.load(SEED, 48);
  let moves = 0;
  for (let pass = 0; pass < 2 * words; pass += width) {
    const row = spins + 4 * (pass % words);
    const firstX = (pass / words) ^ enterRow(pass % words, axes, bits);
    // A copy of the row with its periodic neighbours at both ends.
    memory.copy(scratch + 4, row, 4 * width);
    store<i32>(scratch, load<i32>(row + 4 * width - 4));
    store<i32>(scratch + 4 * width + 4, load<i32>(row));
    for (let x = firstX; x < width; x += 8) {
      const here = row + 4 * x;
      const own = alternate(scratch + 4 * x + 4);
      // Each spin's number of opposite neighbours, in binary across four words.
      const left = v128.xor(own, alternate(scratch + 4 * x));
      const right = v128.xor(own, alternate(scratch + 4 * x + 8));
      let ones = v128.xor(left, right);
      let twos = v128.and(left, right);
      let fours = i32x4.splat(0);
      let eights = fours;
      for (let side = 0; side < 8 * axes - 8; side += 4) {
        const turn = load<i32>(TURNS + side);
        const other = alternate(here + load<i32>(OFFSETS + side));
        const opposed = v128.xor(own, turn === 0 ? other : rotated(other, turn, bits));
        const carry = v128.and(ones, opposed);
        ones = v128.xor(ones, opposed);
        eights = v128.or(eights, v128.and(fours, v128.and(twos, carry)));
        fours = v128.xor(fours, v128.and(twos, carry));
        twos = v128.xor(twos, carry);
      }
      const present = v128.and(mask, i32x4.lt_s(i32x4(0, 2, 4, 6), i32x4.splat(width - x)));
      let flips = i32x4.splat(0);
      let undecided = flips;
      for (let rule = 0, at = RULES; rule < rules; rule++, at += 32) {
        const low = v128.or(v128.xor(ones, v128.load32_splat(at)), v128.xor(twos, v128.load32_splat(at, 4)));
        const high = v128.or(v128.xor(fours, v128.load32_splat(at, 8)), v128.xor(eights, v128.load32_splat(at, 12)));
        const spin = v128.and(v128.xor(own, v128.load32_splat(at, 16)), v128.load32_splat(at, 20));
        const members = v128.andnot(present, v128.or(v128.or(low, high), spin));
        v128.store(MEMBERS + 16 * rule, members);
        if (rule < uncertain) undecided = v128.or(undecided, members);
        else flips = v128.or(flips, members);
      }
      // Each spin compares its own random number with its threshold, bit by bit from the top, until they differ.
      for (let level = 0; level < 32 && v128.any_true(undecided); level++) {
        let thresholds = i32x4.splat(0);
        for (let rule = 0; rule < uncertain; rule++) {
          const digit = i32x4.splat((load<i32>(RULES + 32 * rule, 24) << level) >> 31);
          thresholds = v128.or(thresholds, v128.and(v128.load(MEMBERS + 16 * rule), digit));
        }
        const random = i32x4.add(rotated(i32x4.add(s0, s3), 7, 32), s0);
        const shifted = i32x4.shl(s1, 9);
        s2 = v128.xor(s2, s0);
        s3 = v128.xor(s3, s1);
        s1 = v128.xor(s1, s2);
        s0 = v128.xor(s0, s3);
        s2 = v128.xor(s2, shifted);
        s3 = rotated(s3, 11, 32);
        const differs = v128.and(undecided, v128.xor(thresholds, random));
        flips = v128.or(flips, v128.and(differs, thresholds));
        undecided = v128.xor(undecided, differs);
      }
      const none = i32x4.splat(0);
      v128.store(here, v128.xor(v128.load(here), v128.shuffle<i32>(flips, none, 0, 4, 1, 4)));
      v128.store(here, v128.xor(v128.load(here, 16), v128.shuffle<i32>(flips, none, 2, 4, 3, 4)), 16);
      moves += <i32>(popcnt(i64x2.extract_lane(flips, 0)) + popcnt(i64x2.extract_lane(flips, 1)));
    }
  }
  return moves;
}

export function measure(spins: usize, words: i32, axes: i32, bits: i32): void {
  const width = load<i32>(SHAPE);
  const mask = <u32>-1 >>> (32 - bits);
  let broken: u32 = 0;
  memory.fill(COUNTS, 0, 12);
  for (let first = 0; first < words; first += width) {
    const row = spins + 4 * first;
    const end = row + 4 * width;
    const parity = enterRow(first, axes, bits);
    let evenPlaces: u32 = 0;
    let oddPlaces: u32 = 0;
    let before = load<u32>(end - 4);
    for (let at = row; at < end; at += 8) {
      const even = load<u32>(at);
      broken += popcnt(even ^ before);
      before = load<u32>(at, 4);
      broken += popcnt(even ^ before);
      evenPlaces += popcnt(even);
      oddPlaces += popcnt(before);
    }
    store<u32>(COUNTS + 4 + 4 * parity, load<u32>(COUNTS + 4 + 4 * parity) + evenPlaces);
    store<u32>(COUNTS + 8 - 4 * parity, load<u32>(COUNTS + 8 - 4 * parity) + oddPlaces);
    for (let side = 0; side < 8 * axes - 8; side += 8) {
      const turn = load<i32>(TURNS + side);
      const offset = load<i32>(OFFSETS + side);
      for (let at = row; at < end; at += 4) {
        const other = load<u32>(at + offset);
        broken += popcnt(load<u32>(at) ^ (turn === 0 ? other : ((other << turn) | (other >>> (bits - turn))) & mask));
      }
    }
  }
  store<u32>(COUNTS, broken);
}
