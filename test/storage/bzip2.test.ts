import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../core/random.ts';
import { bunzip2 } from '../../storage/compression/bzip2.ts';
import { everySplitSize, hasTool, numberLines, readAll, runTool, textOf } from './reading.ts';

const bzip2 = (content, level = 1) => runTool('bzip2', [`-${level}`], Buffer.from(content));
const decode = (bytes) => Buffer.concat([...bunzip2([bytes], 'input')]);
const CORRUPT = /^input is a cut or corrupt bzip2 archive/;

function markerBits(bytes) {
  const bits = [...bytes].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  return [...bits.matchAll(new RegExp((0x314159265359).toString(2).padStart(48, '0'), 'g'))].map(({ index }) => index);
}

function randomBytes(size, alphabet, seed) {
  const random = seededRandom(seed);
  return Buffer.from(Uint8Array.from({ length: size }, () => random() * alphabet));
}

function flipped(bytes, at, mask = 0x10) {
  const copy = Buffer.from(bytes);
  copy[at] ^= mask;
  return copy;
}

describe.skipIf(!hasTool('bzip2'))('bzip2', () => {
  test('the kernel gives back what bzip2 was given', () => {
    const skewed = randomBytes(900_000, 256, 4).map((byte, index) => (index % 97 ? byte % 3 : byte));
    const inputs = [Buffer.alloc(0), Buffer.alloc(50e6), Buffer.from('ab'.repeat(600_000)), skewed];
    for (const input of [...inputs, randomBytes(2e6, 256, 1), randomBytes(1e6, 2, 2), randomBytes(1e6, 40, 3)]) {
      expect(decode(bzip2(input, 9)).equals(input)).toBe(true);
    }
    const runs = fc.array(fc.tuple(fc.nat(255), fc.oneof(fc.nat(6), fc.nat(600))), { size: 'medium' });
    const roundTrip = fc.property(runs, (list) => {
      const input = Buffer.concat(list.map(([byte, length]) => Buffer.alloc(length, byte)));
      return decode(bzip2(input)).equals(input);
    });
    fc.assert(roundTrip, { seed: 1, numRuns: 150 });
  });

  test('the numbers 1 to 300,000, cut at every byte near each block marker', () => {
    const text = numberLines(300_000);
    const packed = bzip2(text);
    const markers = markerBits(packed).map((bit) => bit >> 3);
    expect(markers.length).toBeGreaterThan(15);
    for (let shift = -3; shift <= 8; shift++) {
      expect(textOf(packed, { cuts: markers.map((byte) => byte + shift) }) === text, `shift ${shift}`).toBe(true);
    }
    const chunks = readAll(packed, { cuts: markers.slice(1) });
    expect(new Set(chunks.map(({ splitStart }) => splitStart)).size).toBe(markers.length);
  });

  test('joined streams that end inside lines, at every split size', () => {
    const parts = ['a\nb', '', 'b', 'b\n', '\nccc\r', '\nd'];
    const packed = Buffer.concat([...parts.map((part) => bzip2(part)), Buffer.alloc(9)]);
    for (const splitBytes of everySplitSize(packed)) expect(textOf(packed, { splitBytes })).toBe(`${parts.join('')}\n`);
  });

  test('a line that spans many blocks', () => {
    const text = `a\n${numberLines(100_000).replaceAll('\n', ' ')}\nb\n`;
    expect(textOf(bzip2(text), { splitBytes: 9000 }) === text).toBe(true);
  });

  test('compressed data that looks like a block marker', () => {
    // A block lists the bytes that it uses as bit maps, so these bytes spell the marker in every block's header.
    const alphabet = [0x3141, 0x5926, 0x5359].flatMap((map, range) =>
      [...Array(16).keys()].filter((bit) => map & (0x8000 >> bit)).map((bit) => 0x40 + range * 16 + bit),
    );
    const letters = randomBytes(250_000, alphabet.length / 2, 5).map((pick, at) => alphabet[2 * pick + (at % 2)]);
    const text = `${letters
      .toString()
      .replace(/.{50}/g, `$&${Buffer.from(alphabet)}\n`)
      .replaceAll('\0', '')}\n`;
    const packed = bzip2(text);
    const markers = markerBits(packed);
    expect(markers.length).toBe(2 * Math.ceil(text.length / 100_000));
    const cuts = markers.filter((_, index) => index % 2).map((bit) => bit >> 3);
    expect(textOf(packed, { cuts }) === text).toBe(true);
  });

  test('no flipped bit and no cut goes unnoticed', () => {
    const text = numberLines(60);
    const packed = bzip2(text);
    for (let at = 10; at < packed.length; at++) {
      expect(() => textOf(packed.subarray(0, at)), `cut at ${at}`).toThrow(CORRUPT);
      for (const mask of [1, 8, 128]) {
        let outcome: string;
        try {
          outcome = textOf(flipped(packed, at, mask));
        } catch (error) {
          expect(error.message).toMatch(CORRUPT);
          continue;
        }
        // Some bits, such as those of an unused table, do not matter.
        expect(outcome).toBe(text);
      }
    }
  });

  test('damage is found whichever split it falls in', () => {
    const packed = bzip2(numberLines(100_000));
    const cuts = markerBits(packed)
      .map((bit) => bit >> 3)
      .slice(1);
    for (const at of [cuts[3] + 2, cuts[3] + 500, packed.length - 500]) {
      expect(() => textOf(flipped(packed, at), { cuts })).toThrow(CORRUPT);
    }
    expect(() => textOf(flipped(packed, packed.length - 3), { cuts })).toThrow(/stream's checksum is wrong/);
    expect(() => textOf(packed.subarray(0, cuts[4]), { splitBytes: 10_000 })).toThrow(/ends early/);
    expect(() => textOf(Buffer.concat([packed, flipped(packed, 1)]), { cuts })).toThrow(/no stream starts at byte/);
  });
});
