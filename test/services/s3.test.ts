/** Input and output on S3, against moto. */
import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { mapLimited } from '../../core/concurrency.ts';
import { MIB } from '../../core/sizes.ts';
import { S3Store } from '../../storage/s3-store.ts';
import { storeFor } from '../../storage/store.ts';
import { useCluster } from '../support/cluster.ts';
import { type Moto, startMoto } from '../support/moto.ts';

const cluster = useCluster();
let moto: Moto;
const put = (Key, Body) => moto.s3.putObject({ Bucket: 'data', Key, Body });

beforeAll(async () => {
  moto = await startMoto();
  await moto.s3.createBucket({ Bucket: 'data' });
});
afterAll(() => moto?.stop());

test('files, folders and globs are read, and what is missing is named', async () => {
  const objects = {
    'in/a 1+%20.txt': 'a\n',
    'in/b.gz': gzipSync('b\n'),
    'in/deep/c.txt': 'c',
    'in/_SUCCESS': 'x',
    'in/deep/': Buffer.alloc(0),
    'input.txt': 'd\n',
  };
  for (const [key, body] of Object.entries(objects)) await put(key, body);
  const paths = ['in', 'in/', 'in/*.txt', 'in/**/*.txt', 'i?/{deep,b.gz}', 'input.txt', 'absent', 'in/*.csv'].map(
    (key) => `s3://data/${key}`,
  );
  const read = await cluster.run(
    (ctx, all) =>
      Promise.all(
        all.map((path) =>
          ctx
            .textFile(path)
            .collect()
            .then(String, (error) => error.message),
        ),
      ),
    [...paths, 's3://nowhere/a'],
  );
  expect(read).toEqual([
    ...['a,b,c', 'a,b,c', 'a', 'a,c', 'b,c', 'd'],
    'There is no file or folder s3://data/absent.',
    'No file matches s3://data/in/*.csv.',
    expect.stringContaining('there is no bucket nowhere'),
  ]);
});

test('workers read ranges of a large object, and save to S3', async () => {
  await put('numbers.txt', Array.from({ length: 1_500_000 }, (_, n) => `${n}\n`).join(''));
  const result = await cluster.run(
    async (ctx) => {
      const lines = ctx.textFile('s3://data/numbers.txt');
      await lines.saveAsTextFile('s3://data/saved');
      const again = await lines.saveAsTextFile('s3://data/saved').catch((error) => error.message);
      return [await ctx.textFile('s3://data/saved').map(Number).sum(), again];
    },
    null,
    { splitSize: '3MB' },
  );
  expect(result).toEqual([(1_499_999 * 1_500_000) / 2, expect.stringContaining('exists')]);
});

test('a listing has more than one page', async () => {
  const keys = Array.from({ length: 1010 }, (_, index) => `many/${index}`);
  await mapLimited(keys, 4, (key) => put(key, 'x'));
  const store = await storeFor('s3://data');
  expect(await store.list('s3://data/many')).toHaveLength(keys.length);
  await store.remove('s3://data/many');
  expect(await store.list('s3://data/many')).toEqual([]);
});

test('a large write appears whole or not at all, and a changed object is noticed', async () => {
  const store = await storeFor('s3://data');
  const piece = randomBytes(17 * MIB);
  function* failing() {
    yield piece;
    throw new Error('The task died');
  }
  await expect(store.write('s3://data/large', failing())).rejects.toThrow('The task died');
  expect(await store.stat('s3://data/large')).toBeUndefined();
  expect((await moto.s3.listMultipartUploads({ Bucket: 'data' })).Uploads ?? []).toEqual([]);
  await store.write('s3://data/large', [piece, Buffer.from('end')]);
  const file = await store.stat('s3://data/large');
  expect(await store.read(file, piece.length - 2, file.sizeBytes)).toEqual(
    Buffer.concat([piece.subarray(-2), Buffer.from('end')]),
  );
  await put('large', 'other');
  await expect(store.read(file, 0, 2)).rejects.toThrow('changed while the job was reading it');
});

test('a store that found no credentials looks again when it is refused', async () => {
  await put('private.txt', 'abc');
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('AWS_ACCESS_KEY_ID', '');
  const store = new S3Store();
  const file = { location: 's3://data/private.txt', sizeBytes: 3 };
  await expect(store.read(file, 0, 3)).rejects.toThrow('access is denied');
  vi.unstubAllEnvs();
  expect(String(await store.read(file, 0, 3))).toBe('abc');
});
