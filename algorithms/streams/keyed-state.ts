/** The blocks of a live stream, cached on the workers. Each micro-batch makes the next state from the last. */
import { type Context, type Dataset, sharedCopy } from 'rookery';
import { type Delivery, isBlock, type Receipt } from './intake.ts';
import { compact, type PaneBlock } from './panes/pane-block.ts';

/** A lost worker costs at most this many batches, and neither the plan nor the number of blocks grows without end. */
const BATCHES_PER_LINEAGE = 64;

/** In shared memory, a block passes from one state to the next by reference. */
function shared(block: PaneBlock): PaneBlock {
  return block.rows.buffer instanceof SharedArrayBuffer ? block : { ...block, rows: sharedCopy(block.rows) };
}

export class KeyedState {
  /** Also has the receipts of the latest batch, so that one action both takes the batch in and reports on it. */
  private contents: Dataset<PaneBlock | Receipt>;
  private batches = 0;

  constructor(ctx: Context, partitions: number, restored?: Dataset<PaneBlock>) {
    this.contents = (restored as Dataset<PaneBlock | Receipt>) ?? ctx.parallelize([], partitions + 1);
  }

  get blocks(): Dataset<PaneBlock> {
    return this.contents.filter(isBlock) as Dataset<PaneBlock>;
  }

  /** Adds a batch, and lets go of the panes before `fromPane`. */
  async add(delivery: Delivery, fromPane: number): Promise<Receipt[]> {
    const previous = this.contents;
    let base: Dataset<PaneBlock | Receipt> = previous;
    if (++this.batches % BATCHES_PER_LINEAGE === 0) {
      base = this.blocks.mapPartitions<PaneBlock | Receipt>((blocks) => compact(blocks, fromPane)).checkpoint();
    }
    this.contents = base
      .zipPartitions(delivery, function* (old, added): Generator<PaneBlock | Receipt> {
        for (const content of old) if (isBlock(content) && content.lastPane >= fromPane) yield shared(content);
        for (const [, content] of added) yield content;
      })
      .cache();
    const receipts = await this.contents.filter((content) => !isBlock(content)).collect();
    previous.unpersist();
    delivery.unpersist();
    return receipts as Receipt[];
  }

  release(): void {
    this.contents.unpersist();
  }
}
