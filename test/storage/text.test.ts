import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { outerRecordStarts, recordStarts } from '../../core/record-starts.ts';
import { planSplits } from '../../storage/plan-splits.ts';
import { useFolder } from '../support/files.ts';
import { everySplitSize, hasTool, numberLines, readAll, runTool, textOf } from './reading.ts';

const folder = useFolder();
const TEXT = 'première €\n\nbb\nccc\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const namesAndTexts = (content) => readAll(content, { splitBytes: 100 }).map(({ file, bytes }) => [file, `${bytes}`]);

const SAVED_FORMS = {
  clean: TEXT,
  'a byte-order mark': `\ufeff${TEXT}`,
  'no last newline': TEXT.trimEnd(),
  'bare CR': TEXT.replaceAll('\n', '\r'),
  'UTF-16': utf16(`\ufeff${TEXT}`),
  'UTF-16, big-endian, bare CR': utf16(`\ufeff${TEXT.replaceAll('\n', '\r')}`).swap16(),
};
const PACKERS = {
  plain: (bytes) => bytes,
  gzip: gzipSync,
  bzip2: (bytes) => runTool('bzip2', [], bytes),
  zstd: (bytes) => runTool('zstd', ['-c'], bytes),
  zip: (bytes) => runTool('zip', ['-q', '-', '-'], bytes),
};

for (const [packer, pack] of Object.entries(PACKERS)) {
  describe.skipIf(!['plain', 'gzip'].includes(packer) && !hasTool(packer))(packer, () => {
    test.each(Object.entries(SAVED_FORMS))('%s, at every split size', (_, content) => {
      const packed = pack(Buffer.from(content));
      for (const splitBytes of everySplitSize(packed)) expect(textOf(packed, { splitBytes })).toBe(TEXT);
    });

    test('a legacy encoding is warned of, or decoded', () => {
      const packed = pack(Buffer.from('caf\xe9 \x80\n', 'latin1'));
      const warnings = [];
      readAll(packed, { warn: (message) => warnings.push(message) });
      expect(warnings).toEqual([expect.stringMatching(/not UTF-8.*--encoding/)]);
      expect(textOf(packed, { encoding: 'windows-1252', splitBytes: 3 })).toBe('café €\n');
    });

    test('empty and long texts', () => {
      const text = numberLines(200_000);
      expect(textOf(pack(Buffer.alloc(0)))).toBe('');
      expect(textOf(pack(Buffer.from(text)), { splitBytes: 100_000 }) === text).toBe(true);
    });

    test.skipIf(packer === 'plain')('a cut or changed archive is an error that names it', () => {
      const packed = pack(Buffer.from(numberLines(3000)));
      const corrupt = new RegExp(`^input is a cut or corrupt ${packer} archive`);
      for (const size of [12, 300, packed.length - 1]) expect(() => textOf(packed.subarray(0, size))).toThrow(corrupt);
      packed[packed.length >> 1] ^= 4;
      expect(() => textOf(packed)).toThrow(corrupt);
    });

    test.skipIf(['plain', 'zip'].includes(packer))('two joined, the first ending inside a line', () => {
      expect(textOf(Buffer.concat([pack(Buffer.from('a\nb')), pack(Buffer.from('b\nc\n'))]))).toBe('a\nbb\nc\n');
    });
  });
}

test('a stray carriage return stays in its line', () => {
  expect(textOf('a\rb\nc\n')).toBe('a\rb\nc\n');
});

test('bare carriage returns that come too late to be recognised are named', () => {
  const warnings = [];
  readAll(`${'x'.repeat(300_000)}\ra\rb\r`, { warn: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringContaining('bare carriage returns')]);
});

test('UTF-16 without a mark is recognised, and formats that cannot be read are named', () => {
  expect(textOf(utf16('some plain text\n'), { splitBytes: 5 })).toBe('some plain text\n');
  expect(() => textOf(Buffer.from('fd377a585a000004', 'hex'))).toThrow('input is an xz archive');
});

test('a line or a record past the limit is refused', () => {
  const line = Buffer.alloc(66 << 20, 'x');
  expect(() => readAll(line)).toThrow('a line longer than the limit of 64 MB');
  expect(() => readAll(gzipSync(line, { level: 1 }))).toThrow('a line longer than the limit of 64 MB');
  const framing = { kind: 'prefix', prefixes: ['REVISION '] };
  expect(() => readAll(line.fill('xxxxxxx\n'), { framing })).toThrow(/record longer than .* start with REVISION/);
});

test('chunks of records make up the text, and each starts with a record', () => {
  const lines = fc.array(fc.constantFrom('R 1', '  R 2', 'S', 'x R 3', '', 'y'.repeat(30)), { maxLength: 25 });
  const framing = { kind: 'prefix', prefixes: ['R ', 'S'] };
  const canSplitStreams = hasTool('bzip2');
  const property = fc.property(lines, fc.integer({ min: 1, max: 70 }), (list, splitBytes) => {
    const text = list.map((line) => `${line}\n`).join('');
    const streams = canSplitStreams ? [(text.match(/.{1,40}/gs) ?? []).map((part) => PACKERS.bzip2(part))] : [];
    for (const content of [text, ...streams.map((parts) => Buffer.concat(parts))]) {
      const chunks = readAll(content, { splitBytes, framing }).map(({ bytes }) => bytes.toString());
      expect(chunks.join('')).toBe(text);
      for (const chunk of chunks.slice(1)) expect(chunk).toMatch(/^ *(R |S)/);
    }
  });
  fc.assert(property, { seed: 2, numRuns: 60 });
});

test('the outer starts of records are the first and last of all, however far from the ends they are', () => {
  const lines = fc.array(fc.constantFrom('R 1', '\tS', 'x R 3', '', 'y'.repeat(700), `R ${'z'.repeat(2100)}`));
  const property = fc.property(lines, (list) => {
    const bytes = Buffer.from(list.map((line) => `${line}\n`).join(''));
    const all = recordStarts(bytes, ['R ', 'S']);
    const expected = all.length > 0 ? { first: all[0], last: all.at(-1) } : undefined;
    expect(outerRecordStarts(bytes, ['R ', 'S'])).toEqual(expected);
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});

describe.skipIf(!['zip', 'tar', 'bzip2'].every(hasTool))('archives', () => {
  const longName = `${'long-'.repeat(25)}é.txt`;
  folder.write('in/README_LITE.TXT', 'Read me');
  folder.write('in/LICENSE-CC-BY-SA-4.0.TXT', 'Terms');
  folder.write('in/._a.csv', '\0\x05');
  folder.write('in/a.csv', '\ufeff1\n2');
  folder.write('in/license-plates.txt', gzipSync('3\n'));
  folder.write(`in/${longName}`, utf16('\ufeff4\n'));
  const names = ['README_LITE.TXT', 'LICENSE-CC-BY-SA-4.0.TXT', '._a.csv', 'a.csv', 'license-plates.txt', longName];
  const paths = names.map((name) => `in/${name}`);
  let archives = 0;
  function archive(tool, flags, members = paths) {
    const path = folder.file(`${++archives}.archive`);
    runTool(tool, [...flags, path, ...members], '', folder.path);
    return readFileSync(path);
  }

  test.each([
    ['zip', ['-q']],
    ['zip', ['-q', '-0']],
    ['zip', ['-q', '-fz']],
    ['tar', ['-cf']],
    ['tar', ['-czf']],
    ['tar', ['--format=pax', '-cjf']],
  ])('%s %j: each member is a file, and paperwork is left out', (tool, flags) => {
    expect(namesAndTexts(archive(tool, flags))).toEqual([
      ['input/in/a.csv', '1\n2\n'],
      ['input/in/license-plates.txt', '3\n'],
      [`input/in/${longName}`, '4\n'],
    ]);
  });

  test('what cannot be read is named', () => {
    expect(() => readAll(archive('zip', ['-q', '-P', 'secret']))).toThrow('has a password on in/a.csv');
    expect(() => readAll(archive('zip', ['-q'], paths.slice(0, 2)))).toThrow('holds no files to read');
    const tar = archive('tar', ['-cf']);
    for (const size of [515, 1024, 1100]) expect(() => readAll(tar.subarray(0, size))).toThrow('corrupt tar archive');
    const compressed = gzipSync(tar);
    compressed[compressed.length - 6] ^= 1;
    expect(() => readAll(compressed)).toThrow('corrupt gzip archive');
  });
});

test('small files share a task, in order, and large ones do not', () => {
  const files = [10, 20, 30, 250, 0, 60, 60].map((sizeBytes, name) => ({
    name,
    sizeBytes,
    compression: 'none',
    encoding: 'utf-8',
  }));
  const partitions = planSplits(files, { splitBytes: 100, minPartitions: 1 });
  expect(partitions.map((splits) => splits.map(({ file }) => file.name))).toEqual([
    [0, 1, 2],
    [3],
    [3],
    [3],
    [4, 5],
    [6],
  ]);
});
