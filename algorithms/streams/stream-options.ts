import type { EventFormat } from './event-format.ts';
import type { StreamSource } from './sources/source.ts';

/** Times are in the unit of the events. The defaults take that to be seconds. */
export interface StreamOptions {
  /** A path, `-`, `kafka://host:port/topic`, the address of server-sent events, or a source of your own. */
  source: string | string[] | StreamSource;
  format: EventFormat;
  width: number;
  /** The default is the width, which makes tumbling windows. */
  slide?: number;
  /** How far the watermark stays behind the latest event. The default is 0. */
  lateness?: number;
  /** An event this far ahead of its lane moves the watermark only if more follow it. The default is 300. */
  maxJump?: number;
  /** How much time before a closed window's end `mapKeys` can reach. It is at least the width. */
  retain?: number;
  /** A folder, in which a live stream saves its state and from which it resumes. */
  checkpoint?: string;
  /** Ends a Kafka stream at the messages that the topic had when it started. */
  untilEnd?: boolean;
}
