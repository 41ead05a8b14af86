/** K-Means written the plain way, to compare with. */

const squaredDistance = (a, b) => a.reduce((sum, value, axis) => sum + (value - b[axis]) ** 2, 0);

export function plainNearest(point, centres) {
  const distances = centres.map((centre) => squaredDistance(point, centre));
  const distance = Math.min(...distances);
  return { label: distances.indexOf(distance), distance };
}

/** For each centre: the weight of its points, then their weighted sums. */
export function plainSums(points, centres) {
  const sums = centres.map((centre) => Array(centre.length + 1).fill(0));
  for (const { point, weight } of points) {
    const sum = sums[plainNearest(point, centres).label];
    for (const [index, value] of [1, ...point].entries()) sum[index] += weight * value;
  }
  return sums;
}

export function plainLloyd(points, start, rounds) {
  let centres = start;
  for (let round = 0; round < rounds; round++) {
    centres = plainSums(points, centres).map(([weight, ...sum], index) =>
      weight > 0 ? sum.map((value) => value / weight) : centres[index],
    );
  }
  return { centres, weights: plainSums(points, centres).map(([weight]) => weight) };
}
