/**
 * The inner loops of K-Means over one tile of points, for 32-bit and 64-bit coordinates. A tile holds one column for
 * each dimension, `stride` bytes apart and padded to whole steps. Centres lie one after another.
 */

/** Adds the square of one coordinate's difference to a vector of distances. */
@inline
function plusSquare<T>(sum: v128, coordinates: v128, centre: v128): v128 {
  const difference = v128.sub<T>(coordinates, centre);
  return v128.add<T>(sum, v128.mul<T>(difference, difference));
}

@inline
function storeLabels<T>(target: usize, labels: v128): void {
  if (sizeof<T>() === 4) v128.store(target, labels);
  else v128.store_lane<u64>(target, v128.shuffle<i32>(labels, labels, 0, 2, 0, 2), 0);
}

/** Two vectors of points a step, with their first three coordinates in registers. A tie goes to the earlier centre. */
@inline
function nearestIn<T>(
  dimensions: usize,
  tile: usize,
  stride: usize,
  count: usize,
  centres: usize,
  k: usize,
  labels: usize,
  distances: usize,
): void {
  const size = sizeof<T>();
  const lanes = <usize>16 / size;
  const centresEnd = centres + k * dimensions * size;
  const zero = i32x4.splat(0);
  const one = i32x4.splat(1);
  for (let point: usize = 0; point < count; point += 2 * lanes) {
    const at = tile + point * size;
    const xA = v128.load(at);
    const xB = v128.load(at, 16);
    const yA = dimensions > 1 ? v128.load(at + stride) : zero;
    const yB = dimensions > 1 ? v128.load(at + stride, 16) : zero;
    const zA = dimensions > 2 ? v128.load(at + 2 * stride) : zero;
    const zB = dimensions > 2 ? v128.load(at + 2 * stride, 16) : zero;
    let bestA = v128.splat<T>(<T>Infinity);
    let bestB = bestA;
    let labelA = zero;
    let labelB = zero;
    let label = zero;
    let centre = centres;
    do {
      const x = v128.load_splat<T>(centre);
      let a = v128.sub<T>(xA, x);
      let b = v128.sub<T>(xB, x);
      a = v128.mul<T>(a, a);
      b = v128.mul<T>(b, b);
      if (dimensions > 1) {
        const y = v128.load_splat<T>(centre, sizeof<T>());
        a = plusSquare<T>(a, yA, y);
        b = plusSquare<T>(b, yB, y);
      }
      if (dimensions > 2) {
        const z = v128.load_splat<T>(centre, 2 * sizeof<T>());
        a = plusSquare<T>(a, zA, z);
        b = plusSquare<T>(b, zB, z);
      }
      if (dimensions > 3) {
        for (let dimension: usize = 3; dimension < dimensions; dimension++) {
          const w = v128.load_splat<T>(centre + dimension * size);
          a = plusSquare<T>(a, v128.load(at + dimension * stride), w);
          b = plusSquare<T>(b, v128.load(at + dimension * stride, 16), w);
        }
      }
      // Labels only rise, so a maximum does the work of a select in fewer instructions.
      labelA = i32x4.max_s(labelA, v128.and(v128.lt<T>(a, bestA), label));
      labelB = i32x4.max_s(labelB, v128.and(v128.lt<T>(b, bestB), label));
      bestA = v128.pmin<T>(bestA, a);
      bestB = v128.pmin<T>(bestB, b);
      label = i32x4.add(label, one);
      centre += dimensions * size;
    } while (centre < centresEnd);
    storeLabels<T>(labels + point * 4, labelA);
    storeLabels<T>(labels + (point + lanes) * 4, labelB);
    v128.store(distances + point * size, bestA);
    v128.store(distances + point * size, bestB, 16);
  }
}

/** Adds each point to the 64-bit totals of its cluster: the weight, then the weighted coordinates. */
@inline
function addIn<T>(
  dimensions: usize,
  tile: usize,
  stride: usize,
  count: usize,
  weights: usize,
  labels: usize,
  sums: usize,
): void {
  for (let point: usize = 0; point < count; point++) {
    const at = tile + point * sizeof<T>();
    const sum = sums + <usize>load<u32>(labels + point * 4) * (dimensions + 1) * 8;
    const weight = load<f64>(weights + point * 8);
    store<f64>(sum, load<f64>(sum) + weight);
    store<f64>(sum, load<f64>(sum, 8) + weight * <f64>load<T>(at), 8);
    if (dimensions > 1) store<f64>(sum, load<f64>(sum, 16) + weight * <f64>load<T>(at + stride), 16);
    if (dimensions > 2) {
      for (let dimension: usize = 2; dimension < dimensions; dimension++) {
        const total = sum + dimension * 8;
        store<f64>(total, load<f64>(total, 8) + weight * <f64>load<T>(at + dimension * stride), 8);
      }
    }
  }
}

/** Writes each point's nearest centre and its squared distance. The usual dimensions get loops of their own. */
export function nearest(
  coordinateBytes: usize,
  dimensions: usize,
  tile: usize,
  stride: usize,
  count: usize,
  centres: usize,
  k: usize,
  labels: usize,
  distances: usize,
): void {
  if (coordinateBytes === 4) {
    if (dimensions === 2) nearestIn<f32>(2, tile, stride, count, centres, k, labels, distances);
    else if (dimensions === 3) nearestIn<f32>(3, tile, stride, count, centres, k, labels, distances);
    else nearestIn<f32>(dimensions, tile, stride, count, centres, k, labels, distances);
  } else if (dimensions === 2) nearestIn<f64>(2, tile, stride, count, centres, k, labels, distances);
  else if (dimensions === 3) nearestIn<f64>(3, tile, stride, count, centres, k, labels, distances);
  else nearestIn<f64>(dimensions, tile, stride, count, centres, k, labels, distances);
}

export function add(
  coordinateBytes: usize,
  dimensions: usize,
  tile: usize,
  stride: usize,
  count: usize,
  weights: usize,
  labels: usize,
  sums: usize,
): void {
  if (coordinateBytes === 4) {
    if (dimensions === 2) addIn<f32>(2, tile, stride, count, weights, labels, sums);
    else addIn<f32>(dimensions, tile, stride, count, weights, labels, sums);
  } else if (dimensions === 2) addIn<f64>(2, tile, stride, count, weights, labels, sums);
  else addIn<f64>(dimensions, tile, stride, count, weights, labels, sums);
}
