/** `npm start [-- --full]`: finds a shortest path in a synthetic graph, showing the commands that do it. */
import { spawnSync } from 'node:child_process';
import { createReadStream, existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/** The lines of the titles file that the path runs between. */
const ENDS = [1_000, 90_000];

const isFull = process.argv.includes('--full');
const otherArgs = process.argv.slice(2).filter((arg) => arg !== '--full');
const folder = join('.cache', isFull ? 'links-full' : 'links-small');
const [links, titles] = [join(folder, 'links-simple-sorted.txt'), join(folder, 'titles-sorted.txt')];

function rookery(...args: string[]): void {
  console.error(`\n$ rookery ${args.map((arg) => (/^[\w./=-]+$/.test(arg) ? arg : `'${arg}'`)).join(' ')}`);
  const start = performance.now();
  const { status } = spawnSync(process.execPath, ['dist/cli.js', ...args], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
  console.error(`(${((performance.now() - start) / 1000).toFixed(1)} s)`);
}

async function titlesAt(lineNumbers: number[]): Promise<string[]> {
  const found: string[] = [];
  let lineNumber = 0;
  for await (const line of createInterface({ input: createReadStream(titles) })) {
    if (lineNumbers.includes(++lineNumber) && found.push(line.replaceAll('\\"', '"')) === lineNumbers.length) break;
  }
  return found;
}

if (!existsSync(links) || !existsSync(titles))
  rookery('generate', 'links', ...(isFull ? ['--full'] : []), '--out', folder);
const [from, to] = await titlesAt(ENDS);
rookery('submit', 'path', '--links', links, '--titles', titles, '--from', from, '--to', to, ...otherArgs);
