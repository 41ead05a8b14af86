/** Drives the reference zstd decoder, built as WebAssembly. It verifies each frame's checksum. */
import { KIB } from '../../core/sizes.ts';
import { corruptArchive } from '../../core/splits.ts';
import { PieceReader } from '../piece-reader.ts';
import libraryBytes from './zstd.wasm';

interface Library {
  memory: WebAssembly.Memory;
  malloc(sizeBytes: number): number;
  ZSTD_createDCtx(): number;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const INPUT_BYTES = 128 * KIB;
const OUTPUT_BYTES = 512 * KIB;
/** By the library's error codes. */
const FAULTS: Record<number, string> = {
  [-16]: 'its window is over the limit of 128 MB; compress it without --long',
  [-22]: 'its checksum is wrong',
  [-32]: 'it needs a dictionary',
};

/** The library's `ZSTD_inBuffer` or `ZSTD_outBuffer`: an address, a size and a position, here followed by the bytes. */
class LibraryBuffer {
  private static readonly FIELDS_BYTES = 12;
  readonly address: number;

  constructor(
    private readonly library: Library,
    private readonly capacity: number,
  ) {
    this.address = library.malloc(LibraryBuffer.FIELDS_BYTES + capacity);
  }

  // Views are made on each use, since the library's memory moves when it grows.
  get bytes(): Buffer {
    return Buffer.from(this.library.memory.buffer, this.address + LibraryBuffer.FIELDS_BYTES, this.capacity);
  }

  get position(): number {
    return this.fields[2];
  }

  rewind(sizeBytes: number): void {
    this.fields.set([this.address + LibraryBuffer.FIELDS_BYTES, sizeBytes, 0]);
  }

  private get fields(): Uint32Array {
    return new Uint32Array(this.library.memory.buffer, this.address, 3);
  }
}

interface Decoder {
  input: LibraryBuffer;
  output: LibraryBuffer;
  /** Returns 0 at the end of a frame, and a negative code for a fault. */
  step(): number;
}

let compiled: WebAssembly.Module | undefined;
/** Those that stand between frames. */
const idleDecoders: Decoder[] = [];

function createDecoder(): Decoder {
  compiled ??= new WebAssembly.Module(libraryBytes);
  const imports = { env: { emscripten_notify_memory_growth: () => undefined } };
  const library = new WebAssembly.Instance(compiled, imports).exports as unknown as Library;
  const context = library.ZSTD_createDCtx();
  const input = new LibraryBuffer(library, INPUT_BYTES);
  const output = new LibraryBuffer(library, OUTPUT_BYTES);
  return { input, output, step: () => library.ZSTD_decompressStream(context, output.address, input.address) };
}

export function* unzstd(pieces: Iterable<Buffer>, name: string): Generator<Buffer> {
  const decoder = idleDecoders.pop() ?? createDecoder();
  const { input, output } = decoder;
  const reader = new PieceReader(pieces);
  let status = 0;
  for (let piece = reader.read(INPUT_BYTES); piece.length > 0; piece = reader.read(INPUT_BYTES)) {
    input.rewind(piece.copy(input.bytes));
    // The library leaves a frame's last byte unread until it has given all of the frame's output.
    while (input.position < piece.length) {
      output.rewind(OUTPUT_BYTES);
      status = decoder.step();
      if (status < 0) throw corruptArchive(name, 'zstd', FAULTS[status] ?? 'a frame cannot be decoded');
      yield Buffer.from(output.bytes.subarray(0, output.position));
    }
  }
  if (status !== 0) throw corruptArchive(name, 'zstd', 'it ends early');
  idleDecoders.push(decoder);
}
