/** How input files are described between processes. */

export type Compression = 'none' | 'gzip' | 'bzip2' | 'zstd' | 'zip';

export interface InputFile {
  /** Where workers read it. */
  location: string;
  /** What messages call it: the path as the user would write it. */
  name: string;
  sizeBytes: number;
  compression: Compression;
  /** A label that `TextDecoder` knows. */
  encoding: string;
}

/** A byte range of a file. It stands for the lines that start inside it. */
export interface Split {
  file: InputFile;
  start: number;
  end: number;
}

/** Consecutive whole lines of a file, as UTF-8. Each ends in a line feed, which a carriage return may precede. */
export interface TextChunk {
  bytes: Buffer;
  file: string;
  /** With `offset`, says where in the file the chunk lies: the first byte of its split. */
  splitStart: number;
  /** How much text of the same split comes before the chunk. */
  offset: number;
}
