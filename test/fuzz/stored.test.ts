/** What Rookery wrote itself reads back the same after damage, or is refused. */
import { deepStrictEqual, ok } from 'node:assert';
import { readManifest, writeManifest } from '../../algorithms/streams/manifest.ts';
import { readBlocks, writeBlocks } from '../../algorithms/streams/panes/block-file.ts';
import { cutIntoBlocks } from '../../algorithms/streams/panes/pane-block.ts';
import { encodeFrame } from '../../core/codec.ts';
import { RookeryError } from '../../core/errors.ts';
import { packedParts, packedSize, packFrames, unpackFrames } from '../../core/frames.ts';
import { sharedArray } from '../../core/shared-memory.ts';
import { SHARDS } from '../../jobs/geo-edits/index/category-index.ts';
import { indexFileContent, readIndexFile } from '../../jobs/geo-edits/index/index-file.ts';
import { useFolder } from '../support/files.ts';
import { fuzz, unlessRefused } from './fuzzer.ts';

const folder = useFolder();
const holding = (bytes) => ({ read: async () => bytes });

async function writtenBy(write) {
  let file: Buffer;
  await write({ write: async (_, pieces) => (file = Buffer.concat(pieces)) });
  return [file];
}

async function checkSameOrRefused(read, bytes, whole) {
  const [found, expected] = [await unlessRefused(() => read(bytes)), await read(whole)];
  if (found !== undefined) deepStrictEqual(found, expected);
}

function blockFile() {
  const [starts, ends] = [Int32Array.of(0, 3, 5), Int32Array.of(3, 5, 19)];
  const columns = { bytes: Buffer.from('one, and some more.'), starts, ends, panes: Float64Array.of(1, 2, -3) };
  const blocks = Array.from(cutIntoBlocks([columns], 2), ([, block]) => block);
  return writtenBy((files) => writeBlocks(files, 'blocks', blocks));
}

fuzz('a file of blocks', { samples: blockFile, cases: 500 }, (bytes, sample) =>
  checkSameOrRefused((file) => readBlocks(holding(file), 'blocks'), bytes, sample.bytes),
);

const KIND = { name: 'store.json', version: 1, fields: ['partitions', 'hours'] };
const manifest = () =>
  writtenBy((files) => writeManifest(files, 'store', KIND, { partitions: 4, hours: [408_336, 408_337] }));

fuzz(
  'a manifest',
  { samples: manifest, cases: 1000, words: ['0', '-', ',', '"', 'null', '[', '}'] },
  (bytes, sample) => {
    const read = async (file) => {
      const { partitions, hours } = await readManifest(holding(file), 'store', KIND);
      return { partitions, hours };
    };
    // One that has lost its checksum passes for one from before there were any.
    if (!bytes.includes('"checksum"')) return unlessRefused(() => read(bytes));
    return checkSameOrRefused(read, bytes, sample.bytes);
  },
);

async function indexFile() {
  const shard = (n) => ({ names: Uint8Array.of(n), bounds: Uint32Array.of(0, n), entries: new Uint32Array(n % 3) });
  const shards = { collectPartitions: async (partitions) => partitions.map((n) => [shard(n)]) };
  const pieces = [];
  for await (const piece of indexFileContent({ facts: { points: 7 }, coordinates: Float64Array.of(1, 2), shards }))
    pieces.push(piece);
  return [Buffer.concat(pieces)];
}

const keepingShards = { parallelize: (shards) => ({ map: () => ({ cache: () => shards }) }) };
let wholeIndex: unknown;

// Any error will do, since an index that cannot be read is built again.
fuzz('an index of edits', { samples: indexFile, cases: 60 }, async (bytes) => {
  const index = await readIndexFile(keepingShards, folder.write('index', bytes)).catch(() => undefined);
  wholeIndex ??= index;
  deepStrictEqual(wholeIndex.shards.length, SHARDS);
  if (index) deepStrictEqual(index, wholeIndex);
});

const frames = () => [
  packFrames([['a', 1], sharedArray(Uint8Array, 20_001), {}].map((value) => encodeFrame(value))),
  packFrames([{ body: Buffer.from('body'), arrays: [Buffer.alloc(3), Buffer.alloc(0), Buffer.alloc(16)] }]),
];

fuzz('packed frames account for every byte', { samples: frames, cases: 2000 }, (bytes, sample) => {
  let unpacked: ReturnType<typeof unpackFrames>;
  try {
    unpacked = unpackFrames(bytes);
  } catch (error) {
    return ok(error instanceof RookeryError && !bytes.equals(sample.bytes), error);
  }
  deepStrictEqual(
    unpacked.reduce((size, frame) => size + packedSize(frame), 0),
    bytes.length,
  );
  ok(packFrames(unpacked).equals(Buffer.concat(unpacked.flatMap(packedParts))));
});
