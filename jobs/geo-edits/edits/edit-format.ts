import type { TextOptions } from 'rookery';
import { DOT, isDigit, ZERO } from '../ascii.ts';
import { type EditBatch, NO_ADDRESS } from './edit-batch.ts';

export interface EditFormat {
  /** Finishes the sentence "Expected ...". */
  expectation: string;
  /** Matches some line of any file in this format. */
  signature: RegExp;
  textOptions: TextOptions;
  /** Adds the anonymous, non-minor edits that have categories to the batch. Gives the number of whole records. */
  read(bytes: Buffer, batch: EditBatch, reject: (rowStart: number) => void): number;
}

const [I, P, COLON] = Buffer.from('ip:');
const PREFIX_BYTES = 3;

export function isAnonymous(bytes: Uint8Array, userStart: number): boolean {
  return bytes[userStart] === I && bytes[userStart + 1] === P && bytes[userStart + 2] === COLON;
}

/** The address in a user name such as `ip:69.17.21.242`, or `NO_ADDRESS`. */
export function addressOf(bytes: Uint8Array, userStart: number, userEnd: number): number {
  let address = 0;
  let at = userStart + PREFIX_BYTES;
  for (let part = 0; part < 4; part++) {
    if (part > 0 && bytes[at++] !== DOT) return NO_ADDRESS;
    const start = at;
    let value = 0;
    for (; at < start + 3 && isDigit(bytes[at]); at++) value = value * 10 + bytes[at] - ZERO;
    if (at === start || value > 255) return NO_ADDRESS;
    address = (address << 8) | value;
  }
  return at === userEnd ? address >>> 0 : NO_ADDRESS;
}
