/** What a job can reach besides its input files, from the driver and from tasks alike. */

export interface KafkaAddress {
  /** Each is `host:port`. */
  brokers: string[];
  topic: string;
  tls: boolean;
  sasl?: { mechanism: 'PLAIN' | 'SCRAM-SHA-256' | 'SCRAM-SHA-512'; username: string; password: string };
}

/** From the first offset up to, but not including, the second. */
export interface OffsetRange {
  from: number;
  to: number;
}

/** Once a broker has answered, both calls wait out its absence for some minutes. */
export interface Topic {
  /** The committed messages that each partition holds. */
  offsets(): Promise<OffsetRange[]>;
  /** The values of some messages, in order. */
  read(partition: number, range: OffsetRange): AsyncIterable<Uint8Array[]>;
}

/** Locations come from `ctx.locate` or `ctx.scratchFolder`. That of a file in a folder is `folder/name`. */
export interface Connectors {
  /** Undefined where there is no file. */
  read(location: string): Promise<Buffer | undefined>;
  /** The file appears whole or not at all. */
  write(location: string, content: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void>;
  /** The files under a folder, at any depth, sorted by their names within it. */
  list(folder: string): Promise<{ name: string; sizeBytes: number }[]>;
  /** Removes a file or a folder. A missing one is no error. */
  remove(location: string): Promise<void>;
  topic(address: KafkaAddress): Promise<Topic>;
}
