import type { CallSite } from '../../core/plan.ts';
import { MIB } from '../../core/sizes.ts';
import { builtIn } from '../closures/travelling.ts';
import type { Dataset } from '../dataset.ts';
import type { LazyPlan } from './lazy-plan.ts';
import { MAX_PARTITIONS } from './partitions.ts';

const MAX_PIECE_BYTES = 8 * MIB;
/** Sizes are estimates, so a piece aims well below the result limit. */
const RESULT_LIMIT_SHARE = 1 / 4;
const MAX_PARTITIONS_AHEAD = 8;

interface OpenPartition<T> {
  /** Its partitions are the pieces of one partition, and the first empty one marks the end. */
  pieces: Dataset<T>;
  next: Promise<T[]>;
}

function fetchPiece<T>(pieces: Dataset<T>, index: number): Promise<T[]> {
  const records = pieces.collectPartitions([index]).then(([piece]) => piece);
  // A failure is reported when the loop gets to the piece, if it ever does.
  records.catch(() => undefined);
  return records;
}

/**
 * Brings a dataset to the driver in pieces, in order. A partition is computed once, into a shuffle on its worker
 * with a bucket for each piece, so neither it nor the dataset has to fit the result limit.
 */
export async function* iteratePieces<T>(source: LazyPlan, site: CallSite): AsyncGenerator<T[]> {
  const { slots, settings } = source.session;
  const pieceBytes = Math.min(settings.maxResultBytes * RESULT_LIMIT_SHARE, MAX_PIECE_BYTES);
  const open = (partition: number): OpenPartition<T> => {
    const pieces = source
      .derive((parent) => source.planConcat([[{ node: parent.node.id, partition }]], site, [parent]))
      .pipe(builtIn('cutIntoPieces', pieceBytes), site)
      .shuffle(site, MAX_PARTITIONS, builtIn('identity'))
      .pipe<T>(builtIn('halves', 1), site);
    return { pieces, next: fetchPiece(pieces, 0) };
  };
  const count = await source.getNumPartitions();
  const ahead: OpenPartition<T>[] = [];
  try {
    for (let opened = 0; opened < count || ahead.length > 0; ahead.shift()?.pieces.unpersist()) {
      while (opened < count && ahead.length < Math.min(slots, MAX_PARTITIONS_AHEAD)) ahead.push(open(opened++));
      const [current] = ahead;
      for (let index = 1, piece = await current.next; piece.length > 0; piece = await current.next) {
        current.next = fetchPiece(current.pieces, index++);
        yield piece;
      }
    }
  } finally {
    for (const { pieces, next } of ahead) {
      const free = (): unknown => pieces.unpersist();
      next.then(free, free);
    }
  }
}
