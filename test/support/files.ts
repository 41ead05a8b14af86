import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const repository = fileURLToPath(new URL('../..', import.meta.url));

/** Real public data, kept outside the repository. Tests that read it are skipped where it is absent. */
export const realData = (...path) => join(repository, '../shared/data', ...path);
export const hasRealData = existsSync(realData());

/** A folder that is removed after the tests of the calling file. */
export function useFolder() {
  const path = mkdtempSync(join(tmpdir(), 'test-'));
  afterAll(() => rmSync(path, { recursive: true, force: true }));
  return {
    path,
    file: (name) => join(path, name),
    write(name, content) {
      mkdirSync(dirname(join(path, name)), { recursive: true });
      writeFileSync(join(path, name), content);
      return join(path, name);
    },
  };
}
