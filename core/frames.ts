/**
 * A frame is one encoded value, usually a batch of records. Large typed arrays can stand beside its
 * MessagePack body, so that threads share them without copying.
 *
 * Packed for a disk or a wire, a frame is little-endian float64s (the number of arrays, the size of the
 * body, the size of each array), then the body and the arrays, each padded to a multiple of 8 bytes.
 */
import { RookeryError } from './errors.ts';
import { bytesOf } from './shared-memory.ts';

export interface Frame {
  body: Uint8Array;
  arrays: Uint8Array[];
}

const WORD_BYTES = 8;
const PADDING = new Uint8Array(WORD_BYTES);

function padded(size: number): number {
  return Math.ceil(size / WORD_BYTES) * WORD_BYTES;
}

export function packedSize({ body, arrays }: Frame): number {
  const header = (2 + arrays.length) * WORD_BYTES;
  return arrays.reduce((size, array) => size + padded(array.length), header + padded(body.length));
}

/** The packed form of a frame as consecutive parts, none of them copied. */
export function packedParts({ body, arrays }: Frame): Uint8Array[] {
  const header = Float64Array.from([arrays.length, body.length, ...arrays.map((array) => array.length)]);
  const parts: Uint8Array[] = [bytesOf(header)];
  for (const part of [body, ...arrays]) parts.push(part, PADDING.subarray(0, padded(part.length) - part.length));
  return parts.filter((part) => part.length > 0);
}

function packPart(part: Uint8Array, packed: Buffer, start: number): number {
  packed.set(part, start);
  const end = start + padded(part.length);
  for (let position = start + part.length; position < end; position++) packed[position] = 0;
  return end;
}

/** The {@link packedParts} of the frames, end to end. */
export function packFrames(frames: Frame[]): Buffer {
  const packed = Buffer.allocUnsafe(frames.reduce((size, frame) => size + packedSize(frame), 0));
  let position = 0;
  for (const { body, arrays } of frames) {
    position = packed.writeDoubleLE(arrays.length, position);
    position = packed.writeDoubleLE(body.length, position);
    for (const array of arrays) position = packed.writeDoubleLE(array.length, position);
    position = packPart(body, packed, position);
    for (const array of arrays) position = packPart(array, packed, position);
  }
  return packed;
}

/** Whether the packed frame that starts with these bytes has arrays beside its body. */
export function packedFrameHasArrays(start: Uint8Array): boolean {
  return bytesOf(start).readDoubleLE(0) > 0;
}

function checkInside(bytes: Uint8Array, end: number): void {
  if (!(end <= bytes.length)) throw new RookeryError('A frame of data is cut or corrupt.');
}

/** The count or size at a position. One that cannot be right is NaN, which fails the next `checkInside`. */
function numberAt(bytes: Buffer, position: number): number {
  checkInside(bytes, position + WORD_BYTES);
  const value = bytes.readDoubleLE(position);
  return Number.isInteger(value) && value >= 0 ? value : Number.NaN;
}

/** The frames packed in `bytes`, as views of it. */
export function unpackFrames(bytes: Uint8Array): Frame[] {
  const buffer = bytesOf(bytes);
  const frames: Frame[] = [];
  for (let start = 0; start < bytes.length; ) {
    const partCount = 1 + numberAt(buffer, start);
    const parts: Uint8Array[] = [];
    let position = start + (1 + partCount) * WORD_BYTES;
    checkInside(bytes, position);
    for (let part = 1; part <= partCount; part++) {
      const size = numberAt(buffer, start + part * WORD_BYTES);
      parts.push(bytes.subarray(position, position + size));
      position += padded(size);
      checkInside(bytes, position);
    }
    frames.push({ body: parts[0], arrays: parts.slice(1) });
    start = position;
  }
  return frames;
}
