import { appendFileSync, existsSync, renameSync, statSync } from 'node:fs';
import { MIB } from '../../core/sizes.ts';

const MAX_FILE_BYTES = 8 * MIB;
const KEPT_OLD_FILES = 3;

/** Appends to `file`. A full one becomes `file.1`, that one `file.2`, and the oldest goes. */
export function appendToLog(file: string, text: string, maxFileBytes: number = MAX_FILE_BYTES): void {
  try {
    if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) >= maxFileBytes) {
      for (let age = KEPT_OLD_FILES; age >= 1; age--) {
        const younger = age === 1 ? file : `${file}.${age - 1}`;
        if (existsSync(younger)) renameSync(younger, `${file}.${age}`);
      }
    }
    appendFileSync(file, text);
  } catch {
    // A full disk is no reason to stop the daemon.
  }
}
