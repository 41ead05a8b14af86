/** Rules out the centres that no point of a cell can be nearest to. */

/** Far more than the kernel's rounding of 32-bit distances, so a centre that is ruled out would never have won there. */
const MARGIN = 1e-5;
/** Likewise for distances too small for 32 bits to hold. */
const LEAST_GAP = 1e-30;

/** The centre that is nearest to the middle of a box, which starts at `box` in `boxes`. */
function favourite(boxes: Float64Array, box: number, centres: Float64Array, dimensions: number): number {
  let best = 0;
  let bestDistance = Number.POSITIVE_INFINITY;
  for (let at = 0; at < centres.length; at += dimensions) {
    let distance = 0;
    for (let axis = 0; axis < dimensions; axis++) {
      const gap = (boxes[box + 2 * axis] + boxes[box + 2 * axis + 1]) / 2 - centres[at + axis];
      distance += gap * gap;
    }
    if (distance < bestDistance) {
      best = at;
      bestDistance = distance;
    }
  }
  return best;
}

/** Lists, in order, the centres that may be nearest to some point of a cell. Returns how many there are. */
export function listRivals(
  boxes: Float64Array,
  cell: number,
  centres: Float64Array,
  dimensions: number,
  rivals: Int32Array,
): number {
  const box = 2 * cell * dimensions;
  const best = favourite(boxes, box, centres, dimensions);
  let reach = 0;
  for (let axis = 0; axis < dimensions; axis++) {
    const gap = Math.max(
      centres[best + axis] - boxes[box + 2 * axis],
      boxes[box + 2 * axis + 1] - centres[best + axis],
    );
    reach += gap * gap;
  }
  let count = 0;
  for (let centre = 0, at = 0; at < centres.length; centre++, at += dimensions) {
    // If the favourite is nearer even at the corner that leans most to this centre, it is nearer everywhere.
    let lead = 0;
    for (let axis = 0; axis < dimensions; axis++) {
      const corner = boxes[box + 2 * axis + Number(centres[at + axis] > centres[best + axis])];
      const own = corner - centres[at + axis];
      const favourites = corner - centres[best + axis];
      lead += own * own * (1 - MARGIN) - favourites * favourites;
    }
    if (!(lead > reach * MARGIN + LEAST_GAP)) rivals[count++] = centre;
  }
  return count;
}
