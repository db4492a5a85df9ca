// Pointers are byte addresses; strides and lengths count f64 elements.

export function at(pointer: usize, index: i32): usize {
  return pointer + <usize>index * 8;
}

/** sum + a b, on two lanes. */
export function multiplyAdd(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function laneSum(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}
